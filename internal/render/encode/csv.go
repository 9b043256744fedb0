package encode

import (
	"bufio"
	"encoding/csv"
	"reflect"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/internal/terminal"
)

// csvWriter writes records of one type, with a column for each field that is
// named, or else flat enough for a cell.
type csvWriter struct {
	out    *csv.Writer
	fields []jsonField
	cells  []string
	buffer []byte
}

// newCSVWriter writes straight into out, since csv.Writer adopts a large
// enough bufio.Writer: flushing out is all that is needed.
func newCSVWriter(out *bufio.Writer, record reflect.Type, names ...string) *csvWriter {
	w := &csvWriter{out: csv.NewWriter(out), cells: []string{"type"}}
	for _, field := range selected(record, names) {
		if t := record.FieldByIndex(field.index).Type; len(names) > 0 || t.Kind() != reflect.Slice || t.Elem().Kind() == reflect.String {
			w.fields, w.cells = append(w.fields, field), append(w.cells, field.name)
		}
	}
	w.out.Write(w.cells)
	return w
}

// record writes a pointer to a record.
func (w *csvWriter) record(recordType string, record any) error {
	w.cells = append(w.cells[:0], recordType)
	for i := range w.fields {
		w.cells = append(w.cells, w.cell(w.fields[i].in(reflect.ValueOf(record).Elem())))
	}
	return w.out.Write(w.cells)
}

// textRow writes a row of another type than the header's, with texts by column.
func (w *csvWriter) textRow(recordType string, texts map[string]string) {
	w.cells = append(w.cells[:0], recordType)
	for _, field := range w.fields {
		w.cells = append(w.cells, w.cell(reflect.ValueOf(texts[field.name]), true))
	}
	w.out.Write(w.cells)
}

func (w *csvWriter) cell(value reflect.Value, applies bool) string {
	switch {
	case !applies:
		return ""
	case value.Kind() == reflect.String:
		return inert(terminal.Visible(value.String()))
	}
	w.buffer = appendValue(w.buffer[:0], value)
	return strings.Trim(string(w.buffer), `"`)
}

// close marks the table if records are missing from it.
func (w *csvWriter) close(partial bool) {
	if partial {
		clear(w.cells)
		w.cells[0] = "partial"
		w.out.Write(w.cells)
	}
}

// inert puts an apostrophe before text that a spreadsheet would evaluate.
func inert(text string) string {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(text, unicode.IsSpace))
	if strings.ContainsRune("=+-@＝＋－＠", first) {
		return "'" + text
	}
	return text
}
