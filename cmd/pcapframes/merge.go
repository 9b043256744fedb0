package main

import (
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/redact"
	"github.com/pcapframes/pcapframes/report"
	"github.com/pcapframes/pcapframes/report/record"
)

func newMergeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "merge REPORT...",
		Short: "Join reports of audit --format json into one",
		Long: `Merge gives exactly the report that one audit of all the files would give,
whatever the order of the reports. REPORT is a file or - for standard input, and
may hold several reports in a row. The exit status is that of audit.`,
		Example: `  pcapframes merge monday.json tuesday.json
  parallel -X pcapframes audit --format json ::: *.pcap | pcapframes merge -`,
		Args: atLeastOne("REPORT"),
	}
	output := addMetricsFormat(cmd, report.CSV)
	q := addVerdictQueryFlags(cmd, field.FindingRecord)
	gate := addFailOnFlag(cmd)
	var redacted bool
	addRedactFlag(flagGroup{cmd, ownFlags}, &redacted)

	cmd.RunE = func(_ *cobra.Command, paths []string) error {
		// A verdict without one of the reports would pass for the whole.
		var audits []*report.Audit
		for _, path := range paths {
			read, err := readReports(path)
			if err != nil {
				return fmt.Errorf("%s: %w", displayName(path), cause(err))
			}
			if slices.ContainsFunc(read, isAbridged) {
				return fmt.Errorf("%s: it was written with --fields or --top, so it is no whole report; give those to merge instead", displayName(path))
			}
			audits = append(audits, read...)
		}
		merged := report.Merge(audits...)
		noteFilters(merged.Files, typedArguments(cmd, "filter"))
		if redacted {
			redact.Audit((*record.Audit)(merged))
		}
		for i := range merged.Files {
			file := &merged.Files[i]
			if isTroubled(file) {
				warnOf(file)
			}
			if i > 0 && file.File == merged.Files[i-1].File {
				warn("%s: the reports have different results for this path; each is counted", file.File)
			}
		}
		merged = chooseFindings(q, merged)
		if err := writeAudit(q, output(), *merged); err != nil {
			return err
		}
		if merged.Summary.Partial {
			warn("one of the audits was interrupted, so the result is partial")
			return exitFailure
		}
		return gate(result{Audit: merged})
	}
	return cmd
}

func readReports(path string) ([]*report.Audit, error) {
	if path == "-" {
		return report.ReadAudits(os.Stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return report.ReadAudits(file)
}
