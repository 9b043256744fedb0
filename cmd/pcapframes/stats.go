package main

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/filter/display"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/stats"
	"github.com/pcapframes/pcapframes/report"
	"github.com/pcapframes/pcapframes/report/record"
)

// figures are the fields that every stat has, however it is grouped.
var figures = []string{"count", "errors", "rows", "total_us", "p50_us", "p95_us", "p99_us", "max_us"}

// grouping is the flags of stats.
type grouping struct {
	*query[report.Stat]
	keys     []stats.Key
	interval time.Duration
}

func newStatsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "stats PATH...",
		Short: "Group the exchanges by query shape or any field, and over time",
		Long: `Stats groups SQL by its shape, without literals and comments, and Zabbix traffic
by request, or both by the fields of --by. The groups that took the most time in
all come first. With --interval, the table draws the course of each group, and
the other formats have a record for each group and interval.`,
		Example: `  pcapframes stats incident.pcap
  pcapframes stats --by client,user --interval 10s -Y 'duration > 1s' db.pcap
  pcapframes stats --since 14:05 --until 14:10 --format csv incident.pcap
  pcapframes stats --by server,shape --format openmetrics db.pcap > db.prom`,
		Args: atLeastOne("PATH"),
	}
	output := addFormatFlag(cmd, report.CSV, report.OpenMetrics)
	r, g := addListingFlags(cmd), new(grouping)
	flagGroup{cmd, ownFlags}.add(&value{name: "by", argument: "FIELD,...", list: true,
		parse:    func(name string) error { return g.addKey(r.exchanges.find(name)) },
		usage:    "group by these fields of an exchange, instead of the shape",
		complete: func(typed string) []string { return completeFields(typed, field.ExchangeRecord()) }})
	addIntervalFlag(cmd, &g.interval, "divide time into intervals of this length (10s)")
	g.query = addGroupQueryFlags(r, field.StatRecord)

	cmd.RunE = func(_ *cobra.Command, paths []string) error {
		table := stats.New(g.keys, g.interval)
		if err := g.checkNames(table.By()); err != nil {
			return err
		}
		inputs, err := r.find(paths)
		if err != nil {
			return err
		}
		// --max-text cuts what is shown, not what tells groups apart.
		maxText, exchanges := r.options.MaxText, 0
		r.options.MaxText = max(maxText, 2*stats.MaxText)
		result, err := r.run(inputs, analyze.Sink{Exchange: func(e *report.Exchange) error {
			exchanges++
			table.Add(e)
			return nil
		}}, false)
		if err != nil {
			return err
		}
		out, write := output(), g.writeRecords
		if g.showsGroups(out.Format) {
			write = g.writeGroups
		}
		written, err := write(out, table, maxText, result.partial())
		if err != nil {
			return err
		}
		if exchanges > 0 && written == 0 {
			warn("no stats: no group matches the filters")
		}
		explainOverflow(table.Overflow())
		explainSilence("exchanges", result, exchanges == 0)
		return result.status()
	}
	return cmd
}

func (g *grouping) addKey(f *field.Field[report.Exchange], err error) error {
	if err != nil || slices.ContainsFunc(g.keys, func(k stats.Key) bool { return k.Name == f.Name }) {
		return err
	}
	key, err := stats.NewKey(f)
	g.keys = append(g.keys, key)
	return err
}

// checkNames refuses to choose or sort by a field that no stat of this run will have.
func (g *grouping) checkNames(by []string) error {
	all, filled := field.StatRecord(), field.StatRecord()
	filled.Fields = slices.DeleteFunc(filled.Fields, func(f field.Field[report.Stat]) bool {
		return !slices.Contains(slices.Concat(by, figures, []string{"protocol", "other"}), f.Name) && (f.Name != "time" || g.interval == 0)
	})
	names := slices.Clone(g.fields)
	for _, sorts := range typedArguments(g.cmd, "sort") {
		for name := range strings.SplitSeq(sorts, ",") {
			names = append(names, strings.Trim(name, "+- "))
		}
	}
	for _, text := range g.expressions {
		_, err := display.Compile(text, filled)
		if e, ok := errors.AsType[*display.Error](err); ok {
			if all.Find(display.Plain(strings.ToLower(e.Unknown))) == nil {
				return usageError(g.cmd, "a stat has %s only if --by names a field that it stands for", e.Unknown)
			}
			names = append(names, e.Unknown)
		}
	}
	for _, name := range names {
		switch f := all.Find(display.Plain(strings.ToLower(name))); {
		case f == nil || filled.Find(f.Name) != nil:
		case f.Name == "time":
			return usageError(g.cmd, "a stat has a time only with --interval")
		case f.Type == field.Duration:
			return usageError(g.cmd, "a stat has no single %s; it has total, max, p50, p95 and p99", name)
		default:
			return usageError(g.cmd, "a stat has %s only if --by names it", f.Name)
		}
	}
	return nil
}

// showsGroups reports whether the output goes by groups, and not record by record.
func (g *grouping) showsGroups(format report.Format) bool {
	asksForIntervals := g.interval > 0 && len(g.orders)+len(g.filters) > 0
	return format == report.OpenMetrics || format == report.Table && len(g.fields) == 0 && !asksForIntervals
}

func (g *grouping) writeRecords(out report.Output, table *stats.Table, maxText int, partial bool) (int, error) {
	// Otherwise there would be a column for each field that --by could name.
	records := out.Stats()
	switch {
	case len(g.fields) > 0:
	case out.Format == report.CSV:
		records.Select(append([]string{"type"}, g.columns(table, out.Format)...)...)
	case out.Format == report.Table:
		g.fields = g.columns(table, out.Format)
	}
	listing := g.into(records)
	listing.cut = func(s *report.Stat) { stats.CutStat(s, maxText) }
	for stat := range table.Stats() {
		if err := listing.Add(&stat); err == errEnough {
			break
		} else if err != nil {
			return 0, err
		}
	}
	return listing.taken, listing.Close(partial)
}

func (g *grouping) columns(table *stats.Table, format report.Format) []string {
	by := table.By()
	if table.Overflowed() && !slices.Contains(by, "shape") {
		by = append(by, "shape") // which names the group of the rest
	}
	switch {
	case format == report.Table:
		return slices.Concat([]string{"time", "total_us", "count", "errors", "p95_us", "max_us"}, by)
	case g.interval > 0:
		return slices.Concat([]string{"time"}, by, figures)
	}
	return slices.Concat(by, figures)
}

func (g *grouping) writeGroups(out report.Output, table *stats.Table, maxText int, partial bool) (int, error) {
	all := table.Grouping()
	all.Partial = partial
	all.Groups = slices.DeleteFunc(all.Groups, func(group record.Group) bool { return !g.matches(&group.Stat) })
	for _, order := range slices.Backward(g.orders) {
		slices.SortStableFunc(all.Groups, func(a, b record.Group) int { return order(&a.Stat, &b.Stat) })
	}
	top := len(all.Groups)
	if g.top > 0 {
		top = min(top, g.top)
	}
	if out.Format != report.OpenMetrics {
		all.Groups = all.Groups[:top]
		stats.CutValues(all, maxText)
		return top, out.Groups(all)
	}
	// Metrics must still add up to the whole, so what is beyond the top stays among the rest.
	if top > report.MaxLabelSets {
		top = report.MaxLabelSets
		warn(`metrics tell %d groups apart; the other %s are labelled "(other)"`, top, spell.Number(len(all.Groups)-top))
	}
	for i := top; i < len(all.Groups); i++ {
		all.Groups[i].Other = true
	}
	return top, out.Groups(all)
}

func explainOverflow(o stats.Overflow) {
	say := func(n int64, format string) {
		if n > 0 {
			warn(format, spell.Count(n, "exchange"))
		}
	}
	say(o.Groups, "too many groups, so one holds the rest (%s); use a filter, or fewer fields in --by")
	say(o.Periods, "too many intervals, so one group holds the rest (%s); use a filter, or a longer --interval")
	say(o.Untimed, "no interval could be given to %s, which drawings and metrics leave out")
}
