package table

import (
	"cmp"
	"slices"

	"github.com/pcapframes/pcapframes/internal/render/verdict"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// shownStories is how many incidents of one kind are told in full for one
// capture, and how many in all there may be for several to have theirs told.
const shownStories = 3

// diagnosisTable prints a diagnosis for the person on call: the verdict, the
// incidents, and what was and was not seen.
type diagnosisTable struct {
	*terminal.Printer
	*record.Diagnosis
	stories []verdict.Story
}

// Diagnosis prints one.
func Diagnosis(p *terminal.Printer, d *record.Diagnosis) {
	p.Width = cmp.Or(p.Width, p.ProseWidth())
	t := diagnosisTable{p, d, verdict.Stories(d)}
	t.verdict()
	if len(d.Files) == 0 || len(d.Files) == 1 && d.Files[0].Status == record.FileUnreadable {
		return
	}
	batch, listsAll := verdict.IsBatch(&d.Audit), slices.Contains(d.Files[0].Filters, "--rule")
	if batch {
		t.totalsByKind()
		t.files()
	}
	// A lone problem follows the verdict at once, which keeps its victims in the first five lines.
	if len(t.stories) > 0 && (batch || t.overview() || !t.stories[0].IsProblem()) {
		t.Blank()
	}
	if !batch || listsAll || len(t.stories) <= shownStories {
		t.tell(listsAll)
	} else {
		t.Paragraph(0, terminal.Faint, "'diagnose FILE' tells a file's incidents in full, and 'diagnose --rule KIND' those of a kind.")
	}
	t.section("Limits reached", terminal.Yellow, verdict.Limits(d))
	auditTable{Printer: p, audit: &d.Audit}.coverage(batch, 0)
	t.section("Blind spots", terminal.Plain, verdict.BlindSpots(&d.Audit))
	if len(t.stories) == 0 && d.Summary.Connections > 0 {
		t.Blank()
		t.Paragraph(0, terminal.Faint, "'pcapframes rules incidents' lists what was looked for, and 'stats' shows where the time went.")
	}
	if batch && len(d.Files) >= screenful {
		t.Blank()
		t.verdict()
	}
}

func (t diagnosisTable) verdict() {
	grade, sentence := verdict.JudgeDiagnosis(t.Diagnosis)
	t.Paragraph(0, gradeInk(grade).Strong(), sentence)
	for _, failure := range verdict.Unexplained(t.Diagnosis) {
		t.Paragraph(0, terminal.Plain, failure)
	}
}

// overview gives each of several problems a line, so that none is below the screen.
func (t diagnosisTable) overview() (printed bool) {
	problems := slices.DeleteFunc(slices.Clone(t.stories), func(s verdict.Story) bool { return !s.IsProblem() })
	if len(problems) < 2 {
		return false
	}
	for _, s := range problems[:min(len(problems), screenful)] {
		t.Field(terminal.Label{Indent: 2, Text: spell.Number(s[0].ID), Width: 3, Ink: terminal.Red}, terminal.Plain, inBrief(s[0]))
	}
	if more := len(problems) - screenful; more > 0 {
		t.Paragraph(2, terminal.Faint, "and "+spell.Number(more)+" more")
	}
	return true
}

func inBrief(i *record.Incident) string {
	where := verdict.Where(i)
	return i.Title + words.Choose(where == "", "", ": "+where) + ". " + i.Victims
}

func (t diagnosisTable) tell(all bool) {
	var cut []string
	counts := map[string]int{}
	for n, s := range t.stories {
		kind := s[0].Kind
		if counts[kind]++; all || counts[kind] <= shownStories {
			if n > 0 {
				t.Blank()
			}
			printStory(t.Printer, &t.Audit, s)
		} else if counts[kind] == shownStories+1 {
			cut = append(cut, kind)
		}
	}
	if len(cut) > 0 {
		t.Blank()
	}
	for _, kind := range cut {
		t.Paragraph(0, terminal.Faint, spell.Number(counts[kind]-shownStories)+" more of "+kind+": 'diagnose --rule "+kind+"' tells all.")
	}
}

func (t diagnosisTable) section(heading string, ink terminal.Ink, sentences []string) {
	if len(sentences) > 0 {
		t.Blank()
		t.Paragraph(0, terminal.Bold, heading)
	}
	for _, sentence := range sentences {
		t.Paragraph(2, ink, sentence)
	}
}
