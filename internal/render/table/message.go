package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// printMessage shows one message as Wireshark's panes would: what carried it,
// its fields, and its bytes.
func printMessage(p *terminal.Printer, m *record.Message) {
	p.Paragraph(0, terminal.Bold, fmt.Sprintf("Message %d: %s from the %s", m.Message, m.Kind, m.From))
	p.Field(label("Time"), terminal.Plain, words.Timestamp(m.Time))
	p.Field(label("Length"), terminal.Plain, messageLength(m))
	summary := label("Summary") // the fields have the text in full
	p.Field(summary, terminal.Plain, terminal.Cut(terminal.Visible(m.Summary), p.ProseWidth()-summary.Indent-summary.Width))

	p.Blank()
	printCarriers(p, m)
	if len(m.Fields) > 0 {
		p.Blank()
		p.Paragraph(0, terminal.Bold, "Fields")
		printFields(p, m.Fields, 2)
	}
	if len(m.Head) > 0 {
		p.Blank()
		p.Paragraph(0, terminal.Bold, "Payload")
		printHexDump(p, m.Head)
	}
	if rest := m.Length - int64(len(m.Head)); rest > 0 {
		p.Paragraph(2, terminal.Faint, spell.Count(rest, "more byte")+"; --raw writes the whole payload.")
	}
}

func messageLength(m *record.Message) string {
	return words.Join(spell.Count(m.Length, "byte")+" in "+spell.Count(m.Packets, "packet"),
		words.Choose(m.Compressed, "compressed", ""), words.Choose(m.Incomplete, "incomplete", ""))
}

func carrierFrames(c record.Carrier) string {
	frames := strconv.FormatInt(c.Frame, 10)
	if c.LastFrame != c.Frame || c.LastFile != "" {
		frames += "-" + strconv.FormatInt(c.LastFrame, 10)
	}
	return frames
}

func printCarriers(p *terminal.Printer, m *record.Message) {
	table := p.Table(column{Header: "CARRIER"}, column{Header: "FILE", Wants: 20, Spills: true}, column{Header: "FRAMES"},
		column{Header: "OFFSET", Right: true}, column{Header: "HEADER"}, column{Header: "MEANING", Wants: 28, Wraps: true})
	severalFiles := slices.ContainsFunc(m.Carriers, func(c record.Carrier) bool { return c.File != m.File || c.LastFile != "" })
	for _, c := range m.Carriers {
		file := words.Choose(severalFiles, c.File+words.Choose(c.LastFile == "", "", " to "+c.LastFile), "")
		table.Row(cell{Text: c.Kind}, cell{Text: file}, cell{Text: carrierFrames(c)}, ordinal(c.Offset), cell{Text: c.Header, Ink: terminal.Cyan}, cell{Text: c.Meaning})
	}
	table.Close()
}

func printFields(p *terminal.Printer, fields []record.Field, indent int) {
	// A name can come from the wire; a long one does not push the others' values aside.
	const widestName = 24
	width := 0
	for _, field := range fields {
		if n := terminal.Width(terminal.Visible(field.Name)); n <= widestName {
			width = max(width, n)
		}
	}
	for _, field := range fields {
		if field.Value == "" || terminal.Width(terminal.Visible(field.Name)) > widestName {
			p.Paragraph(indent, terminal.Cyan, field.Name)
			p.Paragraph(indent+width+2, terminal.Plain, field.Value)
		} else {
			p.Field(terminal.Label{Indent: indent, Text: field.Name + "  ", Width: width + 2, Ink: terminal.Cyan}, terminal.Plain, field.Value)
		}
		printFields(p, field.Children, indent+2)
	}
}

func printHexDump(p *terminal.Printer, payload []byte) {
	perLine := 16
	if p.ProseWidth() < len("  0000  ")+4*perLine+2 {
		perLine = 8
	}
	for offset := 0; offset < len(payload); offset += perLine {
		p.Verbatim(2, terminal.Plain, HexLine(payload[offset:min(offset+perLine, len(payload))], offset, perLine))
	}
}

// HexLine is one line of a dump with 8 or 16 bytes to a line: their offset, their hex, and their ASCII.
func HexLine(line []byte, offset, perLine int) string {
	half := min(len(line), 8)
	var text strings.Builder
	for _, b := range line {
		if b < ' ' || b > '~' {
			b = '.'
		}
		text.WriteByte(b)
	}
	return fmt.Sprintf("%04x  %-*s  %s", offset, 3*perLine, fmt.Sprintf("% x  % x", line[:half], line[half:]), text.String())
}
