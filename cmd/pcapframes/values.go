package main

import (
	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/report"
	"github.com/pcapframes/pcapframes/report/record"
)

func newValuesCommand() *cobra.Command {
	cmd := lister(&cobra.Command{
		Use:   "values PATH...",
		Short: "List Zabbix's item values and item errors",
		Long: `Values lists what agents, senders, proxies and history.push delivered. A value
that travels by its item's id gets its host and key from the list of active
checks or the proxy configuration in the same capture.`,
		Example: `  pcapframes values -Y 'host == web01 && key contains "cpu"' zabbix.pcap
  pcapframes values --errors --fields host,key,error zabbix.pcap`,
	}, field.ValueRecord, filter.CutValue, report.Output.Values, func(add func(*record.Value) error) analyze.Sink {
		return analyze.Sink{Value: add, Finding: warnOfUnnamedItems}
	})
	cmd.Flags().Lookup("errors").Usage = "only item errors"
	cmd.Flags().Lookup("slower-than").Usage = "has no effect on values"
	return cmd
}

func warnOfUnnamedItems(f *record.Finding) error {
	if f.Detail == analyze.UnnamedItems {
		warn("%s: %s", displayName(f.File), f.Detail)
	}
	return nil
}
