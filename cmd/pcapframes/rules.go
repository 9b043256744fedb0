package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/report"
)

func newRulesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rules [RULE]",
		Short: "List the rules and the kinds of incident, or explain one",
		Long: `Rules lists all that audit checks, or one family such as mysql. Given one rule,
it says what the protocol demands, shows it broken in bytes, and what to do.

It does the same for the kinds of incident that diagnose knows. Their family is
incidents.`,
		Example: `  pcapframes rules
  pcapframes rules zabbix
  pcapframes rules mysql.missing_terminator
  pcapframes rules incidents
  pcapframes rules row_lock`,
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return append(ruleCompletions(), kindCompletions()...), cobra.ShellCompDirectiveNoFileComp
		},
	}
	output := addFormatFlag(cmd, report.CSV)

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		switch len(args) {
		case 0:
			return output().Catalogue(analyze.Rules(), kindsMatching(allKinds))
		case 1:
			pattern := strings.ToLower(args[0])
			rules, kinds := rulesMatching(pattern), kindsMatching(pattern)
			if len(rules)+len(kinds) == 0 {
				return unknown("rule", args[0], slices.Concat(ruleNames(), kindNames(), []string{allKinds}))
			}
			return output().Catalogue(rules, kinds)
		}
		return usageError(cmd, "rules explains one rule at a time")
	}
	return cmd
}
