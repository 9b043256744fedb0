package browse

import (
	"strings"

	"github.com/pcapframes/pcapframes/internal/render/table"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

// dumpWidth is what sixteen bytes to a line take.
const dumpWidth = len("0000  ") + 4*16 + 2

// span is the bytes from one offset up to another.
type span struct{ from, to int }

// dump is the pane of a message's bytes.
type dump struct {
	head   []byte
	length int64 // of the whole payload

	marked  span
	perLine int
	top     int
}

// lines returns the whole dump. It moves top to the marked bytes, if they are others than before.
func (d *dump) lines(marked span, width, height int) (lines []string) {
	if d.perLine = 16; width < dumpWidth {
		d.perLine = 8
	}
	if marked != d.marked && marked.to > marked.from {
		d.top = reveal(d.top, height, marked.from/d.perLine, (marked.to-1)/d.perLine)
	}
	d.marked = marked

	for offset := 0; offset < len(d.head); offset += d.perLine {
		lines = append(lines, d.line(offset))
	}
	switch rest := d.length - int64(len(d.head)); {
	case rest > 0 && len(d.head) == 0:
		lines = append(lines, terminal.Faint.Paint(spell.Count(rest, "byte")+", not shown."))
	case rest > 0:
		lines = append(lines, terminal.Faint.Paint(spell.Count(rest, "more byte")+"; 'show --raw' writes the whole payload."))
	}
	return lines
}

func (d *dump) line(offset int) string {
	bytes, line := d.plain(offset)
	from, to := max(d.marked.from-offset, 0), min(d.marked.to-offset, len(bytes))
	if from >= to {
		return line
	}
	hexFrom, hexTo, text := hexColumn(line, from), hexColumn(line, to-1)+2, len(line)-len(bytes)
	mark := terminal.Reversed.Paint
	return line[:hexFrom] + mark(line[hexFrom:hexTo]) + line[hexTo:text+from] + mark(line[text+from:text+to]) + line[text+to:]
}

// plain returns the bytes of the line that begins at an offset, and that line, which is ASCII.
func (d *dump) plain(offset int) ([]byte, string) {
	bytes := d.head[offset:min(offset+d.perLine, len(d.head))]
	return bytes, table.HexLine(bytes, offset, d.perLine)
}

// hexColumn is where the digits of a line's byte begin.
func hexColumn(line string, i int) int { return strings.IndexByte(line, ' ') + 2 + 3*i + i/8 }

// byteAt returns the offset of the byte that is drawn at a place in the pane.
func (d *dump) byteAt(x, y int) (offset int, ok bool) {
	if offset = (d.top + y) * d.perLine; offset >= len(d.head) {
		return 0, false
	}
	bytes, line := d.plain(offset)
	for i := range bytes {
		if hex := hexColumn(line, i); x == hex || x == hex+1 || x == len(line)-len(bytes)+i {
			return offset + i, true
		}
	}
	return 0, false
}
