// Package terminal lays out text for a screen of limited width: paragraphs,
// labelled fields and tables. Whatever it is given is made safe to display.
package terminal

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/clipperhouse/displaywidth"

	"github.com/pcapframes/pcapframes/internal/ascii"
)

// Visible returns text that is safe to display: control characters, the
// characters that reorder or break lines, and invalid UTF-8 become escapes.
// Backslashes stay as they are, so that SQL reads as it was written.
func Visible(text string) string {
	if ascii.Printable(text) {
		return text
	}
	var out strings.Builder
	out.Grow(len(text))
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r == '\n':
			out.WriteString(`\n`)
		case r == '\r':
			out.WriteString(`\r`)
		case r == '\t':
			out.WriteString(`\t`)
		case size == 1 && (r == utf8.RuneError || IsControl(r)):
			fmt.Fprintf(&out, `\x%02x`, text[0])
		case IsControl(r):
			fmt.Fprintf(&out, `\u%04x`, r)
		default:
			out.WriteString(text[:size])
		}
		text = text[size:]
	}
	return out.String()
}

// IsControl reports whether a terminal would obey r rather than draw it.
func IsControl(r rune) bool {
	return unicode.IsControl(r) || r > 0xff && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Width is the number of columns that visible text takes.
func Width(text string) int {
	if ascii.Printable(text) {
		return len(text)
	}
	return displaywidth.String(text)
}

const ellipsis = "…"

// head returns as many whole characters from the start of text as fit.
func head(text string, width int) string {
	if width < len(text) && ascii.Printable(text[:width+1]) {
		return text[:width]
	}
	end := 0
	for characters := displaywidth.StringGraphemes(text); characters.Next(); end += len(characters.Value()) {
		if width -= characters.Width(); width < 0 {
			break
		}
	}
	return text[:end]
}

// Cut shortens visible text to a width, and marks the cut.
func Cut(text string, width int) string {
	width = max(width, 1)
	if len(head(text, width)) == len(text) {
		return text
	}
	return head(text, width-1) + ellipsis
}

// Wrap breaks text into lines at spaces, and inside a word only if the word
// alone is too long. Runs of spaces within a line are kept: they may be data.
func Wrap(text string, width int) []string {
	var lines []string
	for {
		line := head(text, max(width, 2))
		if len(line) == len(text) || line == "" {
			return append(lines, text)
		}
		if space := strings.LastIndexByte(text[:len(line)+1], ' '); space > 0 {
			line = text[:space]
		}
		lines = append(lines, strings.TrimRight(line, " "))
		if text = strings.TrimLeft(text[len(line):], " "); text == "" {
			return lines
		}
	}
}
