package binlog

import (
	"slices"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// Rows is the start of a row event.
type Rows struct {
	TableID       uint64
	EndsStatement bool
	width         uint64
	present       [][]byte // for each image of a row, a bitmap of its columns
	Data          []byte   // the first bytes of the images, compressed if the event is
}

func ParseRows(t Type, body []byte) (r Rows, ok bool) {
	c := wire.NewCursor(body)
	r.TableID, r.EndsStatement = c.Uint(6), c.Uint(2)&1 != 0
	if types[t].traits&extraData != 0 {
		c.Bytes(c.Uint(2) - 2) // its length counts itself
	}
	if r.width = proto.ReadLenenc(&c); r.width > maxColumns {
		return r, false
	}
	r.present = append(r.present, c.Bytes(bitmapLength(int(r.width))))
	if t.Kind() == KindUpdateRows {
		r.present = append(r.present, c.Bytes(bitmapLength(int(r.width))))
	}
	r.Data = c.Rest()
	return r, c.OK()
}

// OfDefaults reports whether the event names no column and holds no bytes, which is how
// MySQL logs INSERT ... VALUES () with minimal images. mysqlbinlog reads that as one row.
func (r *Rows) OfDefaults() bool {
	return len(r.Data) == 0 && len(r.present) == 1 && !slices.ContainsFunc(r.present[0], func(b byte) bool { return b != 0 })
}

// Image is a row as it was before a change, or after it.
type Image struct {
	Row        int64  // from 0
	Second     bool   // of an update's pair
	Start, End uint64 // among the bytes of all images
	Cells      []Cell
}

// Cell is one value of an [Image].
type Cell struct {
	Column        int
	Null          bool
	Partial       bool   // a list of changes stands for the JSON document
	Start, Length uint64 // of the whole value, among the bytes of all images
	Value         []byte // its first bytes
}

// Keep says how much of a row event is wanted beyond its count.
type Keep struct {
	Rows  int64
	Bytes int // of each value
}

// part is what a walker's next bytes are.
type part uint8

const (
	valueOptions part = iota
	partialBits
	nullBits
	valueLength
	value
)

// A Walker counts the rows of an event, whose images it takes in any pieces.
// Nothing marks where a row ends but the sizes of its values.
type Walker struct {
	Rows   int64
	Images []Image

	columns []Column
	present [][]int // for each image of a row, its columns
	json    []int   // for a partial update, the columns that have a partial bit
	diffs   bool    // it is a partial update
	keep    Keep

	image, cell    int // indexes of present
	nulls, partial []byte
	part           part
	length, left   uint64 // of that part
	walked, start  uint64 // bytes so far, and before the image
	held           []byte
	inRow, failed  bool
}

// NewWalker returns nil if the event does not fit the table.
func NewWalker(t Type, r *Rows, table *TableMap, keep Keep) *Walker {
	if r.width > uint64(len(table.Columns)) {
		return nil
	}
	w := &Walker{columns: table.Columns, keep: keep, diffs: t == PartialUpdateRowsEvent, present: make([][]int, len(r.present))}
	empty := true
	for i, column := range table.Columns {
		for image, bitmap := range r.present {
			if i < int(r.width) && proto.HasBit(bitmap, i) {
				w.present[image], empty = append(w.present[image], i), false
			}
		}
		if w.diffs && column.Type == TypeJSON {
			w.json = append(w.json, i)
		}
	}
	if empty {
		return nil // rows of no bytes cannot be counted
	}
	w.beginImage()
	return w
}

// Complete reports whether the bytes so far are whole rows.
func (w *Walker) Complete() bool { return !w.failed && !w.inRow }

func (w *Walker) Write(data []byte) {
	for len(data) > 0 && !w.failed {
		n := int(min(w.left, uint64(len(data))))
		switch {
		case w.part != value:
			w.held = append(w.held, data[:n]...)
		case w.keeps():
			w.held = append(w.held, data[:min(n, w.keep.Bytes-len(w.held))]...)
		}
		data, w.left, w.walked, w.inRow = data[n:], w.left-uint64(n), w.walked+uint64(n), true
		for w.left == 0 && !w.failed {
			w.advance()
		}
	}
}

func (w *Walker) keeps() bool { return w.Rows < w.keep.Rows }

func (w *Walker) expect(p part, n uint64) { w.part, w.length, w.left, w.held = p, n, n, w.held[:0] }

func (w *Walker) beginImage() {
	w.cell, w.partial, w.start = 0, w.partial[:0], w.walked
	if w.diffs && w.image == 1 {
		w.expect(valueOptions, 1)
	} else {
		w.expectNulls()
	}
}

func (w *Walker) expectNulls() { w.expect(nullBits, bitmapLength(len(w.present[w.image]))) }

// advance acts on a part that is complete.
func (w *Walker) advance() {
	const partialJSON = 1 // the only option there is
	switch w.part {
	case valueOptions:
		w.failed = w.held[0] > partialJSON
		w.expect(partialBits, uint64(w.held[0])*bitmapLength(len(w.json)))
	case partialBits:
		w.partial = append(w.partial, w.held...)
		w.expectNulls()
	case nullBits:
		if w.nulls = append(w.nulls[:0], w.held...); w.keeps() {
			w.Images = append(w.Images, Image{Row: w.Rows, Second: w.image == 1, Start: w.start})
		}
		w.nextValue()
	case valueLength:
		c := wire.NewCursor(w.held)
		w.expect(value, c.Uint(w.length))
	case value:
		w.endCell(false)
		w.nextValue()
	}
}

func (w *Walker) nextValue() {
	present := w.present[w.image]
	for w.cell < len(present) && proto.HasBit(w.nulls, w.cell) {
		w.endCell(true)
	}
	switch {
	case w.cell == len(present):
		if w.image++; w.image == len(w.present) {
			w.image, w.inRow = 0, false
			w.Rows++
		}
		w.beginImage()
	case w.columns[present[w.cell]].Prefix > 0:
		w.expect(valueLength, uint64(w.columns[present[w.cell]].Prefix))
	default:
		w.expect(value, uint64(w.columns[present[w.cell]].Size))
	}
}

func (w *Walker) endCell(null bool) {
	if w.keeps() {
		cell := Cell{Column: w.present[w.image][w.cell], Null: null}
		if !null {
			i, isJSON := slices.BinarySearch(w.json, cell.Column)
			cell.Start, cell.Length = w.walked-w.length, w.length
			cell.Value, cell.Partial = slices.Clone(w.held), isJSON && proto.HasBit(w.partial, i)
		}
		image := &w.Images[len(w.Images)-1]
		image.Cells, image.End = append(image.Cells, cell), w.walked
	}
	w.cell++
}
