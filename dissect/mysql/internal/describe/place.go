package describe

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// added is a tree's latest field, which can be told where its bytes are.
// A tree remembers where those of the field before ended.
type added struct {
	tree  *tree
	field *dissect.Field // nil if it was left out
}

// at gives the field n bytes from an offset on, as far as they are at hand.
func (a added) at(offset, n int) {
	if a.tree.offset = offset + n; a.field != nil && offset < len(a.tree.body) {
		a.field.Offset, a.field.Length = offset, min(n, len(a.tree.body)-offset)
	}
}

// next gives it the n bytes after those of the field before.
func (a added) next(n int) { a.at(a.tree.offset, n) }

// after gives it n bytes, behind some that belong to no field.
func (a added) after(skipped, n int) { a.at(a.tree.offset+skipped, n) }

// lenenc gives it the length-encoded integer that is next.
func (a added) lenenc() {
	c := wire.NewCursor(a.tree.body[min(a.tree.offset, len(a.tree.body)):])
	proto.ReadLenenc(&c)
	a.next(c.Offset())
}

// in gives it a part of the payload.
func (a added) in(part []byte) {
	if part != nil {
		a.at(offsetIn(a.tree.body, part), len(part))
	}
}

// rest gives it all that is left.
func (a added) rest() { a.next(max(len(a.tree.body)-a.tree.offset, 0)) }

// offsetIn returns where part begins in whole, from which it was sliced.
func offsetIn(whole, part []byte) int { return cap(whole) - cap(part) }
