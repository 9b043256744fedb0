package binlog

import (
	"iter"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// The compression types of a [Payload].
const (
	PayloadZstd = 0
	PayloadNone = 255
)

// Payload is a TRANSACTION_PAYLOAD: the events of one transaction, without checksums.
type Payload struct {
	Compression, Size, UncompressedSize uint64
	Data                                []byte // the first of its Size bytes
}

func ParsePayload(body []byte) (p Payload, ok bool) {
	const sizeField, compressionField, uncompressedSizeField = 1, 2, 3
	c := wire.NewCursor(body)
	for field, value := range fields(&c) {
		switch number := wire.NewCursor(value); field {
		case sizeField:
			p.Size = proto.ReadLenenc(&number)
		case compressionField:
			p.Compression = proto.ReadLenenc(&number)
		case uncompressedSizeField:
			p.UncompressedSize = proto.ReadLenenc(&number)
		}
	}
	p.Data = proto.ReadClipped(&c, p.Size)
	return p, p.Size > 0 && len(p.Data) > 0 && (p.Compression == PayloadZstd || p.Compression == PayloadNone)
}

// ParseCompressed reads what stands for the statement or the rows in MariaDB's
// compressed events: their length, and a zlib stream.
func ParseCompressed(data []byte) (length uint64, stream []byte, ok bool) {
	c := wire.NewCursor(data)
	flags := c.Byte()
	length = BigEndian(c.Bytes(uint64(flags & 7)))
	return length, c.Rest(), c.OK() && flags&0xf0 == 0x80
}

// fields yields a list of types and values with their lengths, which type 0 or the data ends.
func fields(c *wire.Cursor) iter.Seq2[uint64, []byte] {
	return func(yield func(uint64, []byte) bool) {
		for c.Len() > 0 {
			field := proto.ReadLenenc(c)
			if field == 0 {
				return
			}
			if value := proto.ReadLenencBytes(c); !c.OK() || !yield(field, value) {
				return
			}
		}
	}
}

// BigEndian reads an integer of at most 8 bytes.
func BigEndian(data []byte) (v uint64) {
	for _, b := range data {
		v = v<<8 | uint64(b)
	}
	return v
}
