package proto

import (
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

// The server's errors that bear on a verdict.
const (
	ErrPacketTooLarge  = 1153
	ErrOutOfOrder      = 1156
	ErrReadFailed      = 1158
	ErrReadTimeout     = 1159
	ErrWrongArguments  = 1210
	ErrMalformedPacket = 1835
	ProgressCode       = 0xffff // MariaDB's progress reports borrow the ERR marker
)

type Err struct {
	Code        int
	State, Text []byte
}

func ParseErr(body []byte) (e Err, ok bool) {
	c := wire.NewCursor(body)
	marker := c.Byte()
	e.Code = int(c.Uint(2))
	if next, _ := c.Peek(); next == '#' && c.Len() >= 6 {
		e.State = c.Bytes(6)[1:]
	}
	e.Text = c.Rest()
	return e, c.OK() && marker == ErrMarker
}

type Progress struct {
	Stage, Stages uint8
	Thousandths   uint64 // of one percent
	Text          []byte
}

func ParseProgress(body []byte) (p Progress) {
	c := wire.NewCursor(body)
	c.Bytes(4)
	p.Stage, p.Stages, p.Thousandths, p.Text = c.Byte(), c.Byte(), c.Uint(3), ReadLenencBytes(&c)
	return p
}

// EndsConnection reports whether a server sends this error out of turn, as it closes.
func EndsConnection(code int) bool {
	const shutdown, aborting, writeTimeout, killed, idle = 1053, 1152, 1161, 1927, 4031
	return code == shutdown || code >= aborting && code <= writeTimeout || code == killed || code == idle
}
