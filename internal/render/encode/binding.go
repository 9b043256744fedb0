package encode

import (
	"net/netip"
	"reflect"
	"strconv"
	"time"

	"github.com/pcapframes/pcapframes/internal/render/words"
)

// binding holds one record at a time. Its members are bound to that place, so
// reflection is paid for once and not for every record.
type binding[R any] struct {
	record  R
	members []member
}

// member is a field of a binding.
type member struct {
	jsonField
	value reflect.Value
	// json returns a comma, the key and the value, or nothing if the field does not apply.
	json func() []byte
}

// bind returns a binding of the named fields in that order, or of all if there are no names.
func bind[R any](names ...string) *binding[R] {
	b := new(binding[R])
	for _, field := range selected(reflect.TypeFor[R](), names) {
		value := reflect.ValueOf(&b.record).Elem().FieldByIndex(field.index)
		b.members = append(b.members, member{field, value, speller(&field, value)})
	}
	return b
}

// of returns the members of r, which are valid until the next call.
func (b *binding[R]) of(r *R) []member {
	b.record = *r
	return b.members
}

// speller returns [member.json] for the field that lies at value.
func speller(f *jsonField, value reflect.Value) func() []byte {
	switch p := value.Addr().Interface().(type) {
	case *string:
		return repeating(f, p, isSet, appendString)
	case *int64:
		return repeating(f, p, isSet, appendInteger)
	case *int:
		return repeating(f, p, isSet, appendInteger)
	case *bool:
		return repeating(f, p, isSet, strconv.AppendBool)
	case *time.Time:
		return repeating(f, p, words.Expressible, appendTime)
	case *netip.AddrPort:
		return repeating(f, p, isSet, appendAddress)
	}
	text := []byte("," + f.key)
	return func() []byte {
		v, applies := f.of(value)
		if !applies {
			return nil
		}
		text = appendValue(text[:1+len(f.key)], v)
		return text
	}
}

// repeating spells a value anew only if it has changed, which most have not
// since the record before.
func repeating[T comparable](f *jsonField, p *T, applies func(T) bool, appendTo func([]byte, T) []byte) func() []byte {
	var last T
	var text []byte
	spell := func() {
		if last, text = *p, text[:0]; !f.optional || applies(last) {
			text = appendTo(append(append(text, ','), f.key...), last)
		}
	}
	spell()
	return func() []byte {
		if *p != last {
			spell()
		}
		return text
	}
}

func isSet[T comparable](value T) bool {
	var zero T
	return value != zero
}
