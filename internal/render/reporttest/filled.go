package reporttest

import (
	"net/netip"
	"reflect"
	"time"
)

// Filled returns a record with every field set, and text for each string.
func Filled[R any](text string) *R {
	record := new(R)
	fill(reflect.ValueOf(record).Elem(), text, 0)
	return record
}

func fill(value reflect.Value, text string, depth int) {
	switch v := value.Addr().Interface().(type) {
	case *time.Time:
		*v = Noon
		return
	case *netip.AddrPort:
		*v = netip.MustParseAddrPort("[2001:db8::1]:3306")
		return
	}
	switch value.Kind() {
	case reflect.String:
		value.SetString(text)
	case reflect.Bool:
		value.SetBool(true)
	case reflect.Pointer:
		value.Set(reflect.New(value.Type().Elem()))
		fill(value.Elem(), text, depth)
	case reflect.Slice:
		if depth < 2 {
			value.Set(reflect.MakeSlice(value.Type(), 2, 2))
			fill(value.Index(0), text, depth+1)
			fill(value.Index(1), text, depth+1)
		}
	case reflect.Struct:
		for i := range value.NumField() {
			fill(value.Field(i), text, depth)
		}
	default:
		value.Set(reflect.ValueOf(7).Convert(value.Type()))
	}
}
