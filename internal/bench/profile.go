//go:build unix

package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"os"
	"runtime/pprof"
	"time"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/report"
	records "github.com/pcapframes/pcapframes/report/record"
)

// profilePath is where the compiler looks for a profile to optimise by.
const profilePath = "cmd/pcapframes/default.pgo"

// profile reads each file over and over for the same time, so that all weigh the same.
func profile(files []string) error {
	audit := analyze.Sink{Finding: discard[report.Finding], File: discard[report.File]}
	diagnose := audit
	diagnose.Incident = discard[records.Incident]
	messages := func(format report.Format) analyze.Sink {
		return analyze.Sink{Message: report.Output{Writer: io.Discard, Format: format}.Messages(false).Add, KeepsNoMessage: true}
	}
	var recorded bytes.Buffer
	err := pprof.StartCPUProfile(&recorded)
	repeat := func(file string, sink analyze.Sink, limit time.Duration) {
		ctx, stop := context.WithTimeout(context.Background(), limit)
		defer stop()
		for err == nil {
			err = analyze.Run(ctx, input.Find([]string{file}), analyze.Options{}, sink)
		}
		if ctx.Err() != nil {
			err = nil
		}
	}
	for _, file := range files {
		repeat(file, audit, 5*time.Second)
		repeat(file, diagnose, time.Second)
		repeat(file, messages(report.NDJSON), time.Second)
		repeat(file, messages(report.Table), time.Second)
	}
	pprof.StopCPUProfile()
	if err != nil {
		return err
	}
	return saveProfile(&recorded)
}

func discard[R any](*R) error { return nil }

// saveProfile blanks out where this program ran, which is no business of the repository's.
func saveProfile(recorded io.Reader) error {
	z, err := gzip.NewReader(recorded)
	if err != nil {
		return err
	}
	data, readErr := io.ReadAll(z)
	self, err := os.Executable()
	if err := errors.Join(readErr, err); err != nil {
		return err
	}
	return os.WriteFile(profilePath, bytes.ReplaceAll(data, []byte(self), bytes.Repeat([]byte("_"), len(self))), 0o666)
}
