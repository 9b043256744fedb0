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
	return lister(&cobra.Command{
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
}
