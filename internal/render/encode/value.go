package encode

import (
	"encoding/base64"
	"fmt"
	"net/netip"
	"reflect"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/internal/ascii"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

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
		return appendInteger(b, value.Int())
	case reflect.Uint64:
		return strconv.AppendUint(b, value.Uint(), 10)
	case reflect.Slice:
		return appendSlice(b, value)
	}
	switch v := value.Addr().Interface().(type) {
	case *time.Time:
		return appendTime(b, *v)
	case *netip.AddrPort:
		return appendAddress(b, *v)
	}
	return append(appendMembers(append(b, '{'), value, fieldsOf(value.Type())), '}')
}

func appendInteger[N int | int64](b []byte, n N) []byte { return strconv.AppendInt(b, int64(n), 10) }

func appendTime(b []byte, t time.Time) []byte {
	return append(t.UTC().AppendFormat(append(b, '"'), time.RFC3339Nano), '"')
}

func appendAddress(b []byte, a netip.AddrPort) []byte {
	if a.Addr().Zone() != "" { // any text, in a report that was edited
		return appendString(b, a.String())
	}
	return append(a.AppendTo(append(b, '"')), '"')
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
		plain := ascii.Unescaped(text)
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
