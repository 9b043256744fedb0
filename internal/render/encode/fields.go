package encode

import (
	"reflect"
	"strings"
	"sync"
	"time"

	"github.com/pcapframes/pcapframes/internal/render/words"
)

// jsonField is a struct field as its json tag describes it. The tags are the
// one definition of JSON's keys and of CSV's columns.
type jsonField struct {
	name     string
	key      string // `"name":`
	index    []int
	optional bool
}

var fieldCache sync.Map // reflect.Type to []jsonField

func fieldsOf(record reflect.Type) []jsonField {
	if fields, ok := fieldCache.Load(record); ok {
		return fields.([]jsonField)
	}
	var fields []jsonField
	for _, field := range reflect.VisibleFields(record) {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name != "" && name != "-" {
			fields = append(fields, jsonField{name, `"` + name + `":`, field.Index, strings.HasPrefix(options, "omit")})
		}
	}
	fieldCache.Store(record, fields)
	return fields
}

// in returns the field's value in an addressable record, and whether it applies.
func (f *jsonField) in(record reflect.Value) (reflect.Value, bool) {
	return f.of(record.FieldByIndex(f.index))
}

// of is in, given the field itself.
func (f *jsonField) of(value reflect.Value) (reflect.Value, bool) {
	if !f.optional {
		return value, true
	}
	switch value.Kind() {
	case reflect.Slice:
		return value, value.Len() > 0
	case reflect.Pointer:
		return value.Elem(), !value.IsNil()
	case reflect.Struct:
		if t, ok := value.Addr().Interface().(*time.Time); ok {
			return value, words.Expressible(*t)
		}
	}
	return value, !value.IsZero()
}
