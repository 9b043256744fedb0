package terminal

import (
	"bufio"
	"strings"
)

// Ink is the parameter of an ANSI colour sequence. The eight basic colours
// follow the user's theme, so they read on light and dark backgrounds.
type Ink string

const (
	Plain      Ink = ""
	Bold       Ink = "1"
	Faint      Ink = "2"
	Underlined Ink = "4"
	Reversed   Ink = "7"
	Red        Ink = "31"
	Green      Ink = "32"
	Yellow     Ink = "33"
	Cyan       Ink = "36"
)

// Strong returns the bold form of a colour.
func (i Ink) Strong() Ink {
	if i == Plain {
		return Bold
	}
	return Bold + ";" + i
}

// Paint puts visible text between the sequences that set and reset the ink.
func (i Ink) Paint(text string) string {
	if i == Plain || text == "" {
		return text
	}
	return "\x1b[" + string(i) + "m" + text + "\x1b[0m"
}

const (
	// defaultWidth is for prose that goes to a file or a pipe.
	defaultWidth = 100
	// widestProse keeps sentences readable on a very wide screen.
	widestProse = 120
	// narrowestText is the least that is left for text after any indentation.
	narrowestText = 16
)

// Printer writes lines. As with its bufio.Writer, an error is remembered and
// is returned by Flush.
type Printer struct {
	*bufio.Writer
	Width int // of the screen; 0 if there is none
	Color bool

	blank bool // the last line was empty
}

// Err returns the first error of the underlying writer.
func (p *Printer) Err() error {
	_, err := p.Write(nil)
	return err
}

// ProseWidth is the width at which sentences are wrapped.
func (p *Printer) ProseWidth() int {
	if p.Width == 0 {
		return defaultWidth
	}
	return min(p.Width, widestProse)
}

func (p *Printer) paint(ink Ink, text string) string {
	if !p.Color {
		return text
	}
	return ink.Paint(text)
}

func (p *Printer) line(text string) {
	p.WriteString(strings.TrimRight(text, " "))
	p.WriteByte('\n')
	p.blank = text == ""
}

// Blank writes an empty line, unless the last line was one.
func (p *Printer) Blank() {
	if !p.blank {
		p.line("")
	}
}

// Verbatim writes one line that must not be broken, however long it is.
func (p *Printer) Verbatim(indent int, ink Ink, text string) {
	p.line(Spaces(indent) + p.paint(ink, Visible(text)))
}

// Paragraph writes wrapped text.
func (p *Printer) Paragraph(indent int, ink Ink, text string) {
	p.Field(Label{Indent: indent}, ink, text)
}

// Label stands to the left of a field's text.
type Label struct {
	Indent int
	Text   string
	Width  int // that it is padded to
	Ink    Ink
}

// Field writes wrapped text beside a label, or nothing if there is no text.
func (p *Printer) Field(label Label, ink Ink, text string) {
	if text == "" {
		return
	}
	margin, column := p.margin(label)
	for _, line := range Wrap(Visible(text), max(p.ProseWidth()-column, narrowestText)) {
		p.line(margin + p.paint(ink, line))
		margin = Spaces(column)
	}
}

// Command is Field for text that is to be copied, and so stays on one line.
// It moves below its label if only there it fits the screen.
func (p *Printer) Command(label Label, ink Ink, text string) {
	if text == "" {
		return
	}
	text = Visible(text)
	margin, column := p.margin(label)
	if room := p.Width - Width(text); room >= 0 && room < column {
		p.line(margin)
		margin = Spaces(min(room, label.Indent+2))
	}
	p.line(margin + p.paint(ink, text))
}

func (p *Printer) margin(label Label) (margin string, column int) {
	text := Visible(label.Text)
	width := Width(text)
	return Spaces(label.Indent) + p.paint(label.Ink, text) + Spaces(label.Width-width), label.Indent + max(label.Width, width)
}

// Spaces returns n of them, or none if n is negative.
func Spaces(n int) string {
	const usual = "                                "
	if n <= len(usual) {
		return usual[:max(n, 0)]
	}
	return strings.Repeat(" ", n)
}
