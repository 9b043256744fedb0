//go:build unix

package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
)

const (
	manyFiles = 5000
	manyName  = "5,000 small captures"
)

var inflatesFar = regexp.MustCompile(`(split|terminator|exact).*compress|over-max`)

// copySmall fills a new directory with copies of the captures in testdata/pcaps,
// less those few that inflate to megabytes.
func copySmall(dir string) error {
	paths, _ := filepath.Glob(filepath.Join("testdata", "pcaps", "*.pcap"))
	var captures [][]byte
	for _, path := range paths {
		if inflatesFar.MatchString(path) {
			continue
		}
		data, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		captures = append(captures, data)
	}
	if len(captures) == 0 {
		return errors.New("testdata/pcaps is not in the working directory")
	}
	err := os.Mkdir(dir, 0o777)
	for i := 0; i < manyFiles && err == nil; i++ {
		err = os.WriteFile(filepath.Join(dir, fmt.Sprintf("%04d.pcap", i)), captures[i%len(captures)], 0o666)
	}
	return err
}
