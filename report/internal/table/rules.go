package table

import (
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

// Rules prints a catalogue. One rule alone is explained in full.
func Rules(p *terminal.Printer, rules []*dissect.Rule) {
	if len(rules) == 1 {
		explain(p, rules[0])
		return
	}
	table := p.Table(column{Header: "RULE"}, column{Header: "SEVERITY"}, column{Header: "MEANING", Wants: 28, Wraps: true})
	for _, r := range rules {
		table.Row(cell{Text: r.ID}, cell{Text: string(r.Severity), Ink: severityInk(r.Severity)}, cell{Text: r.Title})
	}
	table.Close()
}

func explain(p *terminal.Printer, r *dissect.Rule) {
	section := func(heading string) {
		p.Blank()
		p.Paragraph(0, terminal.Bold, heading)
	}
	printHeading(p, r.Severity, r.ID, r.Title)
	section("Meaning")
	p.Paragraph(2, terminal.Plain, r.Meaning)
	section("Example")
	for line := range strings.SplitSeq(r.Example, "\n") {
		p.Verbatim(2, terminal.Cyan, line)
	}
	section("To do")
	p.Paragraph(2, terminal.Plain, r.Hint)
	for _, cause := range r.Causes {
		section("Cause " + cause.ID)
		p.Paragraph(2, terminal.Plain, strings.TrimSpace(cause.Meaning+" "+cause.Hint))
	}
}
