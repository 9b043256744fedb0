package main

import (
	"testing"

	"github.com/pcapframes/pcapframes/internal/spell"
)

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{
		"1": 1, "4096": 4096, "64k": 64 << 10, "16M": 16 << 20, "16MB": 16 << 20, "16 MiB": 16 << 20, "1G": 1 << 30, "1073741824": 1 << 30,
		"": 0, "0": 0, "-1": 0, "2G": 0, "1073741825": 0, "9999999999G": 0, "1.5M": 0, "M": 0,
	} {
		if got, err := parseSize[int64](text); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q: got %d, %v; want %d", text, got, err, want)
		}
	}
}

func TestClosest(t *testing.T) {
	known := []string{"audit", "show", "stats", "connections", "json", "ndjson", "mysql.bad_sequence", "mysql.missing_terminator"}
	for word, want := range map[string]string{
		"adit": "audit", "shwo": "show", "AUDIT": "audit", "stat": "stats", "conn": "connections", "jsno": "json", "ndjosn": "ndjson",
		"missing_terminator": "mysql.missing_terminator", "bad-sequense": "mysql.bad_sequence",
		"captures": "", "x": "", "": "", "xml": "",
	} {
		if got := spell.Closest(word, known); got != want {
			t.Errorf("%q: got %q, want %q", word, got, want)
		}
	}
}
