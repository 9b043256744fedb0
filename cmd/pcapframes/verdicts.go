package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/internal/filter/display"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report"
	"github.com/pcapframes/pcapframes/report/record"
)

// abridging are the flags after which a report lacks some of what it counts.
var abridging = []string{"fields", "top"}

// addVerdictQueryFlags is [addQueryFlags] for the records of a verdict, which
// stand beside totals.
func addVerdictQueryFlags[R any](cmd *cobra.Command, record func() *field.Record[R]) *query[R] {
	q, check := addQueryFlags(cmd, record), cmd.PreRunE
	cmd.PreRunE = func(cmd *cobra.Command, args []string) error {
		if format := chosenFormat(cmd); q.arranges() && !hasColumns(format) {
			return usageError(cmd, "--format %s has a layout of its own, so --fields, --sort and --top do not apply", format)
		}
		return check(cmd, args)
	}
	return q
}

func (q *query[R]) arranges() bool { return len(q.fields)+len(q.orders)+q.top > 0 }

// arranged returns the records of a verdict as --sort and --top want them, and
// notes in its files what is then missing. They are all in memory already.
func (q *query[R]) arranged(records []R, files []report.File) []R {
	noteFilters(files, typedArguments(q.cmd, abridging...))
	records = slices.Clone(records)
	order := field.Then(q.orders)
	slices.SortStableFunc(records, func(a, b R) int { return order(&a, &b) })
	if q.top > 0 {
		return records[:min(q.top, len(records))]
	}
	return records
}

// columns returns those of --fields, or else for a table the usual ones and those that it is sorted by.
func (q *query[R]) columns(format report.Format, usual ...string) []string {
	if len(q.fields) > 0 || format != report.Table {
		return q.fields
	}
	further := slices.DeleteFunc(slices.Clone(q.sortedBy), func(name string) bool { return slices.Contains(usual, name) })
	return append(further, usual...)
}

func noteFilters(files []report.File, arguments []string) {
	for i := range files {
		files[i].Filters = slices.Concat(files[i].Filters, arguments)
	}
}

// chooseFindings applies --filter to stored reports that [report.Merge] has joined.
func chooseFindings(q *query[report.Finding], a *report.Audit) *report.Audit {
	if len(q.filters) == 0 {
		return a
	}
	choice := filter.Findings{Keeps: q.matches, KeepsUnlisted: judgeByRule(q.expressions)}
	if unjudged := choice.Choose((*record.Audit)(a)); unjudged > 0 {
		warn("--filter cannot judge %s beyond the limit on those listed, so they still count; audit can, on the captures", spell.Count(unjudged, "finding"))
	}
	return report.Merge(a)
}

// judgeByRule returns a [filter.Findings.KeepsUnlisted] for expressions that have compiled before.
func judgeByRule(expressions []string) func(*report.Finding) (keeps, sure bool) {
	var guessed bool
	watched := field.FindingRecord().Watched(func(name string) {
		guessed = guessed || name != "file" && name != "rule" && name != "severity"
	})
	var filters []display.Filter[report.Finding]
	for _, text := range expressions {
		matches, _ := display.Compile(text, watched)
		filters = append(filters, matches)
	}
	return func(f *report.Finding) (keeps, sure bool) {
		sure = true
		for _, matches := range filters {
			guessed = false
			if !matches(f) && !guessed {
				return false, true
			}
			sure = sure && !guessed
		}
		return sure, sure
	}
}

// writeAudit writes an audit as the flags ask.
func writeAudit(q *query[report.Finding], out report.Output, a report.Audit) error {
	if q.arranges() {
		a.Findings = q.arranged(a.Findings, a.Files)
	}
	if q.onlyRows(out.Format) {
		explainRows("findings", len(a.Findings), &a)
	}
	if q.arranges() {
		return out.Findings(&a, q.columns(out.Format, "stream", "frame", "time", "severity", "rule", "detail")...)
	}
	return out.Audit(&a, analyze.Rules())
}

// onlyRows reports whether the flags leave no room for a verdict to explain itself.
func (q *query[R]) onlyRows(format report.Format) bool {
	return format == report.Table && q.arranges() || format == report.CSV && (q.arranges() || len(q.filters) > 0)
}

// explainRows is [explainSilence] for a verdict that is written as bare rows.
func explainRows(records string, rows int, a *report.Audit) {
	narrowed := slices.ContainsFunc(a.Files, func(f report.File) bool {
		return slices.ContainsFunc(f.Filters, func(arg string) bool { return slices.Contains(filterNames, strings.TrimPrefix(arg, "--")) })
	})
	if rows == 0 && narrowed {
		warn("no %s: nothing matches the filters", records)
	} else if rows == 0 {
		warn("no %s in %s", records, spell.Count(a.Summary.Messages, "message"))
	}
	if omissions := a.Omissions(); omissions != "" {
		warn("%s", omissions)
	}
}

// writeIncidents writes a diagnosis as the flags ask.
func writeIncidents(q *query[record.Incident], out report.Output, d record.Diagnosis) error {
	audit := (*report.Audit)(&d.Audit)
	if q.onlyRows(out.Format) {
		explainRows("incidents", len(d.Incidents), audit)
	} else if omissions := audit.Omissions(); out.Format == report.CSV && omissions != "" {
		warn("%s", omissions) // the other formats say it themselves
	}
	if !q.arranges() {
		return out.Diagnosis(&d)
	}
	if q.onlyRows(out.Format) {
		for _, limit := range d.Findings {
			warn("%s: %s", displayName(limit.File), limit.Detail)
		}
	}
	d.Incidents = q.arranged(d.Incidents, d.Files)
	return out.Incidents(&d, q.columns(out.Format, "id", "time", "severity", "kind", "affected", "culprit")...)
}

// isAbridged reports whether a report was written with --fields or --top.
func isAbridged(a *report.Audit) bool {
	return slices.ContainsFunc(a.Files, func(f report.File) bool {
		return slices.ContainsFunc(abridging, func(name string) bool { return slices.Contains(f.Filters, "--"+name) })
	})
}
