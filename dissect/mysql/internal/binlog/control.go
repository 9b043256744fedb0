package binlog

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// CRCResidue is the CRC32 of any bytes that end in their own CRC32.
const CRCResidue = 0x2144df1c

// FormatDescription opens a log file.
type FormatDescription struct {
	BinlogVersion uint64
	ServerVersion []byte
	// Trailer is set if the event ends in an algorithm and a checksum, even if that algorithm is none.
	Trailer bool
	CRC32   bool
}

// ParseFormatDescription takes a body with its checksum.
func ParseFormatDescription(body []byte) (f FormatDescription, ok bool) {
	c := wire.NewCursor(body)
	f.BinlogVersion = c.Uint(2)
	f.ServerVersion, _, _ = bytes.Cut(c.Bytes(50), []byte{0})
	c.Uint(4)
	if c.Byte() != HeaderLength || f.BinlogVersion != 4 || c.Len() <= ChecksumLength {
		return f, false
	}
	version, first := make([]int, 3), []int{5, 6, 1}
	fmt.Sscanf(string(f.ServerVersion), "%d.%d.%d", &version[0], &version[1], &version[2]) // what is missing stays 0
	if bytes.Contains(f.ServerVersion, []byte("MariaDB")) {
		first = []int{5, 3, 0}
	}
	f.Trailer = slices.Compare(version, first) >= 0
	f.CRC32 = f.Trailer && body[len(body)-ChecksumLength-1] == 1
	return f, true
}

// VerifyFormatDescription checks a whole event, whose checksum leaves LOG_EVENT_BINLOG_IN_USE_F out.
func VerifyFormatDescription(event []byte) bool {
	event = bytes.Clone(event)
	event[HeaderLength-2] &^= 1
	return crc32.ChecksumIEEE(event) == CRCResidue
}

// Coordinates are a place in the binary log.
type Coordinates struct {
	File     []byte
	Position uint64
}

// ParseRotate returns where the next event is.
func ParseRotate(body []byte) (to Coordinates, ok bool) {
	c := wire.NewCursor(body)
	to.Position, to.File = c.Uint(8), c.Rest()
	return to, c.OK()
}

// ParseHeartbeat returns how far the source has sent.
func ParseHeartbeat(h *Header, body []byte) (at Coordinates, ok bool) {
	const fileField, positionField = 1, 2
	c := wire.NewCursor(body)
	at.Position = h.NextPosition
	if h.Type != HeartbeatV2Event {
		if at.Position == 0 && len(body) > 8 && body[7] == 0 {
			at.Position = c.Uint(8) // MariaDB's, beyond 4 GiB
		}
		at.File = c.Rest()
		return at, true
	}
	for field, value := range fields(&c) {
		switch number := wire.NewCursor(value); field {
		case fileField:
			at.File = value
		case positionField:
			at.Position = proto.ReadLenenc(&number)
		}
	}
	return at, c.OK()
}

// ParseCheckpoint returns the oldest file that MariaDB needs for recovery.
func ParseCheckpoint(body []byte) []byte {
	c := wire.NewCursor(body)
	return c.Bytes(c.Uint(4))
}

// XAPrepare ends the first phase of an XA transaction, or the only one.
type XAPrepare struct {
	OnePhase     bool
	FormatID     uint64
	GTRID, BQUAL []byte
}

func ParseXAPrepare(body []byte) (x XAPrepare, ok bool) {
	c := wire.NewCursor(body)
	x.OnePhase, x.FormatID = c.Byte() != 0, c.Uint(4)
	gtrid, bqual := c.Uint(4), c.Uint(4)
	x.GTRID, x.BQUAL = c.Bytes(gtrid), c.Bytes(bqual)
	return x, c.OK()
}
