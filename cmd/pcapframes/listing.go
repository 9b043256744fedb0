package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/report"
)

// lister makes cmd list one type of record as it comes, with a [query]. begin
// starts the listing, and newSink returns a sink with the callback for that type.
// cut applies --max-text to a record; if it is nil, a filter sees text already cut.
func lister[R any](cmd *cobra.Command, fields func() *field.Record[R], cut func(*R, int), begin func(report.Output, bool) *report.Listing[R], newSink func(add func(*R) error) analyze.Sink, formats ...report.Format) *cobra.Command {
	output := addFormatFlag(cmd, append([]report.Format{report.CSV}, formats...)...)
	q := addQueryFlags(cmd, fields)
	r := addListingFlags(cmd)
	cmd.Args = atLeastOne("PATH")
	cmd.RunE = func(_ *cobra.Command, paths []string) error {
		inputs, err := r.find(paths)
		if err != nil {
			return err
		}
		out := output()
		r.options.InStreamOrder = out.Format != report.NDJSON
		listing := q.into(begin(out, len(inputs) > 1))
		listing.cut = q.readWhole(r, cut)
		sink := newSink(listing.Add)
		sink.Flush, sink.KeepsNoMessage = listing.Flush, listing.sorted == nil
		result, err := r.run(inputs, sink, true)
		if err != nil && err != errEnough {
			return err
		}
		if err := listing.Close(result.partial()); err != nil {
			return err
		}
		explainSilence(cmd.Name(), result, listing.taken == 0)
		return result.status()
	}
	return cmd
}

// explainSilence says on standard error why a listing is empty, or not whole.
func explainSilence(records string, r result, empty bool) {
	omissions := r.Omissions()
	if empty && !r.partial() && r.count(report.FileUnreadable) < max(len(r.Files), 1) {
		warn("no %s: %s", records, whyEmpty(records, r, omissions != ""))
	}
	// A connection is listed whether or not it could be examined.
	if omissions != "" && (empty || records != "connections") {
		warn("%s", omissions)
	}
}

func whyEmpty(records string, r result, omissions bool) string {
	switch s := &r.Summary; {
	case r.count(report.FileOK)+r.count(report.FileDamaged) == 0:
		return "no capture was found"
	case slices.Contains(r.Files[0].Filters, "--match"):
		return "nothing matches the filters (--match minds case, unless it begins with (?i))"
	case slices.ContainsFunc(r.Files[0].Filters, func(arg string) bool { return strings.Contains(arg, " contains ") }):
		return "nothing matches the filters (contains minds case, and matches does not)"
	case len(r.Files[0].Filters) > 0:
		return "nothing matches the filters"
	case s.Frames == 0:
		return "there are no frames"
	case omissions:
		return "there are none in what could be examined"
	case s.Connections == 0:
		return "there is no TCP traffic"
	case s.Messages == 0:
		return "no MySQL or Zabbix traffic was recognised; 'pcapframes connections' shows what there is"
	case records == "events":
		return "no binlog event was captured; 'pcapframes exchanges' shows what there is"
	case records == "values":
		return "no Zabbix item's value was captured; 'pcapframes exchanges' shows what there is"
	}
	return "no request was captured; 'pcapframes messages' shows what there is"
}
