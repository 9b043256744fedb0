package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/browse"
	"github.com/pcapframes/pcapframes/internal/field"
)

func newBrowseCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "browse PATH",
		Short: "Move from an incident to its messages and bytes, in the terminal",
		Long: `Browse opens one capture in Wireshark's three panes: a list, the fields of the
selected message, and its bytes. The keys 1 to 6 lead to incidents, findings,
connections, exchanges, messages and stats. Enter opens a row and Esc goes
back, / filters, ? lists all keys, and q quits.

--filter is the first filter of each list that has its fields, and / changes it.
The other filters choose what is read, which saves memory on a large capture.`,
		Example: `  pcapframes browse incident.pcap
  pcapframes browse -Y 'duration > 200ms' incident.pcap
  pcapframes browse --join --since 14:05 --until 14:10 /var/captures/ring
  ssh db1 cat incident.pcap.zst | pcapframes browse -`,
		Args: atLeastOne("PATH"),
	}
	var expressions []string
	addExpressionFlag(cmd, func(text string) error {
		if strings.TrimSpace(text) != "" {
			expressions = append(expressions, text)
		}
		return nil
	}, func() []vocabulary {
		return []vocabulary{vocabularyOf(field.IncidentRecord()), vocabularyOf(field.FindingRecord()), vocabularyOf(field.ConnectionRecord()),
			vocabularyOf(field.ExchangeRecord()), vocabularyOf(field.MessageRecord()), vocabularyOf(field.StatRecord())}
	})
	r := addListingFlags(cmd)
	cmd.Flags().MarkHidden("jobs")

	cmd.RunE = func(_ *cobra.Command, paths []string) error {
		if !isCapableTerminal(os.Stdout) {
			return browse.ErrNoTerminal
		}
		inputs, err := r.findCapture(paths)
		if err != nil {
			return err
		}
		narrowing := slices.DeleteFunc(slices.Clone(filterNames), func(name string) bool { return name == "filter" })
		config := browse.Config{Inputs: inputs, Options: r.options, Describe: r.arguments(inputs, narrowing), Filter: allOf(expressions), Color: hasColor(os.Stdout)}
		paceBrowser()
		interrupt, err := interruptibly(func(ctx context.Context) error { return browse.Run(ctx, config) }, syscall.SIGHUP, syscall.SIGQUIT)
		switch {
		case interrupt != 0:
			return interrupt
		case errors.Is(err, browse.ErrInterrupted):
			return exitSignal + exitStatus(syscall.SIGINT)
		}
		return err
	}
	return cmd
}

// allOf joins expressions into one that holds if each does.
func allOf(expressions []string) string {
	if len(expressions) < 2 {
		return strings.Join(expressions, "")
	}
	return fmt.Sprintf("(%s)", strings.Join(expressions, ") && ("))
}
