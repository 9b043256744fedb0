package proto

import (
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

// Query is a COM_QUERY or a COM_STMT_PREPARE.
type Query struct {
	SQL           []byte
	HasAttributes bool
	Attributes    []Parameter
	Unreadable    bool // attributes are due, and do not end within the bytes at hand
}

func ParseQuery(body []byte, attributes Answer) Query {
	plain := Query{SQL: body[1:]}
	if body[0] != ComQuery || attributes == No {
		return plain
	}
	c := wire.NewCursor(body)
	_, n, sets := c.Byte(), ReadLenenc(&c), ReadLenenc(&c)
	if sets != 1 {
		plain.Unreadable = attributes == Yes
		return plain
	}
	q := Query{HasAttributes: true}
	_, q.Attributes = readParameters(nil, &c, n, true, nil)
	q.SQL, q.Unreadable = c.Rest(), !c.OK()
	return q
}
