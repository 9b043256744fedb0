package main

import (
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/stats"
	"github.com/pcapframes/pcapframes/report"
)

func newAuditCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "audit PATH...",
		Short: "Give the verdict: findings, and what was and was not examined",
		Long: `Audit checks each MySQL and Zabbix connection against its protocol's rules.
It reports an error only if the capture proves it, and counts whatever it could
not examine. Directories are walked, and their files are read in parallel.

The exit status is 1 if there is a finding at or above --fail-on, 2 if an input
could not be read, and 130 after Ctrl-C, which prints what is known by then.`,
		Example: `  pcapframes audit incident.pcap
  pcapframes audit --keylog keys.log --since 14:05 --until 14:10 incident.pcap
  pcapframes audit --fail-on warning --ignore capture /var/captures
  pcapframes audit -Y 'from == client && ip.addr == 10.0.3.0/24' incident.pcap
  pcapframes audit --format html incident.pcap > incident.html`,
		Args: atLeastOne("PATH"),
	}
	output := addMetricsFormat(cmd, report.CSV, formatHTML)
	gate := addFailOnFlag(cmd)
	q := addVerdictQueryFlags(cmd, field.FindingRecord)
	r := addListingFlags(cmd)
	addRuleFlags(cmd, &r.options.Filter)

	cmd.RunE = func(_ *cobra.Command, paths []string) error {
		out := output()
		if err := refusePageOnTerminal(out); err != nil {
			return err
		}
		inputs, err := r.find(paths)
		if err != nil {
			return err
		}
		var findings []report.Finding
		sink := analyze.Sink{Finding: func(f *report.Finding) error {
			findings = append(findings, *f)
			return nil
		}}
		write := func(audit *report.Audit) error { return writeAudit(q, out, *audit) }
		if out.Format == formatHTML {
			write = r.collectPage(&sink)
		}
		r.options.Filter.Finding = q.matches
		result, err := r.run(inputs, sink, false)
		if err != nil {
			return err
		}
		result.Findings = findings
		result.Audit = report.Merge(result.Audit)
		if err := write(result.Audit); err != nil {
			return err
		}
		return gate(result)
	}
	return cmd
}

// collectPage has sink gather what the HTML page draws, and returns its writer.
func (r *reading) collectPage(sink *analyze.Sink) func(*report.Audit) error {
	var page report.Page
	shapes := stats.New(nil, 0)
	r.options.MaxText = stats.MaxText
	sink.Connection = func(c *report.Connection) error {
		page.AddConnection(c)
		return nil
	}
	sink.Exchange = func(e *report.Exchange) error {
		page.AddExchange(e)
		shapes.Add(e)
		return nil
	}
	return func(audit *report.Audit) error {
		return page.Write(os.Stdout, audit, slices.Collect(shapes.Stats()), analyze.Rules())
	}
}

// addFailOnFlag adds --fail-on, and returns the function that applies it.
func addFailOnFlag(cmd *cobra.Command) func(result) error {
	var level string
	flagGroup{cmd, ownFlags}.addChoice(&level, "fail-on", "", "level", "exit 1 on", "error", "warning", "never")
	return func(r result) error {
		if err := r.status(); err != nil {
			return err
		}
		if r.Summary.Errors > 0 && level != "never" || r.Summary.Warnings > 0 && level == "warning" {
			return exitFindings
		}
		return nil
	}
}
