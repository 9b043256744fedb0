package browse

import (
	"bufio"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"github.com/pcapframes/pcapframes/internal/terminal"
)

// A line of the screen is a string with inks in it. Text from the wire gets
// into one only through [terminal.Visible].

// fit cuts or pads a line to a width.
func fit(line string, width int) string {
	line = ansi.Truncate(line, width, "…")
	return line + terminal.Spaces(width-ansi.StringWidth(line))
}

// spread puts right at the end of a line, and cuts left to make room for it.
func spread(left, right string, width int) string {
	if right == "" {
		return left
	}
	return fit(left, max(width-ansi.StringWidth(right)-1, 0)) + " " + right
}

// highlight marks the line of a cursor, in a way that needs no colour.
func highlight(line string, width int, focused bool) string {
	ink := terminal.Underlined.Strong()
	if focused {
		ink = terminal.Reversed
	}
	return ink.Paint(fit(ansi.Strip(line), width))
}

// printed returns the lines that print writes for a screen of that width.
func printed(width int, print func(*terminal.Printer)) (lines []string) {
	var text strings.Builder
	p := &terminal.Printer{Writer: bufio.NewWriter(&text), Width: width, Color: true}
	print(p)
	p.Flush() // a Builder takes every write
	for line := range strings.SplitSeq(strings.TrimSuffix(text.String(), "\n"), "\n") {
		if ansi.StringWidth(line) <= width {
			lines = append(lines, line)
		} else { // a command, which a printer leaves to the terminal to wrap
			lines = append(lines, terminal.Wrap(ansi.Strip(line), width)...)
		}
	}
	return lines
}

func paragraph(width int, ink terminal.Ink, text string) []string {
	return printed(width, func(p *terminal.Printer) { p.Paragraph(0, ink, text) })
}

// clamp returns the nearest of 0 to n-1, or 0 if there are none.
func clamp(i, n int) int { return max(min(i, n-1), 0) }

// reveal returns the top line of a window, moved as little as shows the lines
// from first to last, or as many of them as fit.
func reveal(top, height, first, last int) int {
	return max(min(max(top, last-height+1), first), 0)
}

// window returns the lines that are seen from top on. It moves top back if it is too far down.
func window(lines []string, top *int, height int) []string {
	*top = clamp(*top, len(lines)-height+1)
	return lines[min(*top, len(lines)):min(*top+height, len(lines))]
}
