package page

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/verdict"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

// pageView is all that the template shows.
type pageView struct {
	record.Summary
	Subject      string // the file, or how many
	Grade        string
	Verdict      string
	Failures     []string
	Filters      []string
	Protocols    string
	SeveralFiles bool
	Coverage     []coverageRow
	Timeline     *timeline
	Findings     []findingsPart

	Shapes         []shapeRow
	FileRows       []*record.File
	ConnectionRows []*record.Connection

	ShapesLeftOut, FilesLeftOut, ConnectionsLeftOut int64
}

// coverageRow is the bytes that were examined, or those that one reason kept from it.
type coverageRow struct {
	Label, Percent string
	Bytes          int64
	Share          share
	Examined       bool
}

// findingsPart is the findings of one severity.
type findingsPart struct {
	ID, Heading string
	Count       int64
	Rules       []ruleSection
}

type ruleSection struct {
	record.RuleCount
	Title   string
	Causes  []*causeSection
	LeftOut int64

	findings []*record.Finding
}

// causeSection is the findings of a rule that share a cause, and so a hint.
type causeSection struct {
	First   findingView
	Repeats []findingView
}

type findingView struct {
	*record.Finding
	Command, Filter string
	NamesFile       bool
	Break           int // the index in Evidence of the first span that is not right, or -1
}

type shapeRow struct {
	record.Stat
	Share share // of the time of all shapes
}

func (p *Page) view(audit *record.Audit, stats []record.Stat, catalogue []*dissect.Rule) *pageView {
	grade, sentence := verdict.Judge(audit)
	v := &pageView{
		Summary:        audit.Summary,
		Subject:        subjectOf(audit),
		Grade:          gradeClasses[grade],
		Verdict:        sentence,
		Failures:       verdict.Failures(audit),
		Filters:        verdict.FilterSets(audit),
		Protocols:      verdict.ConnectionCounts(&audit.Summary.Totals),
		SeveralFiles:   len(audit.Files) > 1,
		Coverage:       coverageRows(audit),
		Shapes:         shapeRows(stats),
		ConnectionRows: p.listedConnections(),
	}
	if v.SeveralFiles || len(audit.Files) == 1 && audit.Files[0].Status != record.FileOK {
		v.FileRows = fileRows(audit.Files)
	}
	v.ShapesLeftOut = int64(len(stats) - len(v.Shapes))
	v.FilesLeftOut = int64(len(audit.Files) - len(v.FileRows))
	v.ConnectionsLeftOut = max(v.Connections-int64(len(v.ConnectionRows)), 0)

	failures := findingsOf(audit, catalogue, dissect.Error, "errors", "Errors")
	warnings := findingsOf(audit, catalogue, dissect.Warning, "warnings", "Warnings")
	notes := findingsOf(audit, catalogue, dissect.Info, "notes", "Notes")
	v.Findings = slices.DeleteFunc([]findingsPart{failures, warnings, notes}, func(part findingsPart) bool { return part.Count == 0 })
	v.Timeline = newTimeline(&p.activity, slices.Concat(failures.Rules, warnings.Rules))
	return v
}

var gradeClasses = [...]string{verdict.Clean: "clean", verdict.Inconclusive: "inconclusive", verdict.Broken: "broken"}

func subjectOf(a *record.Audit) string {
	if len(a.Files) != 1 {
		return spell.Count(len(a.Files), "file")
	}
	return words.Choose(a.Files[0].File == "-", "standard input", a.Files[0].File)
}

func coverageRows(a *record.Audit) []coverageRow {
	t := &a.Summary
	if t.Bytes == 0 {
		return nil
	}
	row := func(label string, bytes int64, examined bool) coverageRow {
		return coverageRow{label, words.Choose(bytes > 0, words.Percent(bytes, t.Bytes), "0%"), bytes, min(share(bytes)/share(t.Bytes), 1), examined}
	}
	rows := []coverageRow{row("Examined", max(t.Bytes-t.BytesNotExamined, 0), true)}
	for _, r := range t.NotExamined {
		rows = append(rows, row("Not examined: "+strings.TrimPrefix(verdict.Why(a, r.Reason), "of "), r.Bytes, false))
	}
	return rows
}

// findingsOf groups findings by rule and cause, in the order that they came.
func findingsOf(audit *record.Audit, catalogue []*dissect.Rule, severity dissect.Severity, id, heading string) findingsPart {
	part := findingsPart{ID: id, Heading: heading}
	for _, counted := range audit.Summary.Rules {
		if counted.Severity != severity {
			continue
		}
		section := ruleSection{RuleCount: counted, Title: counted.Rule, LeftOut: counted.Count}
		if i := slices.IndexFunc(catalogue, func(r *dissect.Rule) bool { return r.ID == counted.Rule }); i >= 0 {
			section.Title = catalogue[i].Title
		}
		for i := range audit.Findings {
			if f := &audit.Findings[i]; f.Rule == counted.Rule {
				section.add(audit, f)
			}
		}
		part.Count += counted.Count
		part.Rules = append(part.Rules, section)
	}
	slices.SortStableFunc(part.Rules, func(a, b ruleSection) int {
		if len(a.findings) == 0 || len(b.findings) == 0 {
			return cmp.Compare(len(b.findings), len(a.findings))
		}
		return cmp.Or(cmp.Compare(a.findings[0].File, b.findings[0].File), cmp.Compare(a.findings[0].Frame, b.findings[0].Frame))
	})
	return part
}

func (s *ruleSection) add(audit *record.Audit, f *record.Finding) {
	s.findings = append(s.findings, f)
	i := slices.IndexFunc(s.Causes, func(c *causeSection) bool { return c.First.Cause == f.Cause })
	switch {
	case i < 0:
		s.Causes = append(s.Causes, &causeSection{First: viewFinding(audit, f)})
	case len(s.Causes[i].Repeats) < maxRepeats:
		s.Causes[i].Repeats = append(s.Causes[i].Repeats, viewFinding(audit, f))
	default:
		return
	}
	s.LeftOut--
}

func viewFinding(audit *record.Audit, f *record.Finding) findingView {
	v := findingView{Finding: f, NamesFile: len(audit.Files) > 1}
	v.Command, v.Filter = verdict.Leads(audit, f)
	v.Break = slices.IndexFunc(f.Evidence, func(s record.Span) bool { return s.State != dissect.SpanRight })
	return v
}

func shapeRows(stats []record.Stat) []shapeRow {
	var total share
	for _, stat := range stats {
		total += share(stat.TotalUS)
	}
	rows := make([]shapeRow, min(len(stats), maxShapes))
	for i := range rows {
		rows[i] = shapeRow{stats[i], share(stats[i].TotalUS) / max(total, 1)}
	}
	return rows
}

// fileRows puts first the files that have something to say.
func fileRows(files []record.File) []*record.File {
	news := func(f *record.File) int {
		return slices.Index([]bool{f.Errors > 0, f.Status == record.FileUnreadable, f.Warnings > 0 || f.Partial, verdict.WasRead(f), true}, true)
	}
	rows := make([]*record.File, len(files))
	for i := range files {
		rows[i] = &files[i]
	}
	slices.SortStableFunc(rows, func(a, b *record.File) int { return cmp.Compare(news(a), news(b)) })
	return rows[:min(len(rows), maxFiles)]
}
