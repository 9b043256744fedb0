package main

import (
	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/report"
	"github.com/pcapframes/pcapframes/report/record"
)

func newEventsCommand() *cobra.Command {
	cmd := lister(&cobra.Command{
		Use:   "events PATH...",
		Short: "List the binlog events that replicas were sent",
		Long: `Events lists what MySQL and MariaDB sent to replicas and other binlog readers:
each event with its transaction's GTID, its statement or its table and number
of rows, and how long after its own time it arrived.`,
		Example: `  pcapframes events -Y 'table == shop.orders && rows > 100' replica.pcap
  pcapframes events -Y 'kind == gtid' --sort -lag --top 10 replica.pcap`,
	}, field.EventRecord, filter.CutEvent, report.Output.Events, func(add func(*record.Event) error) analyze.Sink {
		return analyze.Sink{Event: add}
	})
	cmd.Flags().Lookup("errors").Usage = "only events that could not be read in full"
	cmd.Flags().Lookup("slower-than").Usage = "the lag is more than this (5s)"
	return cmd
}
