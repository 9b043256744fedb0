package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// pageView is all that the template shows.
type pageView struct {
	Summary
	Subject      string // the file, or how many
	Grade        string
	Verdict      string
	Filters      []string
	Protocols    string
	SeveralFiles bool
	Coverage     []coverageRow
	Timeline     *timeline
	Findings     []findingsPart

	Shapes         []shapeRow
	FileRows       []*File
	ConnectionRows []*Connection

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
	RuleCount
	Title   string
	Causes  []*causeSection
	LeftOut int64

	findings []*Finding
}

// causeSection is the findings of a rule that share a cause, and so a hint.
type causeSection struct {
	First   findingView
	Repeats []findingView
}

type findingView struct {
	*Finding
	Command, Filter string
	NamesFile       bool
	Break           int // the index in Evidence of the first span that is not right, or -1
}

type shapeRow struct {
	Stat
	Share share // of the time of all shapes
}

func (p *Page) view(audit *Audit, stats []Stat, catalogue []*dissect.Rule) *pageView {
	grade, sentence := judge(audit)
	v := &pageView{
		Summary:        audit.Summary,
		Subject:        spell.Count(len(audit.Files), "file"),
		Grade:          [...]string{clean: "clean", inconclusive: "inconclusive", broken: "broken"}[grade],
		Verdict:        sentence,
		Filters:        audit.filterSets(),
		Protocols:      connectionCounts(&audit.Summary.Totals),
		SeveralFiles:   len(audit.Files) > 1,
		Coverage:       coverageRows(audit),
		Shapes:         shapeRows(stats),
		ConnectionRows: p.listedConnections(),
	}
	if len(audit.Files) == 1 {
		v.Subject = choose(audit.Files[0].File == "-", "standard input", audit.Files[0].File)
	}
	if v.SeveralFiles || len(audit.Files) == 1 && audit.Files[0].Status != FileOK {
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

func coverageRows(a *Audit) []coverageRow {
	t := &a.Summary
	if t.Bytes == 0 {
		return nil
	}
	row := func(label string, bytes int64, examined bool) coverageRow {
		return coverageRow{label, choose(bytes > 0, percent(bytes, t.Bytes), "0%"), bytes, min(share(bytes)/share(t.Bytes), 1), examined}
	}
	rows := []coverageRow{row("Examined", max(t.Bytes-t.BytesNotExamined, 0), true)}
	for _, r := range t.NotExamined {
		rows = append(rows, row("Not examined: "+strings.TrimPrefix(a.why(r.Reason), "of "), r.Bytes, false))
	}
	return rows
}

// findingsOf groups findings by rule and cause, in the order that they came.
func findingsOf(audit *Audit, catalogue []*dissect.Rule, severity dissect.Severity, id, heading string) findingsPart {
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

func (s *ruleSection) add(audit *Audit, f *Finding) {
	s.findings = append(s.findings, f)
	i := slices.IndexFunc(s.Causes, func(c *causeSection) bool { return c.First.Cause == f.Cause })
	switch {
	case i < 0:
		s.Causes = append(s.Causes, &causeSection{First: viewFinding(audit, f)})
	case len(s.Causes[i].Repeats) < maxPageRepeats:
		s.Causes[i].Repeats = append(s.Causes[i].Repeats, viewFinding(audit, f))
	default:
		return
	}
	s.LeftOut--
}

func viewFinding(audit *Audit, f *Finding) findingView {
	v := findingView{Finding: f, NamesFile: len(audit.Files) > 1}
	v.Command, v.Filter = audit.leads(f)
	v.Break = slices.IndexFunc(f.Evidence, func(s Span) bool { return s.State != dissect.SpanRight })
	return v
}

func shapeRows(stats []Stat) []shapeRow {
	var total share
	for _, stat := range stats {
		total += share(stat.TotalUS)
	}
	rows := make([]shapeRow, min(len(stats), maxPageShapes))
	for i := range rows {
		rows[i] = shapeRow{stats[i], share(stats[i].TotalUS) / max(total, 1)}
	}
	return rows
}

// fileRows puts first the files that have something to say.
func fileRows(files []File) []*File {
	news := func(f *File) int {
		return slices.Index([]bool{f.Errors > 0, f.Status == FileUnreadable, f.Warnings > 0 || f.Partial, wasRead(f), true}, true)
	}
	rows := make([]*File, len(files))
	for i := range files {
		rows[i] = &files[i]
	}
	slices.SortStableFunc(rows, func(a, b *File) int { return cmp.Compare(news(a), news(b)) })
	return rows[:min(len(rows), maxPageFiles)]
}
