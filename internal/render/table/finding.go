package table

import (
	"fmt"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// label heads a field of a finding, a message or a connection.
func label(text string) terminal.Label {
	return terminal.Label{Indent: 2, Text: text, Width: len("Wireshark  "), Ink: terminal.Bold}
}

// printHeading names a rule.
func printHeading(p *terminal.Printer, severity dissect.Severity, rule, title string) {
	ink := severityInk(severity).Strong()
	p.Field(terminal.Label{Text: strings.ToUpper(string(severity)) + " ", Ink: ink}, ink, rule)
	p.Paragraph(2, terminal.Plain, title)
}

// printFinding says who, where and what, and with advice what to do.
func printFinding(p *terminal.Printer, f *record.Finding, withFile, withAdvice bool) {
	if withFile {
		p.Field(label("File"), terminal.Plain, f.File)
	}
	p.Field(label(words.Choose(f.Severity == dissect.Error, "Who", "Between")), terminal.Plain, who(f))
	p.Field(label("Where"), terminal.Plain, where(f))
	p.Field(label("What"), terminal.Plain, f.Detail)
	p.Field(label("Cause"), terminal.Plain, f.Cause)
	printEvidence(p, f.Evidence)
	if withAdvice {
		p.Field(label("To do"), terminal.Plain, f.Hint)
	}
}

// who blames a side only for an error.
func who(f *record.Finding) string {
	client, server := "client "+f.Client.String(), "server "+f.Server.String()
	switch {
	case !f.Client.IsValid():
		return ""
	case f.Severity != dissect.Error:
		return client + " and " + server
	case f.From == dissect.Server.String():
		return "the " + server + ", talking to " + f.Client.String()
	}
	return "the " + client + ", talking to " + f.Server.String()
}

func where(f *record.Finding) string {
	var stream string
	if f.Stream != nil {
		stream = fmt.Sprint("stream ", *f.Stream)
	}
	return words.Join(stream, words.Choose(f.Message > 0, fmt.Sprint("message ", f.Message), ""),
		words.Choose(f.Frame > 0, fmt.Sprint("frame ", f.Frame), ""), words.Timestamp(f.Time))
}

// printEvidence lays out the bytes around an error, a span a line.
func printEvidence(p *terminal.Printer, spans []record.Span) {
	widest := 0
	for _, span := range spans {
		widest = max(widest, terminal.Width(span.Label))
	}
	for i, span := range spans {
		text := span.Bytes
		if span.Length > 0 {
			text += words.Choose(text == "", "", " + ") + spell.Count(span.Length, "byte")
		}
		ink := terminal.Plain
		if span.State != dissect.SpanRight {
			text, ink = text+words.Choose(text == "", "", "  ")+"← "+string(span.State), terminal.Red
		}
		padding := strings.Repeat(" ", widest-terminal.Width(span.Label)+2)
		p.Field(label(words.Choose(i == 0, "Bytes", "")), ink, span.Label+padding+text)
	}
}
