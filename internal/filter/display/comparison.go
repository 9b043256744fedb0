package display

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/internal/field"
)

type operator uint8

const (
	present operator = iota // a name alone
	equal
	unequal
	less
	atMost
	greater
	atLeast
	in
	notIn
	contains
	matches
)

var spellings = [...][]string{
	equal: {"==", "eq"}, unequal: {"!=", "ne"}, less: {"<", "lt"}, atMost: {"<=", "le"}, greater: {">", "gt"}, atLeast: {">=", "ge"},
	in: {"in"}, notIn: {"not"}, contains: {"contains"}, matches: {"matches", "~"},
}

func operatorOf(t token) operator {
	return operator(max(slices.IndexFunc(spellings[:], func(s []string) bool { return t.is(s...) }), 0))
}

// comparison is a test as it was written.
type comparison struct {
	*lexer
	name, operator token
	kind           operator
	members        []member // one, unless it is a set
}

// member is a value, or a range if high is there too.
type member struct{ low, high token }

func (s subject[R]) compile(c *comparison) Filter[R] {
	var test Filter[R]
	switch f := s.fields[0]; f.Type {
	case field.Text:
		holds := c.text(f.Values)
		if f.Numeric && c.wantsNumbers() {
			holds = c.numberInText()
		}
		test = over(s, c, func(f *field.Field[R]) func(*R) (string, bool) { return f.Text }, holds)
	case field.TextList:
		one := c.text(nil)
		test = over(s, c, func(f *field.Field[R]) func(*R) ([]string, bool) { return f.List }, func(list []string) bool { return slices.ContainsFunc(list, one) })
	case field.Boolean:
		holds := func(b bool) bool { return b }
		if c.kind != present {
			holds = ordered(c, c.boolean)
		}
		test = over(s, c, func(f *field.Field[R]) func(*R) (bool, bool) { return f.Boolean }, holds)
	case field.Time:
		test = over(s, c, func(f *field.Field[R]) func(*R) (time.Time, bool) { return f.Time }, ordered(c, c.moment))
	case field.Address:
		test = over(s, c, func(f *field.Field[R]) func(*R) (netip.AddrPort, bool) { return f.Address }, ordered(c, c.address))
	case field.Duration:
		test = over(s, c, func(f *field.Field[R]) func(*R) (int64, bool) { return f.Integer }, ordered(c, c.duration))
	default:
		test = over(s, c, func(f *field.Field[R]) func(*R) (int64, bool) { return f.Integer }, ordered(c, c.number))
	}
	if s.only == nil {
		return test
	}
	return until(false, []Filter[R]{s.only, test})
}

// over matches if a field that is present holds. A negative operator wants one
// to be present, and none to hold.
func over[R, V any](s subject[R], c *comparison, reader func(*field.Field[R]) func(*R) (V, bool), holds func(V) bool) Filter[R] {
	var reads []func(*R) (V, bool)
	for _, f := range s.fields {
		reads = append(reads, reader(f))
	}
	negative := c.kind == unequal || c.kind == notIn
	return func(r *R) bool {
		seen := false
		for _, read := range reads {
			v, ok := read(r)
			if ok && holds(v) {
				return !negative
			}
			seen = seen || ok
		}
		return negative && seen
	}
}

// A literal says whether a field's value is below it, fits it, or is above it, as [cmp.Compare] does.
type literal[V any] func(V) int

// ordered returns the test for an operator that is not about text. That of a negative one is its opposite's.
func ordered[V any](c *comparison, parse func(token) literal[V]) func(V) bool {
	switch c.kind {
	case present:
		return func(V) bool { return true }
	case contains, matches:
		c.fail(c.operator, fmt.Sprintf("%s is for text, which %s is not; use ==, or in {...}", c.operator.text, c.name.text))
		return nil
	case in, notIn:
		return anyOf(c.members, parse)
	}
	compare := parse(c.members[0].low)
	switch c.kind {
	case less:
		return func(v V) bool { return compare(v) < 0 }
	case atMost:
		return func(v V) bool { return compare(v) <= 0 }
	case greater:
		return func(v V) bool { return compare(v) > 0 }
	case atLeast:
		return func(v V) bool { return compare(v) >= 0 }
	}
	return func(v V) bool { return compare(v) == 0 }
}

func anyOf[V any](members []member, parse func(token) literal[V]) func(V) bool {
	ranges := make([][2]literal[V], len(members))
	for i, m := range members {
		low := parse(m.low)
		if ranges[i] = [2]literal[V]{low, low}; m.high.kind != end {
			ranges[i][1] = parse(m.high)
		}
	}
	return func(v V) bool {
		for _, r := range ranges {
			if r[0](v) >= 0 && r[1](v) <= 0 {
				return true
			}
		}
		return false
	}
}

// text returns the test for a text, which can only be one of values if there are any.
func (c *comparison) text(values []string) func(string) bool {
	switch c.kind {
	case contains:
		part := c.members[0].low.text
		return func(text string) bool { return strings.Contains(text, part) }
	case matches:
		pattern := c.members[0].low
		re, err := regexp.Compile("(?i)" + pattern.text)
		if e, ok := errors.AsType[*syntax.Error](err); ok {
			c.fail(pattern, "this is no regular expression: "+e.Code.String())
		}
		return re.MatchString
	}
	return ordered(c, func(t token) literal[string] { return c.word(t, values) })
}

// wantsNumbers reports whether all its values are numbers without quotes, to be compared by size.
func (c *comparison) wantsNumbers() bool {
	isText := func(t token) bool {
		_, ok := parseSize(t.text)
		return t.kind == quoted || t.kind == word && !ok
	}
	return c.kind != present && c.kind < contains && !slices.ContainsFunc(c.members, func(m member) bool { return isText(m.low) || isText(m.high) })
}

// numberInText returns the test for a text that must spell a number to pass it.
func (c *comparison) numberInText() func(string) bool {
	holds := ordered(c, func(t token) literal[field.Number] {
		want, _ := parseSize(t.text)
		return func(n field.Number) int { return n.Compare(want) }
	})
	return func(text string) bool {
		n, ok := field.ParseNumber(text)
		return ok && holds(n)
	}
}
