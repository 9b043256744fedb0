package main

import (
	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/report"
)

func newMessagesCommand() *cobra.Command {
	return lister(&cobra.Command{
		Use:   "messages PATH...",
		Short: "List the messages, inflated and joined from their packets",
		Long: `Messages lists every MySQL and Zabbix message: each command, row, column
definition and reply. Its stream and its number lead to it with show.`,
		Example: `  pcapframes messages --stream 3 incident.pcap
  pcapframes messages --errors --protocol mysql incident.pcap`,
	}, field.MessageRecord, filter.CutMessage, report.Output.Messages, func(add func(*report.Message) error) analyze.Sink {
		return analyze.Sink{Message: add}
	})
}
