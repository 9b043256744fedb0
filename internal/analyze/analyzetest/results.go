package analyzetest

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/report/record"
)

// Results is all that a sink was given.
type Results struct {
	Connections []*record.Connection
	Messages    []*record.Message
	Exchanges   []*record.Exchange
	Findings    []*record.Finding
	Files       []*record.File
	all         []any // in the order of the calls
}

func keep[T any](r *Results, list *[]*T) func(*T) error {
	return func(record *T) error {
		*list, r.all = append(*list, record), append(r.all, record)
		return nil
	}
}

// Sink adds to r.
func (r *Results) Sink() analyze.Sink {
	return analyze.Sink{
		Connection: keep(r, &r.Connections), Message: keep(r, &r.Messages), Exchange: keep(r, &r.Exchanges),
		Finding: keep(r, &r.Findings), File: keep(r, &r.Files),
	}
}

// Lines renders every record, in order.
func (r *Results) Lines(t testing.TB) (lines []string) {
	for _, record := range r.all {
		line, err := json.Marshal(record)
		Must(t, err)
		lines = append(lines, string(line))
	}
	return lines
}

// Rules lists the findings' rules, sorted.
func (r *Results) Rules() (ids []string) {
	for _, f := range r.Findings {
		ids = append(ids, f.Rule)
	}
	slices.Sort(ids)
	return ids
}

// Must ends the test at an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Analyse returns every record of the inputs.
func Analyse(t testing.TB, options analyze.Options, inputs ...input.Input) *Results {
	t.Helper()
	r := new(Results)
	Must(t, analyze.Run(t.Context(), inputs, options, r.Sink()))
	return r
}

// AnalysePaths reads files and directories.
func AnalysePaths(t testing.TB, options analyze.Options, paths ...string) *Results {
	t.Helper()
	return Analyse(t, options, input.Find(paths)...)
}

// AnalyseBytes reads a capture from a pipe.
func AnalyseBytes(t testing.TB, options analyze.Options, capture []byte) *Results {
	t.Helper()
	return Analyse(t, options, Piped(capture)...)
}

// AnalyseWith runs traffic through one protocol alone.
func AnalyseWith(t testing.TB, p *dissect.Protocol, options analyze.Options, all Traffic) *Results {
	t.Helper()
	options.Dissectors = []*dissect.Protocol{p}
	return AnalyseBytes(t, options, all.Pcap())
}

// Piped returns a capture as if it came from standard input.
func Piped(capture []byte) []input.Input {
	return []input.Input{input.FromReader(input.Stdin, bytes.NewReader(capture))}
}

// WriteFile returns the path of the file.
func WriteFile(t testing.TB, dir, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(dir, name)
	Must(t, os.WriteFile(path, content, 0o600))
	return path
}
