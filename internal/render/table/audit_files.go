package table

import (
	"cmp"
	"os"
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/verdict"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// shownAsides bounds the lines for files that are skipped or hold other
// traffic, which would otherwise bury those with findings.
const shownAsides = 20

// files prints a line for each file with something to say.
func (t auditTable) files() {
	var listed []*record.File
	var asides, quiet int64
	for i := range t.audit.Files {
		switch f := &t.audit.Files[i]; {
		case remark(f) == "":
			quiet++
		case isAside(f):
			if asides++; asides <= shownAsides {
				listed = append(listed, f)
			}
		default:
			listed = append(listed, f)
		}
	}
	if len(listed) == 0 {
		return
	}

	t.Blank()
	table := t.Table(column{Header: "FILE", Wants: 35, Spills: true}, column{Header: "ERRORS", Right: true},
		column{Header: "WARNINGS", Right: true, Spare: 1}, column{Header: "WHAT", Wants: 35, Wraps: true})
	directoryOf, last := directories(listed), ""
	for i, f := range listed {
		directory := directoryOf(f)
		if directory != last {
			last = directory
			printSubheading(t.Printer, table, cmp.Or(directory, "./"), i == 0)
		}
		remark := cell{Text: remark(f), Ink: countsInk(f.Errors, f.Warnings)}
		if f.Status == record.FileUnreadable {
			remark.Ink = terminal.Red
		} else if isAside(f) {
			remark.Ink = terminal.Faint
		}
		table.Row(cell{Text: f.File[len(directory):]}, alarm(f.Errors, terminal.Red), alarm(f.Warnings, terminal.Yellow), remark)
	}
	table.Close()

	var others []string
	if quiet > 0 {
		others = append(others, spell.Count(quiet, "file")+" with nothing to report")
	}
	if asides > shownAsides {
		others = append(others, spell.Number(asides-shownAsides)+" more skipped or without MySQL or Zabbix (--format json has them)")
	}
	if len(others) > 0 {
		t.Paragraph(0, terminal.Faint, "Not listed: "+words.Enumerate(others)+".")
	}
}

// remark is what there is to say about a file, the worst first.
func remark(f *record.File) string {
	if !verdict.WasRead(f) {
		return string(f.Status) + ": " + f.Reason
	}
	counts := slices.DeleteFunc(slices.Clone(f.Rules), func(c record.RuleCount) bool { return c.Severity == dissect.Info })
	slices.SortStableFunc(counts, func(a, b record.RuleCount) int { return rank(a.Severity) - rank(b.Severity) })
	remarks := []string{words.Choose(f.Partial, "interrupted", ""), words.Choose(f.Status == record.FileDamaged, "damaged", "")}
	for _, c := range counts {
		remarks = append(remarks, c.Rule)
	}
	if encrypted := verdict.NotExamined(&f.Totals, dissect.Encrypted); encrypted > 0 {
		remarks = append(remarks, words.ByteSize(encrypted)+" encrypted")
	} else if verdict.Unseen(&f.Totals) > 0 && len(counts) == 0 {
		remarks = append(remarks, words.ByteSize(verdict.Unseen(&f.Totals))+" not examined")
	}
	// A joined file may only continue connections, and a filter may hide them.
	if verdict.Dissected(&f.Totals) == 0 && verdict.Unseen(&f.Totals) == 0 && !f.Joined && !f.Partial && len(f.Filters) == 0 {
		remarks = append(remarks, "no MySQL or Zabbix found")
	}
	return words.Join(remarks...)
}

func isAside(f *record.File) bool {
	return f.Status == record.FileSkipped && !f.MayHoldCaptures || f.Status == record.FileOK && !f.Partial && verdict.Dissected(&f.Totals) == 0 && f.Errors+f.Warnings+verdict.Unseen(&f.Totals) == 0
}

// directories returns the part of a path that goes into a heading, to leave
// room for the name: each file's own directory if that takes few headings, and
// else the one that all files share.
func directories(files []*record.File) func(*record.File) string {
	const filesPerHeading = 4
	directory := func(path string) string { return path[:strings.LastIndexAny(path, `/`+string(os.PathSeparator))+1] }
	shared, headings := directory(files[0].File), 1
	for i, f := range files[1:] {
		for !strings.HasPrefix(f.File, shared) {
			shared = directory(shared[:len(shared)-1])
		}
		if directory(f.File) != directory(files[i].File) {
			headings++
		}
	}
	if headings*filesPerHeading <= len(files) {
		return func(f *record.File) string { return directory(f.File) }
	}
	return func(*record.File) string { return shared }
}
