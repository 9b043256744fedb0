package proto

import (
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

// The first bytes that mark a server's message, where its place allows them to.
const (
	OKMarker         = 0x00
	MoreDataMarker   = 0x01
	NextFactorMarker = 0x02
	FileMarker       = 0xfb
	EOFMarker        = 0xfe
	ErrMarker        = 0xff
)

const (
	StatusInTransaction = 0x0001
	StatusMoreResults   = 0x0008
	StatusCursorExists  = 0x0040
	StatusOutParameters = 0x1000
	StatusSessionState  = 0x4000
)

const EOFLength = 5

// OK is an OK, an EOF, or the OK headed 0xfe that DEPRECATE_EOF puts in its place.
type OK struct {
	ClassicEOF       bool
	Affected, LastID uint64
	Status, Warnings uint16
	Info             []byte
}

func ParseOK(body []byte, length int, protocol41 bool) (p OK, ok bool) {
	c := wire.NewCursor(body)
	if c.Byte() == EOFMarker && length <= EOFLength {
		p.ClassicEOF = true
		if length > 1 { // before protocol 4.1 the marker is all
			p.Warnings, p.Status = c.Uint16(), c.Uint16()
		}
		return p, c.OK()
	}
	p.Affected, p.LastID = ReadLenenc(&c), ReadLenenc(&c)
	if protocol41 {
		p.Status, p.Warnings = c.Uint16(), c.Uint16()
	} else if c.Len() >= 2 {
		p.Status = c.Uint16()
	}
	if ok = c.OK(); c.Len() > 0 {
		// Servers give the text a length, whatever the documentation says. Proxies may not.
		bare := c
		if p.Info = ReadLenencBytes(&c); !c.OK() {
			p.Info = bare.Rest()
		}
	}
	return p, ok
}

// LacksState reports whether a whole OK sets the flag for session state, and ends before that block.
func LacksState(body []byte) bool {
	c := wire.NewCursor(body[1:])
	_, _, status, _ := ReadLenenc(&c), ReadLenenc(&c), c.Uint(2), c.Uint(2)
	ReadLenencBytes(&c)
	return status&StatusSessionState != 0 && c.Len() == 0
}
