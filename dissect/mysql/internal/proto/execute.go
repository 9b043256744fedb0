package proto

import (
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

// StatementID reads the id with which every command on a statement begins.
func StatementID(body []byte) (uint32, bool) {
	c := wire.NewCursor(body[1:])
	return c.Uint32(), c.OK()
}

func (b *Binding) boundTypes(list []Parameter) []Parameter {
	for _, t := range b.Types {
		list = append(list, Parameter{ValueType: t})
	}
	return list
}

// Binding is what an execute needs of its statement to be read.
type Binding struct {
	Parameters int
	Types      []ValueType // of the parameters, which an execute may leave out
	LongData   []uint16    // the parameters that were sent ahead
}

// Execution is the values of a COM_STMT_EXECUTE, or those of a bulk execute's first row.
type Execution struct {
	Parameters []Parameter // attributes follow the statement's own
	Rows       int
	// Declared has every type that is known, also where the value was not at hand.
	Declared []Parameter
	Untyped  bool // it leaves the types out
	Exact    bool // they account for the whole payload
}

// AsksForCursor reads an execute's flags, and says yes if they were not captured.
func AsksForCursor(body []byte) bool {
	const flags = 5
	return len(body) <= flags || body[flags]&cursorTypes != 0
}

// ParseExecute appends to list, so that a caller can keep it off the heap.
func ParseExecute(list []Parameter, body []byte, b *Binding, attributes bool) (e Execution) {
	c := wire.NewCursor(body)
	code, _, flags := c.Byte(), c.Uint(4), c.Byte()
	if code == ComStmtBulkExecute {
		c.Byte()
		return parseBulk(list, &c, b, flags&bulkSendsTypes != 0)
	}
	c.Uint(4)
	n := uint64(b.Parameters)
	if attributes && (n > 0 || flags&ExecuteHasCount != 0) {
		n = ReadLenenc(&c)
	}
	ahead := c
	ahead.Bytes(bitmapLength(n))
	e.Untyped = n > 0 && PeekIs(ahead, 0)
	e.Declared, e.Parameters = readParameters(list, &c, n, attributes, b)
	e.Exact = c.Done()
	return e
}

var bulkIndicators = [...]string{1: "NULL", 2: "DEFAULT", 3: "IGNORE"}

func parseBulk(list []Parameter, c *wire.Cursor, b *Binding, sendsTypes bool) (e Execution) {
	if sendsTypes {
		list = readTypes(list, c, uint64(b.Parameters), false)
	} else if c.Len() >= len(b.Types) { // a row has at least a byte for each
		list = b.boundTypes(list)
	}
	if e.Untyped = !sendsTypes && b.Parameters > 0; c.OK() {
		e.Declared = list
	}
	for len(list) > 0 && c.Len() > 0 {
		for i := 0; i < len(list) && c.OK(); i++ {
			p := Parameter{ValueType: list[i].ValueType}
			if indicator := int(c.Byte()); indicator == 0 {
				p.Value, p.End = ReadValue(c, p.ValueType), c.Offset()
			} else {
				p.Instead = bulkIndicators[min(indicator, len(bulkIndicators)-1)]
			}
			if e.Rows == 0 && c.OK() {
				list[i], e.Parameters = p, list[:i+1]
			}
		}
		e.Rows++
	}
	e.Exact = c.Done()
	return e
}
