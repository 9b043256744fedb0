package encode

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"reflect"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/internal/ascii"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

// csvWriter writes records of one type, with a column for each field that is
// named, or else flat enough for a cell.
type csvWriter[R any] struct {
	out     *csv.Writer
	raw     *bufio.Writer // what out writes into
	typed   bool          // the first column is the type
	binding *binding[R]
	cells   []string
}

// newCSVWriter writes straight into out, since csv.Writer adopts a large
// enough bufio.Writer: flushing out is all that is needed.
func newCSVWriter[R any](out *bufio.Writer, names ...string) *csvWriter[R] {
	typed := len(names) == 0 || names[0] == "type"
	w := &csvWriter[R]{out: csv.NewWriter(out), raw: out, typed: typed, binding: bind[R](names...)}
	if w.typed {
		w.cells = []string{"type"}
	}
	if len(names) == 0 {
		w.binding.members = slices.DeleteFunc(w.binding.members, func(m member) bool {
			return m.value.Kind() == reflect.Slice && m.value.Type().Elem().Kind() != reflect.String
		})
	}
	for _, m := range w.binding.members {
		w.cells = append(w.cells, m.name)
	}
	w.out.Write(w.cells)
	return w
}

func (w *csvWriter[R]) record(recordType string, r *R) error {
	if w.cells = w.cells[:0]; w.typed {
		w.cells = append(w.cells, recordType)
	}
	members := w.binding.of(r)
	for i := range members {
		w.cells = append(w.cells, members[i].cell())
	}
	if len(w.cells) == 1 && w.cells[0] == "" {
		_, err := w.raw.WriteString("\"\"\n") // readers skip an empty line
		return err
	}
	return w.out.Write(w.cells)
}

// textRow writes a row of another type than the header's, with texts by column.
func (w *csvWriter[R]) textRow(recordType string, texts map[string]string) {
	w.cells = append(w.cells[:0], recordType)
	for _, m := range w.binding.members {
		w.cells = append(w.cells, inert(texts[m.name]))
	}
	w.out.Write(w.cells)
}

func (m *member) cell() string {
	if value := reflect.Indirect(m.value); value.Kind() == reflect.String {
		return inert(value.String())
	}
	text := m.json()
	return string(bytes.Trim(text[min(len(text), 1+len(m.key)):], `"`))
}

// close marks the table if records are missing from it, and it has a column to say so in.
func (w *csvWriter[R]) close(partial bool) {
	if partial && w.typed {
		clear(w.cells)
		w.cells[0] = "partial"
		w.out.Write(w.cells)
	}
}

// inert makes text visible, with an apostrophe before it if a spreadsheet would evaluate it.
// A negative number is no formula.
func inert(text string) string {
	text = terminal.Visible(text)
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(text, unicode.IsSpace))
	if strings.ContainsRune("=+-@＝＋－＠", first) && !ascii.IsNumber(text) {
		return "'" + text
	}
	return text
}
