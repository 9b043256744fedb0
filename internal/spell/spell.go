// Package spell writes numbers and sentences the same way in every finding and table.
package spell

import (
	"strconv"
	"strings"
	"time"
)

// Integer is any type that things are counted in.
type Integer interface{ int | int64 | uint32 | uint64 }

// Number groups digits by thousands: 16,777,215.
func Number[N Integer](n N) string {
	digits, first := strconv.FormatUint(uint64(n), 10), 0
	if n < 0 {
		digits, first = strconv.FormatInt(int64(n), 10), 1
	}
	for i := len(digits) - 3; i > first; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Count gives a number with a noun that takes an s: "1 frame", "2,048 frames".
func Count[N Integer](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Sentence gives a clause in ASCII a capital and a full stop.
func Sentence(clause string) string {
	first := min(len(clause), 1)
	return strings.ToUpper(clause[:first]) + clause[first:] + "."
}

// Duration gives three digits or so: 1.25ms, 4.15s, 2m3s.
func Duration(d time.Duration) string {
	unit := time.Microsecond
	for d >= 1000*unit && unit < time.Second {
		unit *= 10
	}
	return max(d, 0).Round(unit).String()
}
