package main

import (
	"context"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/extract"
)

func newExtractCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "extract FILE --stream N --output OUT",
		Short: "Save one connection as a pcapng, with the findings as comments",
		Long: `Extract writes the frames of one connection, unchanged, to a pcapng file for
Wireshark or for a bug report. Findings become comments on their frames.
Nothing in the frames is masked. OUT appears whole or not at all.`,
		Example: `  pcapframes extract incident.pcap --stream 3 --output stream3.pcapng
  pcapframes extract a.pcap --stream 0 --keylog keys --embed-secrets -o b.pcapng`,
		Args: atLeastOne("FILE"),
	}
	var stream int64
	var output string
	var embedSecrets bool
	g := flagGroup{cmd, ownFlags}
	addStreamFlag(cmd, &stream)
	g.add(&value{name: "output", shorthand: "o", argument: "OUT", files: true, parse: into(&output, asIs),
		usage: "the file to write, or - for standard output"})
	g.addSwitch(&embedSecrets, "embed-secrets", "include this connection's TLS secrets: whoever has the file can decrypt it")
	r := addReadingFlags(cmd)

	cmd.RunE = func(_ *cobra.Command, paths []string) error {
		if output == "" {
			return usageError(cmd, "extract needs --output OUT")
		}
		if output == "-" && isTerminal(os.Stdout) {
			return errors.New("a capture is not for the terminal; give --output a file, or add a pipe")
		}
		inputs, err := r.findOne(paths)
		if err != nil {
			return err
		}
		bar := startProgress(inputs, output != "-")
		r.options.Progress = bar.add
		var frames int64
		interrupt, err := interruptibly(func(ctx context.Context) (err error) {
			frames, err = extract.Stream(ctx, inputs, r.options, stream, output, embedSecrets)
			return err
		})
		bar.stop()
		switch {
		case err != nil:
			return err
		case interrupt != 0 && frames == 0:
			return interrupt
		case output != "-":
			warn("wrote stream %d to %s (frames: %d)", stream, output, frames)
		}
		return nil
	}
	return cmd
}
