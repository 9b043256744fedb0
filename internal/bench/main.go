//go:build unix

// Bench measures bin/pcapframes for docs/performance.md and docs/limits.md.
//
//	bench [DIR]                    against tshark, on the captures in DIR or on ones grown from testdata/pcaps
//	bench -baseline PROGRAM [DIR]  and against another build
//	bench -profile [DIR]           writes a CPU profile of reading the same
//	bench -limits                  on enormous and hostile input, from a pipe
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
)

const program = "bin/pcapframes"

func main() {
	limits := flag.Bool("limits", false, "measure enormous and hostile input")
	profiles := flag.Bool("profile", false, "write "+profilePath)
	baseline := flag.String("baseline", "", "another build to compare with")
	flag.Parse()
	var err error
	if *limits {
		err = measureLimits()
	} else {
		err = onWorkloads(flag.Arg(0), *baseline, *profiles)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func onWorkloads(dir, baseline string, profiles bool) error {
	scratch, err := os.MkdirTemp("", "pcapframes-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	if dir == "" {
		dir = scratch
		if err := growAll(dir); err != nil {
			return err
		}
	}
	files, _ := filepath.Glob(filepath.Join(dir, "*.pcap"))
	switch {
	case len(files) == 0:
		return fmt.Errorf("%s holds no .pcap file", dir)
	case profiles:
		return profile(files)
	}
	return compare(dir, files, scratch, baseline)
}
