package encode

import (
	"reflect"
	"slices"
	"time"
)

// selected returns the named fields of a record in that order, or all if there are no names.
func selected(record reflect.Type, names []string) (fields []jsonField) {
	all := fieldsOf(record)
	if len(names) == 0 {
		return all
	}
	for _, name := range names {
		if i := slices.IndexFunc(all, func(f jsonField) bool { return f.name == name }); i >= 0 {
			fields = append(fields, all[i])
		}
	}
	return fields
}

// Field is one field of R, for a table.
type Field[R any] struct {
	Name string
	Type reflect.Type // of its value, which is no pointer
	json jsonField
}

// Select returns the named fields.
func Select[R any](names []string) (fields []Field[R]) {
	record := reflect.TypeFor[R]()
	for _, f := range selected(record, names) {
		t := record.FieldByIndex(f.index).Type
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		fields = append(fields, Field[R]{f.name, t, f})
	}
	return fields
}

// In returns the field's value, and whether it applies.
func (f Field[R]) In(r *R) (reflect.Value, bool) { return f.json.in(reflect.ValueOf(r).Elem()) }

// Time returns the value of a field that is a time, or else zero.
func (f Field[R]) Time(r *R) (t time.Time) {
	if value, applies := f.In(r); applies {
		t, _ = reflect.TypeAssert[time.Time](value)
	}
	return t
}

// Text spells a value for a cell: text as it is, and the rest as in JSON, without quotes.
func Text(value reflect.Value) string {
	if value.Kind() == reflect.String {
		return value.String()
	}
	b := appendValue(nil, value)
	if b[0] == '"' {
		b = b[1 : len(b)-1]
	}
	return string(b)
}
