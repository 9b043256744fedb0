// Package words spells sizes, times, lists and commands alike in every format.
// What it returns may hold wire text, which the caller escapes.
package words

import (
	"slices"
	"strings"
)

// Join joins with commas those that are not empty.
func Join(all ...string) string {
	return strings.Join(slices.DeleteFunc(all, func(s string) bool { return s == "" }), ", ")
}

// Labelled puts a label before a value; it is empty if the value is.
func Labelled(label, value string) string {
	if value == "" {
		return ""
	}
	return label + " " + value
}

// Enumerate joins phrases as a sentence does: "a, b and c".
func Enumerate(phrases []string) string {
	last := len(phrases) - 1
	if last < 1 {
		return strings.Join(phrases, "")
	}
	return strings.Join(phrases[:last], ", ") + " and " + phrases[last]
}

// Choose returns yes if the condition holds, and else no.
func Choose(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}
