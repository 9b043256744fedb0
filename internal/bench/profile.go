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
)

// profilePath is where the compiler looks for a profile to optimise by.
const profilePath = "cmd/pcapframes/default.pgo"

// profile audits each file over and over for the same time, so that all weigh the same.
func profile(files []string) error {
	var recorded bytes.Buffer
	err := pprof.StartCPUProfile(&recorded)
	sink := analyze.Sink{Finding: func(*report.Finding) error { return nil }, File: func(*report.File) error { return nil }}
	for _, file := range files {
		for start := time.Now(); err == nil && time.Since(start) < 4*time.Second; {
			err = analyze.Run(context.Background(), input.Find([]string{file}), analyze.Options{}, sink)
		}
	}
	pprof.StopCPUProfile()
	if err != nil {
		return err
	}
	return saveProfile(&recorded)
}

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
