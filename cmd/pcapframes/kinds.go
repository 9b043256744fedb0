package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/diagnose"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/report/record"
)

// allKinds is to the kinds of incident what a family's name is to rules.
const allKinds = "incidents"

// addKindFlags is addRuleFlags for incidents.
func addKindFlags(cmd *cobra.Command, f *filter.Filter) {
	g := flagGroup{cmd, filterFlags}
	g.add(&value{name: "rule", argument: "KIND,...", list: true, parse: onto(&f.Rules, parseKindPattern), choices: kindCompletions,
		usage: "only these kinds (row_lock, 'zabbix_*'), each told in full"})
	g.add(&value{name: "ignore", argument: "KIND,...", list: true, parse: onto(&f.Ignore, parseKindPattern), choices: kindCompletions,
		usage: "not these kinds, except as the cause of another"})
}

func parseKindPattern(text string) (string, error) {
	pattern := strings.ToLower(text)
	switch {
	case pattern == allKinds:
		return "*", nil
	case len(kindsMatching(pattern)) > 0:
		return pattern, nil
	}
	return "", unknown("kind", text, kindNames())
}

func kindsMatching(pattern string) (kinds []record.IncidentKind) {
	for _, k := range diagnose.Kinds() {
		if pattern == allKinds || filter.MatchesRule(pattern, k.ID) {
			kinds = append(kinds, record.IncidentKind{Kind: k.ID, Severity: string(k.Severity), Title: k.Title, Shows: k.Shows, Names: k.Names, Hint: k.Hint})
		}
	}
	return kinds
}

func kindNames() (names []string) {
	for _, k := range diagnose.Kinds() {
		names = append(names, k.ID)
	}
	return names
}

func kindCompletions() (completions []string) {
	for _, k := range diagnose.Kinds() {
		completions = append(completions, cobra.CompletionWithDesc(k.ID, k.Title))
	}
	return completions
}
