package table

import (
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// Catalogue prints rules and kinds of incident. One alone is explained in full.
func Catalogue(p *terminal.Printer, rules []*dissect.Rule, kinds []record.IncidentKind) {
	switch {
	case len(rules) == 1 && len(kinds) == 0:
		explain(p, rules[0])
	case len(rules) == 0 && len(kinds) == 1:
		explainKind(p, &kinds[0])
	default:
		listRules(p, rules)
		if len(rules) > 0 && len(kinds) > 0 {
			p.Blank()
		}
		listKinds(p, kinds)
	}
}

func listKinds(p *terminal.Printer, kinds []record.IncidentKind) {
	table := p.Table(column{Header: "INCIDENT"}, column{Header: "SEVERITY"}, column{Header: "MEANING", Wants: 28, Wraps: true})
	for _, k := range kinds {
		table.Row(cell{Text: k.Kind}, cell{Text: k.Severity, Ink: incidentInk(k.Severity)}, cell{Text: k.Title})
	}
	table.Close()
}

func explainKind(p *terminal.Printer, k *record.IncidentKind) {
	p.Paragraph(0, incidentInk(k.Severity).Strong(), strings.ToUpper(k.Severity)+" "+k.Kind)
	p.Paragraph(2, terminal.Plain, k.Title)
	for _, section := range []struct{ heading, text string }{{"What shows it", k.Shows}, {"What it names", k.Names}, {"To do", k.Hint}} {
		p.Blank()
		p.Paragraph(0, terminal.Bold, section.heading)
		p.Paragraph(2, terminal.Plain, section.text)
	}
}

func listRules(p *terminal.Printer, rules []*dissect.Rule) {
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
