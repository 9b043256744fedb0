package main

import (
	"bufio"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/filter/display"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

func newFieldsCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "fields [COMMAND]",
		Short: "List the names that --filter, --fields and --sort take",
		Long: `Fields lists the fields of a command's records, with their types and meanings.

An expression for --filter (-Y) is written as Wireshark's display filters are:

  compare   == != < <= > >=, contains, matches (or ~), in {a b}, in {1..9}
  combine   && || ! and brackets; a field alone is true if it is present
  values    100, 16M, 200ms, word, "some text", 10.0.3.0/24, "14:05"

A comparison with an absent field is false, != included.`,
		Example: `  pcapframes fields exchanges
  pcapframes exchanges -Y 'duration > 200ms && query contains "orders"' db.pcap
  pcapframes exchanges --fields user,query --sort -duration --top 10 db.pcap`,
		ValidArgsFunction: func(cmd *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
			return askable(cmd.Root()), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			root := cmd.Root()
			commands := askable(root)
			switch {
			case len(args) > 1:
				return usageError(cmd, "fields takes one command at a time")
			case len(args) == 0:
				return printFields(root, commands)
			case slices.Contains(commands, args[0]) || args[0] == "browse":
				return printFields(root, args)
			case slices.Contains(commandNames(root), args[0]):
				return fmt.Errorf("%s takes no --filter; choose from %s", args[0], strings.Join(commands, ", "))
			}
			return unknown("command", args[0], commands)
		},
	}
}

// vocabulary is the names that an expression about one type of record may use.
type vocabulary struct {
	record string
	names  []display.Name
}

func vocabularyOf[R any](record *field.Record[R]) vocabulary {
	return vocabulary{record.Name, display.Names(record)}
}

// vocabulariesOf returns those of a command's --filter. The last is of what it lists.
func vocabulariesOf(root *cobra.Command, command string) []vocabulary {
	cmd, _, _ := root.Find([]string{command})
	if flag := cmd.Flags().Lookup("filter"); flag != nil {
		return flag.Value.(*value).vocabularies()
	}
	return nil
}

// askable returns the commands that have a --filter, but for browse, which has the fields of several.
func askable(root *cobra.Command) []string {
	return slices.DeleteFunc(commandNames(root), func(name string) bool { return name == "browse" || vocabulariesOf(root, name) == nil })
}

// withOwners adds to the problem of an unknown field which other commands have it.
func withOwners(cmd *cobra.Command, name, problem string) string {
	root := cmd.Root()
	owners := slices.DeleteFunc(askable(root), func(command string) bool {
		all := vocabulariesOf(root, command)
		return !slices.ContainsFunc(all[len(all)-1].names, func(n display.Name) bool { return n.Name == name })
	})
	command := cmd.Name()
	if cmd == root {
		command = "audit"
	}
	fact, guess, guessed := strings.Cut(problem, "; ")
	switch {
	case slices.Contains(owners, command):
		return fact + "; only --filter knows that name"
	case len(owners) > 0 && guessed:
		return fmt.Sprintf("%s (see %s); %s", fact, strings.Join(owners, ", "), guess)
	case len(owners) > 0:
		return fact + "; it is a field of " + strings.Join(owners, ", ")
	case guessed:
		return problem
	}
	return fmt.Sprintf("%s; 'pcapframes fields %s' lists them", fact, command)
}

// printFields prints each type of record once, under the commands that know it.
func printFields(root *cobra.Command, commands []string) error {
	var all []vocabulary
	users := map[string][]string{}
	for _, command := range commands {
		for _, v := range vocabulariesOf(root, command) {
			if users[v.record] == nil {
				all = append(all, v)
			}
			users[v.record] = append(users[v.record], command)
		}
	}
	p := &terminal.Printer{Writer: bufio.NewWriter(os.Stdout), Width: screenWidth(os.Stdout), Color: hasColor(os.Stdout)}
	for i, v := range all {
		if i > 0 {
			p.Blank()
		}
		p.Paragraph(0, terminal.Cyan, fmt.Sprintf("Each %s (%s)", v.record, strings.Join(users[v.record], ", ")))
		table := p.Table(terminal.Column{Header: "FIELD"}, terminal.Column{Header: "TYPE"}, terminal.Column{Header: "MEANING", Wants: 30, Wraps: true})
		for _, n := range v.names {
			table.Row(terminal.Cell{Text: n.Name}, terminal.Cell{Text: string(n.Type), Ink: terminal.Faint}, terminal.Cell{Text: withoutMarkup(n.Meaning)})
		}
		table.Close()
	}
	return p.Flush()
}

func withoutMarkup(meaning string) string { return strings.ReplaceAll(meaning, "`", "") }

func completeExpression(typed string, vocabularies []vocabulary) (completions []string) {
	for _, v := range vocabularies {
		start, candidates := display.Complete(typed, v.names)
		for _, c := range candidates {
			completions = append(completions, cobra.CompletionWithDesc(typed[:start]+c.Name, withoutMarkup(c.Meaning)))
		}
	}
	return completions
}

// completeFields completes the last of a list of fields, which may have a sign.
func completeFields[R any](typed string, record *field.Record[R]) (completions []string) {
	start := strings.LastIndexAny(typed, ",-") + 1
	for _, f := range record.Fields {
		if strings.HasPrefix(f.Name, typed[start:]) {
			completions = append(completions, cobra.CompletionWithDesc(typed[:start]+f.Name, withoutMarkup(f.Meaning)))
		}
	}
	return completions
}
