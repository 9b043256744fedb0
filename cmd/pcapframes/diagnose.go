package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/report/record"
)

func newDiagnoseCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "diagnose PATH...",
		Short: "Say what went wrong, who caused it, who suffered, and what to do",
		Args:  atLeastOne("PATH"),
	}
	output := addFormatFlag(cmd)
	r := addReadingFlags(cmd)

	cmd.RunE = func(_ *cobra.Command, paths []string) error {
		inputs, err := r.find(paths)
		if err != nil {
			return err
		}
		var d record.Diagnosis
		result, err := r.run(inputs, analyze.Sink{
			Incident: func(i *record.Incident) error {
				d.Incidents = append(d.Incidents, *i)
				return nil
			},
			Finding: func(f *record.Finding) error {
				if f.Rule == rules.Limit.ID {
					d.Findings = append(d.Findings, *f)
				}
				return nil
			},
		}, false)
		if err != nil {
			return err
		}
		d.Files, d.Summary = result.Files, result.Summary
		if err := output().Diagnosis(&d); err != nil {
			return err
		}
		if err := result.status(); err != nil {
			return err
		}
		if slices.ContainsFunc(d.Incidents, func(i record.Incident) bool { return i.Severity == "problem" }) {
			return exitFindings
		}
		return nil
	}
	return cmd
}
