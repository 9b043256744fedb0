package main

import (
	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/report"
)

func newConnectionsCommand() *cobra.Command {
	return lister(&cobra.Command{
		Use:   "connections PATH...",
		Short: "List the TCP connections",
		Long: `Connections lists every TCP connection with its protocol, its login and how it
ended. They come in the order of their streams; as NDJSON, each as it ends.`,
		Example: `  pcapframes connections incident.pcap
  pcapframes connections --errors --host 10.0.0.0/8 incident.pcap
  pcapframes connections --format csv /var/captures > connections.csv`,
	}, field.ConnectionRecord, nil, report.Output.Connections, func(add func(*report.Connection) error) analyze.Sink {
		return analyze.Sink{Connection: add}
	})
}
