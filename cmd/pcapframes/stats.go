package main

import (
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/stats"
	"github.com/pcapframes/pcapframes/report"
)

func newStatsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "stats PATH...",
		Short: "Group the exchanges by query shape or Zabbix request",
		Long: `Stats groups SQL by its shape, without literals and comments, and Zabbix traffic
by request. The groups that took the most time in all come first.`,
		Example: `  pcapframes stats incident.pcap
  pcapframes stats --since 14:05 --until 14:10 --format csv incident.pcap`,
		Args: atLeastOne("PATH"),
	}
	output := addFormatFlag(cmd, report.CSV)
	r := addListingFlags(cmd)

	cmd.RunE = func(_ *cobra.Command, paths []string) error {
		inputs, err := r.find(paths)
		if err != nil {
			return err
		}
		// --max-text cuts what is shown, not what tells shapes apart.
		maxText := r.options.MaxText
		r.options.MaxText = max(maxText, stats.MaxText)
		var shapes stats.Table
		result, err := r.run(inputs, analyze.Sink{Exchange: func(e *report.Exchange) error {
			shapes.Add(e)
			return nil
		}}, false)
		if err != nil {
			return err
		}
		listing, rows := output().Stats(), shapes.Stats()
		for _, stat := range rows {
			stat.Shape = cut(stat.Shape, maxText)
			listing.Add(&stat)
		}
		if err := listing.Close(result.partial()); err != nil {
			return err
		}
		explainSilence("exchanges", result, len(rows) == 0)
		return result.status()
	}
	return cmd
}

// cut shortens a shape to n bytes, between characters, and marks it as stats does.
func cut(shape string, n int) string {
	const mark = "…"
	if len(shape) <= n {
		return shape
	}
	for n = max(n-len(mark), 0); n > 0 && !utf8.RuneStart(shape[n]); {
		n--
	}
	return shape[:n] + mark
}
