// Package field gives the fields of each record by name, with their types and
// meanings, and reads them without reflection.
//
// The one declaration is the struct in report/record: a field's tag names it,
// and its comment says what it means. records.go, the schemas and the tables of
// docs/records.md are generated from that.
package field

//go:generate go run ./generate ../..

import (
	"cmp"
	"math"
	"net/netip"
	"slices"
	"strings"
	"time"
)

// Type is what a field holds.
type Type string

const (
	Text     Type = "text"
	Integer  Type = "integer"
	Duration Type = "duration" // an integer of microseconds
	Boolean  Type = "boolean"
	Time     Type = "time"
	Address  Type = "address" // with a port, unless that is 0
	TextList Type = "list of text"
	Nested   Type = "list" // of objects, or bytes; it has no reader
)

// Record is the fields of one type of record, in the order in which they are written.
type Record[R any] struct {
	Name   string // its type in JSON
	Fields []Field[R]
}

// Field is one field of R. The reader for its type is set, and also says whether the field is present.
type Field[R any] struct {
	Name    string
	Type    Type
	Meaning string
	Values  []string // all that it can hold, if those are few
	Numeric bool     // a text that is compared as a [Number] where it spells one

	Text    func(*R) (string, bool)
	Integer func(*R) (int64, bool) // for a duration too
	Boolean func(*R) (bool, bool)
	Time    func(*R) (time.Time, bool)
	Address func(*R) (netip.AddrPort, bool)
	List    func(*R) ([]string, bool)
}

// Find returns the field of that name, or nil. A duration's name may lack its _us.
func (r *Record[R]) Find(name string) *Field[R] {
	for i := range r.Fields {
		if f := &r.Fields[i]; f.Name == name || f.Type == Duration && f.Name == name+"_us" {
			return f
		}
	}
	return nil
}

// Names returns those of all its fields.
func (r *Record[R]) Names() []string {
	names := make([]string, len(r.Fields))
	for i := range r.Fields {
		names[i] = r.Fields[i].Name
	}
	return names
}

// In reports whether the field is present in r. A [Nested] one counts as present.
func (f *Field[R]) In(r *R) (present bool) {
	switch f.Type {
	case Text:
		_, present = f.Text(r)
	case Integer, Duration:
		_, present = f.Integer(r)
	case Boolean:
		_, present = f.Boolean(r)
	case Time:
		_, present = f.Time(r)
	case Address:
		_, present = f.Address(r)
	case TextList:
		_, present = f.List(r)
	}
	return present || f.Type == Nested
}

// Watched returns the same fields, with readers that tell read of each use.
func (r *Record[R]) Watched(read func(name string)) *Record[R] {
	fields := slices.Clone(r.Fields)
	for i := range fields {
		f := &fields[i]
		tell := func() { read(f.Name) }
		f.Text, f.Integer, f.Boolean = after(tell, f.Text), after(tell, f.Integer), after(tell, f.Boolean)
		f.Time, f.Address, f.List = after(tell, f.Time), after(tell, f.Address), after(tell, f.List)
	}
	return &Record[R]{r.Name, fields}
}

func after[R, V any](first func(), read func(*R) (V, bool)) func(*R) (V, bool) {
	return func(r *R) (V, bool) {
		first()
		return read(r)
	}
}

// Order returns a comparison for sorting by f, which must not be [Nested].
// Absent values come last, in either direction.
func (f *Field[R]) Order(descending bool) func(a, b *R) int {
	switch f.Type {
	case Text:
		if f.Numeric {
			return order(f.Text, numbersFirst(descending), descending)
		}
		return order(f.Text, strings.Compare, descending)
	case Boolean:
		return order(f.Boolean, func(a, b bool) int { return rank(a) - rank(b) }, descending)
	case Time:
		return order(f.Time, time.Time.Compare, descending)
	case Address:
		return order(f.Address, netip.AddrPort.Compare, descending)
	case TextList:
		return order(f.List, slices.Compare, descending)
	}
	return order(f.Integer, cmp.Compare, descending)
}

// Then joins orders, each of which decides between records that are equal so far.
func Then[R any](orders []func(a, b *R) int) func(a, b *R) int {
	return func(a, b *R) int {
		for _, order := range orders {
			if c := order(a, b); c != 0 {
				return c
			}
		}
		return 0
	}
}

func order[R, V any](read func(*R) (V, bool), compare func(a, b V) int, descending bool) func(a, b *R) int {
	return func(a, b *R) int {
		x, hasX := read(a)
		y, hasY := read(b)
		switch {
		case !hasX || !hasY:
			return rank(hasY) - rank(hasX)
		case descending:
			return compare(y, x)
		}
		return compare(x, y)
	}
}

func rank(b bool) int {
	if b {
		return 1
	}
	return 0
}

// The generated readers are made of these.

func value[T any](p *T) (v T) {
	if p != nil {
		v = *p
	}
	return v
}

func signed(n uint64) int64 { return int64(min(n, math.MaxInt64)) }

func expressible(t time.Time) bool { return !t.IsZero() && t.Year() >= 0 && t.Year() <= 9999 }

// parseAddress reads an address that may lack its port.
func parseAddress(text string) (netip.AddrPort, bool) {
	if addr, err := netip.ParseAddr(text); err == nil {
		return netip.AddrPortFrom(addr, 0), true
	}
	both, err := netip.ParseAddrPort(text)
	return both, err == nil
}
