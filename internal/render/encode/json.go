// Package encode writes records for programs: as JSON, NDJSON and CSV. The
// records' json tags name the keys and the columns.
package encode

import (
	"bufio"
	"strconv"

	"github.com/pcapframes/pcapframes/internal/render/words"
)

// SchemaVersion changes only if a field is removed or changes its meaning.
const SchemaVersion = 1

// jsonWriter writes JSON, or NDJSON, as the records come.
//
// It does not use encoding/json, which lets DEL, C1 and bidi controls through,
// loses the bytes that are not UTF-8, fails on a year beyond 9999 and
// allocates for every address and time.
type jsonWriter struct {
	out   *bufio.Writer
	lines bool // NDJSON
	count int  // of the records in the open array
}

func newJSONWriter(out *bufio.Writer, lines bool) *jsonWriter {
	w := &jsonWriter{out: out, lines: lines}
	w.punctuate("{\n  \"schema_version\": " + strconv.Itoa(SchemaVersion))
	return w
}

func (w *jsonWriter) punctuate(text string) {
	if !w.lines {
		w.out.WriteString(text)
	}
}

func (w *jsonWriter) key(name string) { w.punctuate(",\n  \"" + name + "\": ") }

func (w *jsonWriter) openArray(name string) {
	w.key(name)
	w.punctuate("[")
	w.count = 0
}

// element adds a record to the open array.
func (w *jsonWriter) element(recordType string, members []member) error {
	w.punctuate(words.Choose(w.count == 0, "\n    ", ",\n    "))
	w.count++
	return w.record(recordType, members)
}

func (w *jsonWriter) closeArray() { w.punctuate(words.Choose(w.count == 0, "]", "\n  ]")) }

func (w *jsonWriter) record(recordType string, members []member) error {
	b := append(w.out.AvailableBuffer(), `{"type":"`...)
	b = append(append(b, recordType...), '"')
	for i := range members {
		if text := members[i].json(); len(text) > 0 {
			b = append(b, text...)
		}
	}
	if b = append(b, '}'); w.lines {
		b = append(b, '\n')
	}
	_, err := w.out.Write(b)
	return err
}

// close ends the document, and marks it if records are missing from it.
func (w *jsonWriter) close(partial bool) {
	if partial && w.lines {
		w.record("partial", nil)
	} else if partial {
		w.key("partial")
		w.punctuate("true")
	}
	w.punctuate("\n}\n")
}

// finishArray ends a document whose last member is the open array, and flushes it.
func (w *jsonWriter) finishArray(partial bool) error {
	w.closeArray()
	w.close(partial)
	return w.out.Flush()
}
