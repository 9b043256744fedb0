// Package encode writes records for programs: as JSON, NDJSON and CSV. The
// records' json tags name the keys and the columns.
package encode

import (
	"bufio"
	"encoding/base64"
	"fmt"
	"net/netip"
	"reflect"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/terminal"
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
	// only, if set, are the fields of the records in the open array.
	only []jsonField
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

// element adds a pointer to a record to the open array.
func (w *jsonWriter) element(recordType string, value any) error {
	w.punctuate(words.Choose(w.count == 0, "\n    ", ",\n    "))
	w.count++
	return w.record(recordType, value)
}

func (w *jsonWriter) closeArray() {
	w.punctuate(words.Choose(w.count == 0, "]", "\n  ]"))
	w.only = nil
}

func (w *jsonWriter) record(recordType string, value any) error {
	b := append(w.out.AvailableBuffer(), `{"type":"`...)
	b = append(append(b, recordType...), '"')
	record, fields := reflect.ValueOf(value).Elem(), w.only
	if fields == nil {
		fields = fieldsOf(record.Type())
	}
	b = append(appendMembers(b, record, fields), '}')
	if w.lines {
		b = append(b, '\n')
	}
	_, err := w.out.Write(b)
	return err
}

// close ends the document, and marks it if records are missing from it.
func (w *jsonWriter) close(partial bool) {
	if partial && w.lines {
		w.record("partial", &struct{}{})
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

// Marshal returns the JSON form of a pointer to a record, without its type.
func Marshal(value any) []byte { return appendValue(nil, reflect.ValueOf(value).Elem()) }

func appendMembers(b []byte, record reflect.Value, fields []jsonField) []byte {
	for i := range fields {
		value, applies := fields[i].in(record)
		if !applies {
			continue
		}
		if b[len(b)-1] != '{' {
			b = append(b, ',')
		}
		b = appendValue(append(b, fields[i].key...), value)
	}
	return b
}

func appendValue(b []byte, value reflect.Value) []byte {
	switch value.Kind() {
	case reflect.String:
		return appendString(b, value.String())
	case reflect.Bool:
		return strconv.AppendBool(b, value.Bool())
	case reflect.Int, reflect.Int64:
		return strconv.AppendInt(b, value.Int(), 10)
	case reflect.Uint64:
		return strconv.AppendUint(b, value.Uint(), 10)
	case reflect.Slice:
		return appendSlice(b, value)
	}
	switch v := value.Addr().Interface().(type) {
	case *time.Time:
		return append(v.UTC().AppendFormat(append(b, '"'), time.RFC3339Nano), '"')
	case *netip.AddrPort:
		if v.Addr().Zone() != "" { // any text, in a report that was edited
			return appendString(b, v.String())
		}
		return append(v.AppendTo(append(b, '"')), '"')
	}
	return append(appendMembers(append(b, '{'), value, fieldsOf(value.Type())), '}')
}

func appendSlice(b []byte, slice reflect.Value) []byte {
	if slice.Type().Elem().Kind() == reflect.Uint8 {
		return append(base64.StdEncoding.AppendEncode(append(b, '"'), slice.Bytes()), '"')
	}
	b = append(b, '[')
	for i := range slice.Len() {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendValue(b, slice.Index(i))
	}
	return append(b, ']')
}

func appendString(b []byte, text string) []byte {
	b = append(b, '"')
	for {
		plain := 0
		for plain < len(text) && text[plain]-' ' <= '~'-' ' && text[plain] != '"' && text[plain] != '\\' {
			plain++
		}
		if b, text = append(b, text[:plain]...), text[plain:]; text == "" {
			return append(b, '"')
		}
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', text[0])
		case r == '\n' || r == '\r' || r == '\t':
			b = append(b, terminal.Visible(text[:1])...)
		case r == utf8.RuneError && size == 1:
			b = append(append(b, '\\'), terminal.Visible(text[:1])...)
		case terminal.IsControl(r):
			b = fmt.Appendf(b, `\u%04x`, r)
		default:
			b = append(b, text[:size]...)
		}
		text = text[size:]
	}
}
