package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestReadmeShowsTheRealTable(t *testing.T) {
	shown := regexp.MustCompile("(?s)bin/pcapframes diagnose (\\S+).*?```text\n(.*?)```").FindStringSubmatch(readFile(t, "../../README.md"))
	if shown == nil {
		t.Fatal("README.md has no command with its output")
	}
	table, _, _ := run(t, nil, "diagnose", "../../"+shown[1])
	table, _, _ = strings.Cut(table, "\nExamined\n")
	if diff := cmp.Diff(strings.Fields(shown[2]), strings.Fields(strings.ReplaceAll(table, "../../", ""))); diff != "" {
		t.Errorf("-README.md +actual:\n%s", diff)
	}
}
