package terminal

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"
)

func TestVisible(t *testing.T) {
	for text, want := range map[string]string{
		`SELECT 'a\b' -- é 表 �`: `SELECT 'a\b' -- é 表 �`,
		"a\tb\r\n":              `a\tb\r\n`,
		"\x00\x1b[2J\x7f":       `\x00\x1b[2J\x7f`,
		"\u009b \u0085":         `\u009b \u0085`,
		"\u202eab\u2066\u061c":  `\u202eab\u2066\u061c`,
		"\u2028":                `\u2028`,
		"\x9b\xff\xe8\xa1":      `\x9b\xff\xe8\xa1`,
	} {
		if got := Visible(text); got != want {
			t.Errorf("Visible(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestCut(t *testing.T) {
	for _, test := range []struct {
		text  string
		width int
		want  string
	}{
		{"abcdef", 6, "abcdef"},
		{"abcdef", 5, "abcd…"},
		{"abcdef", -3, "…"},
		{"表表表", 6, "表表表"},
		{"表表表", 4, "表…"},
		{"e\u0301e\u0301e\u0301", 2, "e\u0301…"},
	} {
		if got := Cut(test.text, test.width); got != test.want {
			t.Errorf("%q in %d columns: got %q, want %q", test.text, test.width, got, test.want)
		}
	}
}

func TestWrap(t *testing.T) {
	got := Wrap("one two  three abcdefghijklm 表表表表表 ", 8)
	if want := []string{"one two", "three", "abcdefgh", "ijklm", "表表表表", "表 "}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// anyText mixes the characters that are hard to measure or unsafe to print.
var anyText = rapid.Map(rapid.SliceOf(rapid.SampledFrom([]string{"a", "word", " ", "表", "µ", "e\u0301", "😀", "\x1b", "\t", "\xff", "\u009b", "\u202e"})),
	func(parts []string) string { return strings.Join(parts, "") })

func TestWrappedTextFitsAndLosesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text, width := Visible(anyText.Draw(t, "text")), rapid.IntRange(2, 30).Draw(t, "width")
		if !utf8.ValidString(text) || strings.ContainsFunc(text, IsControl) {
			t.Fatalf("%q is not safe to display", text)
		}
		lines := Wrap(text, width)
		for _, line := range lines {
			if Width(line) > width {
				t.Fatalf("%q is wider than %d", line, width)
			}
		}
		if got := strings.Join(lines, ""); strings.ReplaceAll(got, " ", "") != strings.ReplaceAll(text, " ", "") {
			t.Fatalf("got %q from %q", lines, text)
		}
	})
}
