package proto

import (
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

type PrepareOK struct {
	ID                  uint32
	Columns, Parameters int
	Warnings            uint16
	NoDefinitions       bool // under OPTIONAL_RESULTSET_METADATA
}

func ParsePrepareOK(body []byte) (p PrepareOK, ok bool) {
	c := wire.NewCursor(body)
	marker := c.Byte()
	p.ID, p.Columns, p.Parameters = c.Uint32(), int(c.Uint(2)), int(c.Uint(2))
	ok = c.OK() && marker == OKMarker
	c.Byte()
	p.Warnings = c.Uint16()
	p.NoDefinitions = c.Len() > 0 && c.Byte() == 0
	return p, ok
}

func IsPrepareOK(body []byte, length int) bool {
	const filler = 9
	return (length == 12 || length == 13) && len(body) > filler && body[0] == OKMarker && body[filler] == 0
}
