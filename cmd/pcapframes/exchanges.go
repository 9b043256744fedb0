package main

import (
	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/report"
)

func newExchangesCommand() *cobra.Command {
	var slowLog slowLogChoice
	return slowLog.wrap(lister(&cobra.Command{
		Use:   "exchanges PATH...",
		Short: "List the requests, with their outcome and latency",
		Long: `Exchanges lists every request with what came of it, as its reply ends. Latency
runs from the last byte of the request to the last byte of the reply.`,
		Example: `  pcapframes exchanges --slower-than 200ms incident.pcap
  pcapframes exchanges --errors --match '(?i)insert' incident.pcap
  pcapframes exchanges -r db.pcap -Y 'error_code in {1205 1213}'
  pcapframes exchanges --fields user,query --sort -duration --top 10 db.pcap
  pcapframes exchanges --format slowlog db.pcap | pt-query-digest
  tcpdump -U -w - port 3306 | pcapframes exchanges --format ndjson -`,
	}, field.ExchangeRecord, filter.CutExchange, report.Output.Exchanges, slowLog.sink, report.SlowLog))
}
