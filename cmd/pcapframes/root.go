package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pcapframes/pcapframes/internal/spell"
)

// version is set by the linker for a release.
var version string

// toolCommands are added by build tags.
var toolCommands []func() *cobra.Command

func newRootCommand() *cobra.Command {
	// Without a command, pcapframes is audit.
	root := newAuditCommand()
	root.Use = "pcapframes [COMMAND] PATH..."
	root.Short = "Diagnose and audit the MySQL and Zabbix traffic in packet captures"
	root.Long = `pcapframes reads packet captures of MySQL, MariaDB and Zabbix. It says what went
wrong and who caused it (diagnose), and who broke which rule of the protocol
(audit), with the frames that show it and what to do.

PATH is a pcap or pcapng file (plain, gzip, zstd, lz4, xz or bzip2), a
directory, or - for standard input. Without a command, pcapframes runs audit and
takes its flags.`
	root.Example = `  pcapframes diagnose incident.pcap
  pcapframes incident.pcap
  pcapframes browse incident.pcap
  pcapframes show incident.pcap --stream 3 --message 7
  pcapframes exchanges --slower-than 200ms incident.pcap
  pcapframes audit --format json /var/captures > report.json`
	root.Version = cmp.Or(version, builtVersion())
	root.SetVersionTemplate("pcapframes {{.Version}}\n")
	root.Flags().Bool("version", false, "print the version")
	root.PersistentFlags().BoolP("help", "h", false, "print this help")
	root.Args = pathsOrMistypedCommand
	root.ValidArgsFunction = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault) // files, besides the commands
	root.SilenceErrors, root.SilenceUsage, root.DisableAutoGenTag = true, true, true
	root.SetFlagErrorFunc(explainFlagError)
	root.SetUsageFunc(printUsage)
	root.SetHelpCommand(newHelpCommand())

	cobra.EnableCommandSorting = false
	root.AddCommand(newDiagnoseCommand(), newAuditCommand(), newBrowseCommand(), newConnectionsCommand(), newMessagesCommand(), newExchangesCommand(),
		newValuesCommand(), newEventsCommand(), newStatsCommand(), newShowCommand(), newExtractCommand(), newMergeCommand(), newRulesCommand(), newFieldsCommand(),
		newCompletionCommand())
	for _, newCommand := range toolCommands {
		root.AddCommand(newCommand())
	}
	return root
}

// firstCommands are those of the first release. Any other word was a path then.
var firstCommands = []string{"audit", "connections", "messages", "exchanges", "stats", "show", "extract", "merge", "rules", "completion", "help"}

// yieldToPath removes a later command if its name is the only path on a command
// line of audit, and exists. Scripts that are older than the command mean that path.
func yieldToPath(root *cobra.Command, args []string) {
	for _, cmd := range root.Commands() {
		name := cmd.Name()
		if slices.Contains(firstCommands, name) || !slices.Contains(args, name) {
			continue
		}
		if _, err := os.Lstat(name); err != nil {
			continue
		}
		if flags := newAuditCommand().Flags(); flags.Parse(args) == nil && !flags.Changed(readFlag) && slices.Equal(flags.Args(), []string{name}) {
			root.RemoveCommand(cmd)
		}
	}
}

// builtVersion is what the go command knows: a tag, or a commit.
func builtVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return "devel"
}

// pathsOrMistypedCommand takes the first argument for a command if no such file exists.
func pathsOrMistypedCommand(root *cobra.Command, args []string) error {
	if root.Flags().Changed(readFlag) {
		return nil
	}
	if len(args) == 0 {
		root.SetOut(os.Stderr)
		return cmp.Or[error](root.Help(), exitFailure)
	}
	if _, err := os.Lstat(args[0]); err == nil || strings.ContainsAny(args[0], `./\`) {
		return nil
	}
	if args[0] == "version" {
		return errors.New(`"version" is neither a command nor a file; did you mean --version?`)
	}
	if guess := spell.Closest(args[0], commandNames(root)); guess != "" {
		return fmt.Errorf("%q is neither a command nor a file; did you mean %s?", args[0], guess)
	}
	return nil
}

func commandNames(root *cobra.Command) (names []string) {
	for _, cmd := range root.Commands() {
		if !cmd.Hidden {
			names = append(names, cmd.Name())
		}
	}
	return names
}

func explainFlagError(cmd *cobra.Command, err error) error {
	if e, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		// -format reads as -f ormat.
		if name := e.GetFlag().Shorthand + e.GetValue(); name != e.GetValue() && cmd.Flags().Lookup(name) != nil {
			return fmt.Errorf("unknown flag -%s; did you mean --%[1]s?", name)
		}
		if _, ours := e.GetFlag().Value.(*value); ours {
			return fmt.Errorf("--%s: %w", e.GetFlag().Name, e.Unwrap())
		}
	}
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return usageError(cmd, "%v", err)
	}
	typed, name := "--"+unknown.GetSpecifiedName(), unknown.GetSpecifiedName()
	if letters := unknown.GetSpecifiedShortnames(); letters != "" {
		typed, name = "-"+letters, letters
	}
	if cmd.Parent() == nil {
		// The command may be what was mistyped.
		if args := cmd.Flags().Args(); len(args) > 0 {
			if err := pathsOrMistypedCommand(cmd, args); err != nil {
				return err
			}
		}
	}
	var owners, names []string
	for _, other := range cmd.Root().Commands() {
		if other != cmd && other.Flags().Lookup(name) != nil {
			owners = append(owners, other.Name())
		}
	}
	// Before its command, cobra takes the next word for an unknown switch's value.
	if i := slices.IndexFunc(owners, func(owner string) bool { return slices.Contains(os.Args[1:], owner) }); i >= 0 && cmd.Parent() == nil {
		return fmt.Errorf("%s must come after the word %s", typed, owners[i])
	}
	cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
	switch guess := spell.Closest(name, names); {
	case len(owners) > 0 && guess != name:
		return usageError(cmd, "%s is a flag of %s only", typed, strings.Join(owners, ", "))
	case guess != "":
		return fmt.Errorf("unknown flag %s; did you mean --%s?", typed, guess)
	}
	return usageError(cmd, "unknown flag %s", typed)
}

// atLeastOne demands an argument, by the name that the usage line gives it.
func atLeastOne(name string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 && !cmd.Flags().Changed(readFlag) {
			return usageError(cmd, "%s needs a %s, or - for standard input", cmd.Name(), name)
		}
		return nil
	}
}
