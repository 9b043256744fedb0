package table

import (
	"cmp"
	"slices"

	"github.com/pcapframes/pcapframes/internal/render/verdict"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// kindTotal adds up the incidents of one kind and severity.
type kindTotal struct {
	last                   *record.Incident
	count, files, affected int64
}

func (t diagnosisTable) totalsByKind() {
	var totals []kindTotal
	for n := range t.Incidents {
		i := &t.Incidents[n]
		at := slices.IndexFunc(totals, func(k kindTotal) bool { return k.last.Kind == i.Kind && k.last.Severity == i.Severity })
		if at < 0 {
			at, totals = len(totals), append(totals, kindTotal{last: i, files: 1})
		}
		k := &totals[at]
		if k.last.File != i.File {
			k.files++
		}
		k.last, k.count, k.affected = i, k.count+1, k.affected+i.Affected
	}
	if len(totals) == 0 {
		return
	}
	slices.SortFunc(totals, func(a, b kindTotal) int { // "problem" sorts after "advice"
		return cmp.Or(cmp.Compare(b.last.Severity, a.last.Severity), cmp.Compare(b.count, a.count), cmp.Compare(a.last.Kind, b.last.Kind))
	})
	t.Blank()
	table := t.Table(column{Header: "SEVERITY"}, column{Header: "KIND"}, column{Header: "COUNT", Right: true},
		column{Header: "FILES", Right: true}, column{Header: "AFFECTED", Right: true})
	for _, k := range totals {
		table.Row(cell{Text: k.last.Severity, Ink: incidentInk(k.last.Severity)}, cell{Text: k.last.Kind}, count(&k.count), count(&k.files), count(&k.affected))
	}
	table.Close()
}

// files prints a line for each file that has a problem, or that could not be read whole.
func (t diagnosisTable) files() {
	problems := map[string][]verdict.Story{}
	for _, s := range t.stories {
		if s.IsProblem() {
			problems[s[0].File] = append(problems[s[0].File], s)
		}
	}
	var listed []*record.File
	for i := range t.Files {
		if f := &t.Files[i]; len(problems[verdict.ExactPath(f)]) > 0 || fileTrouble(f) != "" {
			listed = append(listed, f)
		}
	}
	if len(listed) == 0 {
		return
	}
	t.Blank()
	table := t.Table(column{Header: "FILE", Wants: 35, Spills: true}, column{Header: "WHAT", Wants: 35, Wraps: true})
	directoryOf, last := directories(listed), ""
	for i, f := range listed {
		directory := directoryOf(f)
		if directory != last {
			last = directory
			printSubheading(t.Printer, table, cmp.Or(directory, "./"), i == 0)
		}
		stories := problems[verdict.ExactPath(f)]
		what := cell{Text: words.Join(nameStories(stories), fileTrouble(f)), Ink: terminal.Red}
		if len(stories) == 0 {
			what.Ink = terminal.Yellow
		}
		table.Row(cell{Text: f.File[len(directory):]}, what)
	}
	table.Close()
}

// nameStories names each kind once, with where to look if there is only one story.
func nameStories(stories []verdict.Story) string {
	if len(stories) == 1 {
		s, where := stories[0], verdict.Where(stories[0][0])
		return words.Join(s[0].Kind+words.Choose(where == "", "", " ("+where+")"), words.Labelled("then", s.Effects()))
	}
	var kinds []string
	for _, s := range stories {
		if !slices.Contains(kinds, s[0].Kind) {
			kinds = append(kinds, s[0].Kind)
		}
	}
	return words.Join(kinds...)
}

func fileTrouble(f *record.File) string {
	switch {
	case f.Status == record.FileUnreadable || f.Status == record.FileDamaged || f.MayHoldCaptures:
		return string(f.Status) + ": " + f.Reason
	case f.Partial:
		return "interrupted"
	}
	return ""
}
