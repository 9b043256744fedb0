package main

import (
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/report"
	"github.com/pcapframes/pcapframes/report/record"
)

func newDiagnoseCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "diagnose PATH...",
		Short: "Say what went wrong, who caused it, who suffered and what to do",
		Long: `Diagnose names the cause of an incident: a lock, a leak, a stale pool, a lossy
path, a refused agent. It cites the frames that show it, and blames nobody
without them. 'pcapframes rules incidents' lists what it looks for.

All traffic is always analyzed. Filters only choose among the incidents, and an
incident that is chosen brings its cause.

The exit status is 1 if there is a problem, 2 if an input could not be read, and
130 after Ctrl-C, which prints what is known by then.`,
		Example: `  pcapframes diagnose incident.pcap
  pcapframes diagnose --keylog keys.log --host 10.0.3.7 incident.pcap
  pcapframes diagnose -Y 'affected > 10 && party == client' incident.pcap
  pcapframes diagnose --join /var/captures/ring
  pcapframes diagnose --format html incident.pcap > post-mortem.html`,
		Args: atLeastOne("PATH"),
	}
	output := addMetricsFormat(cmd, report.CSV, formatHTML)
	fails := addIncidentGate(cmd)
	q := addVerdictQueryFlags(cmd, field.IncidentRecord)
	r := addReadingFlags(cmd)
	choice := filter.Filter{Incident: q.matches} // not the analysis's, which must see everything
	addFilterFlags(cmd, &choice)
	addKindFlags(cmd, &choice)
	cmd.Flags().Lookup("errors").Usage = "only problems, and no advice"
	cmd.Flags().Lookup("slower-than").Usage = "it went on for longer than this (200ms, 1.5s)"

	cmd.RunE = func(_ *cobra.Command, paths []string) error {
		out := output()
		if err := refusePageOnTerminal(out); err != nil {
			return err
		}
		if choice.Backwards() {
			return errBackwards
		}
		inputs, err := r.find(paths)
		if err != nil {
			return err
		}
		found := &analyze.Incidents{Choice: &choice, Joined: r.options.Join}
		sink, write := found.Sink(), func(d *record.Diagnosis) error { return writeIncidents(q, out, *d) }
		if out.Format == formatHTML {
			page := drawTraffic(&sink)
			write = func(d *record.Diagnosis) error { return page.WriteDiagnosis(os.Stdout, d) }
		}
		result, err := r.run(inputs, sink, false)
		if err != nil {
			return err
		}
		d := found.Diagnosis((*record.Audit)(result.Audit))
		if err := write(d); err != nil {
			return err
		}
		if err := result.status(); err != nil {
			return err
		}
		if slices.ContainsFunc(d.Incidents, fails) {
			return exitFindings
		}
		return nil
	}
	return cmd
}

// addIncidentGate adds --fail-on, and returns whether an incident is at or above it.
func addIncidentGate(cmd *cobra.Command) func(record.Incident) bool {
	var level string
	flagGroup{cmd, ownFlags}.addChoice(&level, "fail-on", "", "level", "exit 1 on", "error", "warning", "never")
	cmd.Flags().Lookup("fail-on").Usage = "exit 1 on: error (a problem), warning (advice too), never"
	return func(i record.Incident) bool {
		return level == "warning" || level == "error" && i.Severity == record.Problem
	}
}

// drawTraffic has sink feed a page's timeline, besides what it does already.
func drawTraffic(sink *analyze.Sink) *report.Page {
	page, next := new(report.Page), sink.Connection
	sink.Connection = func(c *record.Connection) error {
		if page.AddConnection(c); next != nil {
			return next(c)
		}
		return nil
	}
	sink.Exchange = func(e *record.Exchange) error {
		page.AddExchange(e)
		return nil
	}
	return page
}
