package field

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/pcapframes/pcapframes/internal/ascii"
)

// Number is what the text of a [Field.Numeric] field may spell.
type Number struct {
	nearest float64
	exact   uint64 // an integer that is too large for a float to tell from the next, or else 0
}

// NumberOf returns the number that is exactly f.
func NumberOf(f float64) Number {
	if f >= 1<<53 && f < 1<<64 {
		return Number{f, uint64(f)}
	}
	return Number{nearest: f}
}

// ParseNumber takes what [ascii.IsNumber] does.
func ParseNumber(text string) (Number, bool) {
	if !ascii.IsNumber(text) {
		return Number{}, false
	}
	f, _ := strconv.ParseFloat(text, 64) // one out of range is infinite
	n := NumberOf(f)
	if f >= 1<<53 && !strings.ContainsAny(text, ".eE") {
		n.exact, _ = strconv.ParseUint(text, 10, 64)
	}
	return n, true
}

func (n Number) Compare(other Number) int {
	return cmp.Or(cmp.Compare(n.nearest, other.nearest), cmp.Compare(n.exact, other.exact))
}

// numbersFirst orders numbers by their size, and puts other text behind them in either direction.
func numbersFirst(descending bool) func(a, b string) int {
	return func(a, b string) int {
		x, isX := ParseNumber(a)
		y, isY := ParseNumber(b)
		switch {
		case isX && isY:
			return x.Compare(y)
		case isX == isY:
			return strings.Compare(a, b)
		case descending:
			return rank(isX) - rank(isY)
		}
		return rank(isY) - rank(isX)
	}
}
