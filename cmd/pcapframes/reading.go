package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/report"
)

const (
	// mostJobs is far beyond any gain, and bounds what a slip of the finger starts.
	mostJobs = 1024
	// largestKeyLog is more than the most secrets that are kept take as text.
	largestKeyLog = 512 << 20
)

// readFlag gives a path, for those who are used to tshark and tcpdump.
const readFlag = "read-file"

var errBackwards = errors.New("--until is earlier than --since")

// reading is the flags of a command that reads captures.
type reading struct {
	cmd     *cobra.Command
	options analyze.Options
	keyLogs []string
	paths   []string // those of -r, and after find all
	// exchanges, if set, chooses those that reach the sink.
	exchanges *query[report.Exchange]
}

func addReadingFlags(cmd *cobra.Command) *reading {
	r := &reading{cmd: cmd, options: analyze.Options{MaxText: dissect.DefaultMaxText}}
	o, g := &r.options, flagGroup{cmd, readingFlags}
	g.add(&value{name: readFlag, shorthand: "r", argument: "PATH", files: true, parse: onto(&r.paths, asIs),
		usage: "a path, as tshark and tcpdump take it"})
	g.addSwitch(&o.Join, "join", "read the files as one capture, such as a tcpdump -C or -G ring")
	g.add(&value{name: "keylog", argument: "FILE", files: true, parse: onto(&r.keyLogs, asIs),
		usage: "decrypt TLS with this key log; repeatable"})
	g.add(&value{name: "decode-as", argument: "PORT=NAME", list: true, parse: onto(&o.DecodeAs, parseDecodeAs),
		usage: "overrule detection, as in 3307=mysql; repeatable"})
	g.add(&value{name: "max-allowed-packet", argument: "SIZE", parse: into(&o.MaxAllowedPacket, parseSize[int64]),
		usage: "report MySQL messages above this setting of the server (16M)"})
	g.add(&value{name: "max-text", argument: "SIZE", preset: strconv.Itoa(o.MaxText), parse: into(&o.MaxText, parseSize[int]),
		usage: "cut text at this many bytes"})
	g.addSwitch(&o.ShowSecrets, "show-secrets", "do not mask passwords and keys")
	addRedactFlag(g, &o.Redact)
	g.add(&value{name: "jobs", shorthand: "j", argument: "N", parse: into(&o.Jobs, between(0, mostJobs)),
		usage: "cores to use (default all)"})
	return r
}

// addListingFlags adds the flags of a command that reads captures through filters.
func addListingFlags(cmd *cobra.Command) *reading {
	r := addReadingFlags(cmd)
	addFilterFlags(cmd, &r.options.Filter)
	return r
}

func parseDecodeAs(text string) (d analyze.DecodeAs, err error) {
	port, protocol, ok := strings.Cut(text, "=")
	if !ok {
		return d, fmt.Errorf("%q is not PORT=NAME, such as 3307=mysql", text)
	}
	if d.Port, err = parsePort(port); err == nil {
		d.Protocol, err = oneOf("protocol", append(analyze.Protocols(), analyze.Other))(protocol)
	}
	return d, err
}

// find completes the options, and returns the inputs that paths name.
func (r *reading) find(paths []string) ([]input.Input, error) {
	if err := refuseWithRedact(r.cmd); err != nil {
		return nil, err
	}
	if r.options.Filter.Backwards() {
		return nil, errBackwards
	}
	r.paths = append(r.paths, paths...)
	if slices.Contains(r.paths, "-") && isTerminal(os.Stdin) {
		return nil, errors.New("standard input is a terminal; pipe a capture in, or name a file")
	}
	for _, path := range r.keyLogs {
		if err := r.addKeys(path); err != nil {
			return nil, fmt.Errorf("key log %s: %w", path, cause(err))
		}
	}
	return input.Find(r.paths), nil
}

// findOne is findCapture for the commands that go by a stream's number.
func (r *reading) findOne(paths []string) ([]input.Input, error) {
	if !r.cmd.Flags().Changed("stream") && !r.cmd.Flags().Changed("frame") {
		return nil, fmt.Errorf("%s needs --stream N; 'pcapframes connections' lists the numbers", r.cmd.Name())
	}
	return r.findCapture(paths)
}

// findCapture is find for the commands that read one capture.
func (r *reading) findCapture(paths []string) ([]input.Input, error) {
	inputs, err := r.find(paths)
	switch {
	case err != nil:
		return nil, err
	case len(inputs) == 0:
		return nil, fmt.Errorf("%s: the directory is empty", r.paths[0])
	case len(inputs) > 1 && !r.options.Join:
		return nil, fmt.Errorf("%s reads one capture, but got %d files; name one, or add --join if they belong together", r.cmd.Name(), len(inputs))
	}
	return inputs, nil
}

func (r *reading) addKeys(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, largestKeyLog+1))
	if err != nil {
		return err
	}
	if len(text) > largestKeyLog {
		return fmt.Errorf("larger than %d MiB", largestKeyLog>>20)
	}
	if len(bytes.TrimSpace(text)) == 0 {
		warn("key log %s is empty", path)
	}
	keys, skipped := r.options.Keys.With(text)
	for _, line := range skipped {
		warn("key log %s: line %d is skipped: %s", path, line.Number, line.Reason)
	}
	r.options.Keys = keys
	return nil
}
