package browse

import (
	"slices"
	"strings"
	"unicode"

	tea "charm.land/bubbletea/v2"

	"github.com/pcapframes/pcapframes/internal/filter/display"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

// editor is a line of text with a cursor. The one in bubbles searches the PATH
// for clipboard programs as it is initialised, which every command would pay for.
type editor struct {
	text   []rune
	cursor int
}

func (e *editor) String() string { return string(e.text) }

func (e *editor) set(text string) {
	*e = editor{}
	e.insert(text)
}

// insert keeps what is typed or pasted on one line, and safe to draw.
func (e *editor) insert(text string) {
	added := []rune(strings.Map(func(r rune) rune {
		if terminal.IsControl(r) {
			return ' '
		}
		return r
	}, text))
	added = added[:min(len(added), display.MaxLength-len(e.text))]
	e.text = slices.Insert(e.text, e.cursor, added...)
	e.cursor += len(added)
}

func (e *editor) delete(from, to int) {
	from, to = max(from, 0), min(to, len(e.text))
	e.text, e.cursor = slices.Delete(e.text, from, to), from
}

// press takes readline's keys.
func (e *editor) press(key tea.KeyPressMsg) {
	switch key.String() {
	case "left", "ctrl+b":
		e.cursor = max(e.cursor-1, 0)
	case "right", "ctrl+f":
		e.cursor = min(e.cursor+1, len(e.text))
	case "home", "ctrl+a":
		e.cursor = 0
	case "end", "ctrl+e":
		e.cursor = len(e.text)
	case "backspace", "ctrl+h":
		e.delete(e.cursor-1, e.cursor)
	case "delete", "ctrl+d":
		e.delete(e.cursor, e.cursor+1)
	case "ctrl+u":
		e.delete(0, e.cursor)
	case "ctrl+k":
		e.delete(e.cursor, len(e.text))
	case "ctrl+w", "alt+backspace":
		rest := strings.TrimRightFunc(strings.TrimRight(e.before(), " "), func(r rune) bool { return !unicode.IsSpace(r) })
		e.delete(len([]rune(rest)), e.cursor)
	default:
		e.insert(key.Text)
	}
}

// before is the text to the left of the cursor.
func (e *editor) before() string { return string(e.text[:e.cursor]) }

// replace puts a word in place of what stands from a byte of the text up to the cursor.
func (e *editor) replace(start int, word string) {
	e.delete(len([]rune(e.before()[:start])), e.cursor)
	e.insert(word)
}

// hidden is how many bytes scroll off to the left, so that the cursor stays within a width.
func (e *editor) hidden(width int) int {
	first := max(e.cursor-width, 0)
	for first < e.cursor && terminal.Width(string(e.text[first:e.cursor])) >= width {
		first++
	}
	return len(string(e.text[:first]))
}
