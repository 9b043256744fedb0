package main

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/report"
)

// typedFilters is where reports differ by how the same thing was asked.
var typedFilters = regexp.MustCompile(`"filters":\[[^]]*\]`)

func TestExpressionsSelectWhatTheFlagsDo(t *testing.T) {
	files := []string{"--format=json", "mixed-incident.pcap.zst", "mysql-basic.pcap", "zabbix-sender.pcap"}
	for _, test := range []struct{ command, flag, expression string }{
		{"exchanges", "--slower-than=200ms", "duration > 200ms"},
		{"exchanges", "--match=FROM orders", `query contains "FROM orders"`},
		{"exchanges --max-text=4", "--match=FROM orders", `query contains "FROM orders"`},
		{"messages --max-text=4", "--match=FROM orders", `summary contains "FROM orders"`},
		{"messages", "--stream=3", "tcp.stream == 3"},
		{"connections", "--port=10051", "tcp.port == 10051"},
		{"audit", "--match=characters", `detail contains "characters"`},
		{"audit", "--rule=zabbix.items_failed", "severity == warning"},
		{"diagnose lock-pileup.pcap.zst", "--errors", "severity == problem"},
	} {
		args := append(strings.Fields(test.command), files...)
		want, _, wantStatus := run(t, nil, append(args, test.flag)...)
		got, _, status := run(t, nil, append(args, "-Y", test.expression)...)
		if diff := cmp.Diff(typedFilters.ReplaceAllString(want, ""), typedFilters.ReplaceAllString(got, "")); diff != "" || status != wantStatus {
			t.Errorf("%s -Y %q: status %d, want %d (-flag +expression):\n%s", test.command, test.expression, status, wantStatus, diff)
		}
		if all, _, _ := run(t, nil, args...); got == all || !strings.Contains(got, `"type"`) {
			t.Errorf("%s -Y %q selects all or nothing", test.command, test.expression)
		}
	}
}

func TestFindingsThatWereOnlyCounted(t *testing.T) {
	const stored = `{"schema_version": 1, "summary": {}, "files": [{"file": "a", "status": "ok", "errors": 1500, "warnings": 1, "rules": [
		{"rule": "mysql.bad_sequence", "severity": "error", "count": 1500}, {"rule": "tcp.aborted", "severity": "warning", "count": 1}]}],
		"findings": [{"file": "a", "rule": "mysql.bad_sequence", "severity": "error", "stream": 1}, {"file": "a", "rule": "tcp.aborted", "severity": "warning", "stream": 2}]}`
	for _, test := range []struct {
		expression       string
		errors, warnings int64
		doubt            bool
	}{
		{"severity == error", 1500, 0, false},
		{"severity == warning && stream == 2", 0, 1, false},
		{"stream == 2", 1499, 1, true},
	} {
		stdout, stderr, status := run(t, strings.NewReader(stored), "merge", "-", "--format=json", "-Y", test.expression)
		var a report.Audit
		if err := json.Unmarshal([]byte(stdout), &a); err != nil {
			t.Fatal(err, stderr)
		}
		if s := a.Summary; s.Errors != test.errors || s.Warnings != test.warnings || (status == 1) != (s.Errors > 0) || strings.Contains(stderr, "cannot judge 1,499") != test.doubt {
			t.Errorf("%s: %d errors, %d warnings, status %d: %s", test.expression, s.Errors, s.Warnings, status, stderr)
		}
		// A rule may now have a count, and no finding to show for it.
		if table, stderr, _ := run(t, strings.NewReader(stored), "merge", "-", "-Y", test.expression); !strings.Contains(table, "within the filters") {
			t.Errorf("%s: the table is %q: %s", test.expression, table, stderr)
		}
	}
}

func TestTheTenQuestionsAreThoseOfTheTranscript(t *testing.T) {
	transcript := readFile(t, "testdata/job-questions.txtar")
	recipes := regexp.MustCompile("\\*\\* \\(`(.+)`\\)\n\n```sh\npcapframes (.+)\n").FindAllStringSubmatch(readFile(t, "../../docs/recipes.md"), -1)
	if len(recipes) != 10 {
		t.Errorf("docs/recipes.md has %d questions", len(recipes))
	}
	for _, r := range recipes {
		if !strings.Contains(transcript, r[1]+" incident.pcap\nexits 0 "+r[2]+"\n") {
			t.Errorf("the transcript does not run this on %s: %s", r[1], r[2])
		}
	}
}
