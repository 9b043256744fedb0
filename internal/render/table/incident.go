package table

import (
	"fmt"
	"strings"

	"github.com/pcapframes/pcapframes/internal/render/verdict"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// effectIndent sets an effect under its cause.
const effectIndent = 4

func incidentInk(severity string) terminal.Ink {
	if severity == record.Problem {
		return terminal.Red
	}
	return terminal.Yellow
}

func printStory(p *terminal.Printer, a *record.Audit, s verdict.Story) {
	printIncident(p, a, s, s[0], 0)
	for _, effect := range s[1:] {
		p.Blank()
		printIncident(p, a, s, effect, effectIndent)
	}
}

// printIncident says first who caused it and who suffered. Advice gets only
// what happened, what to do, and where to look.
func printIncident(p *terminal.Printer, a *record.Audit, s verdict.Story, i *record.Incident, indent int) {
	indented := func(name string) terminal.Label {
		l := label(name)
		l.Indent += indent
		return l
	}
	field := func(name, text string) { p.Field(indented(name), terminal.Plain, text) }
	cause, problem := s.Cause(i), s.IsProblem()
	heading := fmt.Sprintf("%s %s (%s): ", words.Choose(cause != nil, "EFFECT", strings.ToUpper(i.Severity)), i.Kind, i.Confidence)
	p.Paragraph(indent, incidentInk(i.Severity).Strong(), heading+i.Title)

	if i.Culprit != "" {
		field(words.Choose(problem, "Culprit", "Who"), i.Culprit)
	} else {
		field("Where", verdict.Where(i))
	}
	if problem {
		field("Victims", i.Victims)
	}
	field("What", i.Detail)
	if cause != nil {
		field("Caused by", "the "+cause.Kind+" above")
	} else {
		field("Led to", s.Effects())
	}
	field("To do", i.Hint)
	if len(a.Files) > 1 {
		field("File", i.File)
	}
	command, filter := verdict.IncidentLeads(a, i)
	if problem {
		field("Query", verdict.UnquotedQuery(i))
		field("When", verdict.When(i))
		for n, e := range i.Evidence {
			field(words.Choose(n == 0, "Evidence", ""), verdict.EvidencePlace(e)+": "+e.What)
		}
	}
	p.Command(indented("Show"), terminal.Cyan, command)
	if problem {
		p.Command(indented("Wireshark"), terminal.Cyan, filter)
	}
}
