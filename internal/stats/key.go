package stats

import (
	"errors"
	"reflect"
	"strconv"
	"strings"

	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/report/record"
)

// Key is a field that exchanges are grouped by.
type Key struct{ *field.Field[record.Exchange] }

// NewKey returns the key for a field, unless a stat means something else by its name.
func NewKey(f *field.Field[record.Exchange]) (Key, error) {
	switch f.Name {
	case "time":
		return Key{}, errors.New("time is divided by --interval, as in --interval 10s")
	case "rows":
		return Key{}, errors.New("rows are added up in each group, and cannot also name it")
	}
	return Key{f}, nil
}

// appendValue spells the key's value in e. One that is absent adds nothing.
func (k Key) appendValue(b []byte, e *record.Exchange) []byte {
	switch k.Type {
	case field.Text:
		text, _ := k.Text(e)
		return append(b, cut(text, MaxText)...)
	case field.TextList:
		list, _ := k.List(e)
		return append(b, cut(strings.Join(list, ", "), MaxText)...)
	case field.Address:
		address, _ := k.Address(e)
		if k.Name == "client" { // whose port is another for each connection
			return address.Addr().AppendTo(b)
		}
		return address.AppendTo(b)
	case field.Boolean:
		if value, ok := k.Boolean(e); ok {
			return strconv.AppendBool(b, value)
		}
	default:
		if value, ok := k.Integer(e); ok {
			return strconv.AppendInt(b, value, 10)
		}
	}
	return b
}

// statFields finds the fields of a stat by their names in JSON.
func statFields(keys []Key) (indexes []int) {
	for _, k := range keys {
		for f := range reflect.TypeFor[record.Stat]().Fields() {
			if strings.HasPrefix(f.Tag.Get("json"), k.Name+",") {
				indexes = append(indexes, f.Index[0])
			}
		}
	}
	return indexes
}

// setField gives a stat's field a value that [Key.appendValue] has spelled.
func setField(s *record.Stat, index int, value string) {
	if value == "" {
		return
	}
	f := reflect.ValueOf(s).Elem().Field(index)
	switch to := f.Addr().Interface().(type) {
	case **int64:
		n, _ := strconv.ParseInt(value, 10, 64)
		*to = &n
	case **bool:
		*to = new(value == "true")
	default:
		f.SetString(value)
	}
}
