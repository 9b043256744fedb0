package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/report"
)

// smallCaptures are the recordings that hold no message of many megabytes.
func smallCaptures(t *testing.T) (names []string) {
	entries, err := os.ReadDir(captures)
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		if info, _ := entry.Info(); filepath.Ext(entry.Name()) == ".pcap" && info.Size() < 10_000 {
			names = append(names, entry.Name())
		}
	}
	return names
}

func TestMergeGivesTheReportOfOneRun(t *testing.T) {
	t.Parallel()
	names := append(smallCaptures(t), "missing.pcap")
	var reports []string
	for part := range slices.Chunk(names, 12) {
		report, _, _ := run(t, nil, append([]string{"audit", "--format", "json"}, part...)...)
		reports = slices.Insert(reports, 0, report)
	}
	for _, format := range []string{"table", "json", "ndjson", "csv"} {
		want, wantStderr, wantStatus := run(t, nil, append([]string{"audit", "--format", format}, names...)...)
		got, stderr, status := run(t, strings.NewReader(strings.Join(reports, "")+reports[0]), "merge", "--format", format, "-")
		if diff := cmp.Diff(want+wantStderr, got+stderr); diff != "" || status != wantStatus || !strings.Contains(got, "zabbix.length_mismatch") {
			t.Errorf("%s: got status %d, want %d (-audit +merge):\n%s", format, status, wantStatus, diff)
		}
	}
}

func TestEveryShowCommandLeadsToItsError(t *testing.T) {
	t.Parallel()
	table, _, _ := run(t, nil, append([]string{"audit", "--rule", "*"}, smallCaptures(t)...)...)
	commands := regexp.MustCompile(`(?m)^(ERROR|WARNING|INFO) (\S+)|pcapframes (show .*)$`).FindAllStringSubmatch(table, -1)
	if len(commands) < 20 {
		t.Fatalf("too few commands in\n%s", table)
	}
	var rule string
	for _, match := range commands {
		if match[3] == "" {
			rule = match[2]
		} else if stdout, stderr, status := run(t, nil, strings.Fields(match[3])...); status != 0 || !strings.Contains(stdout, rule) {
			t.Errorf("%s: got status %d, and no %s in\n%s%s", match[3], status, rule, stdout, stderr)
		}
	}
}

func TestVerdictDependsOnNeitherFormatNorMaxText(t *testing.T) {
	t.Parallel()
	audit := func(flags ...string) (string, int) {
		stdout, _, status := run(t, nil, slices.Concat([]string{"audit", "mixed-incident.pcap.zst"}, smallCaptures(t), flags)...)
		return stdout, status
	}
	type counts struct {
		Findings []struct {
			File, Rule, Cause, From string
			Frame                   int64
		}
		Summary report.Summary
	}
	parse := func(text string) (c counts) {
		if err := json.Unmarshal([]byte(text), &c); err != nil {
			t.Fatal(err)
		}
		return c
	}
	stored, wantStatus := audit("--format=json")
	want := parse(stored)
	for _, size := range []string{"1", "40", "16K", "4M"} {
		text, status := audit("--format=json", "--max-text="+size)
		if diff := cmp.Diff(want, parse(text)); diff != "" || status != wantStatus {
			t.Errorf("--max-text=%s: status %d, want %d\n%s", size, status, wantStatus, diff)
		}
	}

	table, _ := audit()
	verdict, _, _ := strings.Cut(table, "\n")
	for _, test := range []struct {
		format, part string
		count        int
	}{
		{"html", "<h1>" + verdict + "</h1>", 1},
		{"ndjson", `{"type":"finding"`, len(want.Findings)},
		{"csv", "\nfinding,", len(want.Findings)},
	} {
		text, status := audit("--format=" + test.format)
		if got := strings.Count(text, test.part); got != test.count || status != wantStatus {
			t.Errorf("%+v: got %d, and status %d for %d", test, got, status, wantStatus)
		}
	}
}

func TestSwitchBeforeItsCommand(t *testing.T) {
	t.Parallel()
	_, stderr, status := run(t, nil, "--raw", "show", "mysql-basic.pcap")
	if want := "pcapframes: --raw must come after the word show\n"; stderr != want || status != 2 {
		t.Errorf("got %q and status %d", stderr, status)
	}
}
