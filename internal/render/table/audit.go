// Package table writes records for people at a terminal: listings, an audit, a
// diagnosis, a conversation and the rules. Package terminal fits and escapes what it is given.
package table

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/verdict"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// shownErrors and shownWarnings are how many findings of one rule are
	// spelt out for one capture. For several, one of each is.
	shownErrors   = 3
	shownWarnings = 2
	// screenful is the number of files from which the verdict has scrolled away.
	screenful = 10
)

// auditTable prints an audit for people: the verdict, the findings, the files,
// and what was examined.
type auditTable struct {
	*terminal.Printer
	audit *record.Audit
	rules []*dissect.Rule
	// listsAll is set if the user asked for certain rules, and so for all their findings.
	listsAll bool
}

// Audit prints an audit. The catalogue gives its findings their titles.
func Audit(p *terminal.Printer, a *record.Audit, catalogue []*dissect.Rule) {
	// Unlike a listing, an audit is for reading rather than for grep.
	p.Width = cmp.Or(p.Width, p.ProseWidth())
	asked := verdict.CountFiles(a, func(f *record.File) bool { return slices.Contains(f.Filters, "--rule") })
	auditTable{p, a, catalogue, asked == int64(len(a.Files))}.print()
}

func (t auditTable) print() {
	t.verdict()
	if len(t.audit.Files) == 0 || len(t.audit.Files) == 1 && t.audit.Files[0].Status == record.FileUnreadable {
		return
	}
	counts := slices.Clone(t.audit.Summary.Rules)
	slices.SortStableFunc(counts, func(a, b record.RuleCount) int {
		return cmp.Or(cmp.Compare(rank(a.Severity), rank(b.Severity)), cmp.Compare(b.Count, a.Count))
	})
	batch := verdict.IsBatch(t.audit)
	var lateStarts int64
	if i := slices.IndexFunc(counts, func(c record.RuleCount) bool { return c.Rule == rules.Midstream.ID }); i >= 0 && !batch && !t.listsAll {
		// Most captures of a busy server begin late, so this is no news.
		lateStarts = counts[i].Count
		counts = slices.Delete(counts, i, i+1)
	}
	if batch || len(counts) > 1 {
		t.totalsByRule(counts, batch)
	}
	if batch {
		t.files()
	}
	for _, count := range counts {
		if !batch || count.Severity == dissect.Error || t.listsAll {
			t.group(count, batch)
		}
	}
	t.coverage(batch, lateStarts)
	if batch && len(t.audit.Files) >= screenful {
		t.Blank()
		t.verdict()
	}
}

func rank(severity dissect.Severity) int {
	return slices.Index([]dissect.Severity{dissect.Error, dissect.Warning, dissect.Info}, severity)
}

func (t auditTable) verdict() {
	grade, sentence := verdict.Judge(t.audit)
	t.Paragraph(0, gradeInk(grade).Strong(), sentence)
	failures := verdict.Failures(t.audit)
	for _, failure := range failures {
		t.Paragraph(0, terminal.Yellow, failure)
	}
	if len(failures) > 0 {
		t.Paragraph(0, terminal.Plain, "'pcapframes diagnose' looks for the cause.")
	}
}

func gradeInk(grade verdict.Grade) terminal.Ink {
	return [...]terminal.Ink{verdict.Clean: terminal.Green, verdict.Inconclusive: terminal.Yellow, verdict.Broken: terminal.Red}[grade]
}

func (t auditTable) title(rule string) string {
	if i := slices.IndexFunc(t.rules, func(r *dissect.Rule) bool { return r.ID == rule }); i >= 0 {
		return t.rules[i].Title
	}
	return ""
}

func (t auditTable) totalsByRule(counts []record.RuleCount, batch bool) {
	if len(counts) == 0 {
		return
	}
	files := map[string]int64{}
	for i := range t.audit.Files {
		for _, count := range t.audit.Files[i].Rules {
			files[count.Rule]++
		}
	}
	t.Blank()
	table := t.Table(column{Header: "SEVERITY", Spare: 1}, column{Header: "RULE"}, column{Header: "COUNT", Right: true},
		column{Header: "FILES", Right: true}, column{Header: "MEANING", Wants: 48, Spare: 2})
	for _, c := range counts {
		table.Row(cell{Text: string(c.Severity), Ink: severityInk(c.Severity)}, cell{Text: c.Rule}, count(&c.Count),
			cell{Text: words.Choose(batch, spell.Number(files[c.Rule]), "")}, cell{Text: t.title(c.Rule)})
	}
	table.Close()
	if batch && !t.listsAll {
		t.Paragraph(0, terminal.Faint, "'audit --rule RULE' lists a rule's findings, and 'rules RULE' explains it.")
	}
}

// group prints the first findings of one rule, and counts the others.
func (t auditTable) group(count record.RuleCount, batch bool) {
	var findings []*record.Finding
	for i := range t.audit.Findings {
		if f := &t.audit.Findings[i]; f.Rule == count.Rule {
			findings = append(findings, f)
		}
	}
	kept := int64(len(findings))
	switch {
	case t.listsAll:
	case count.Severity == dissect.Error && batch:
		findings = findings[:min(len(findings), 1)]
	case count.Severity == dissect.Error:
		findings = representatives(findings, shownErrors)
	case count.Severity == dissect.Warning:
		findings = representatives(findings, shownWarnings)
	default:
		findings = representatives(findings, 1)
	}

	t.Blank()
	printHeading(t.Printer, count.Severity, count.Rule+words.Choose(count.Count > 1, " ("+spell.Number(count.Count)+" times)", ""), t.title(count.Rule))
	hints := map[string]bool{}
	for _, f := range findings {
		if f.Severity == dissect.Error || len(hints) > 0 {
			t.Blank()
		}
		printFinding(t.Printer, f, len(t.audit.Files) > 1, !hints[f.Hint])
		hints[f.Hint] = true
		if f.Severity == dissect.Error || t.listsAll {
			command, filter := verdict.Leads(t.audit, f)
			t.Command(label("Show"), terminal.Cyan, command)
			t.Command(label("Wireshark"), terminal.Cyan, filter)
		}
	}
	if more := count.Count - int64(len(findings)); more > 0 {
		advice := "'audit --rule " + count.Rule + "' lists all."
		if t.listsAll {
			advice = "they were counted, but not kept. A filter such as --since or --stream reaches them."
		} else if kept < count.Count {
			advice = "'audit --rule " + count.Rule + "' lists the " + spell.Number(kept) + " that are kept."
		}
		t.Blank()
		t.Paragraph(2, terminal.Faint, fmt.Sprintf("%s more: %s", spell.Number(more), advice))
	}
}

// representatives picks the first finding of each cause and side, and then
// further ones up to a total of n, in their order.
func representatives(findings []*record.Finding, n int) (picked []*record.Finding) {
	kind := func(f *record.Finding) [2]string {
		return [2]string{f.Cause, words.Choose(f.Severity == dissect.Error, f.From, "")}
	}
	first := map[[2]string]*record.Finding{}
	for _, f := range slices.Backward(findings) {
		first[kind(f)] = f
	}
	spare := n - len(first)
	for _, f := range findings {
		if first[kind(f)] == f {
			picked = append(picked, f)
		} else if spare > 0 {
			picked, spare = append(picked, f), spare-1
		}
	}
	return picked
}
