//go:build readers

package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/report"
	"github.com/pcapframes/pcapframes/report/record"
)

var readerSamples = []string{"lock-pileup.pcap.zst", "mixed-incident.pcap.zst", "mysql-hostile-text.pcap", "zabbix-length-big-endian.pcap"}

// reader runs another project's program, which must succeed.
func reader(t *testing.T, stdin, program string, args ...string) string {
	t.Helper()
	var errs strings.Builder
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &errs
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s%s", program, args, err, out, &errs)
	}
	return string(out)
}

func ours(t *testing.T, stdin, flags string, paths ...string) string {
	t.Helper()
	out, errs, status := run(t, strings.NewReader(stdin), append(strings.Fields(flags), paths...)...)
	if status > 1 {
		t.Fatalf("%s: status %d: %s", flags, status, errs)
	}
	return out
}

func temporary(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "input")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestReadersAcceptMetrics(t *testing.T) {
	for _, command := range []string{"stats", "stats --by query,client,error,in_transaction", "stats --by frame", "stats --protocol none", "audit", "diagnose"} {
		reader(t, ours(t, "", command+" --format openmetrics", readerSamples...), "promtool", "check", "metrics")
	}
	merged := ours(t, ours(t, "", "audit --format json", readerSamples...), "merge --format openmetrics -")
	reader(t, merged, "promtool", "check", "metrics")
}

func TestReadersStoreEverySample(t *testing.T) {
	for _, command := range []string{"stats --interval 1s", "stats --by query,error --interval 250ms", "stats --by user --interval 10ms", "audit --interval 1m", "diagnose --interval 10s"} {
		metrics := ours(t, "", command+" --format openmetrics", readerSamples...)
		blocks := reader(t, "", "promtool", "tsdb", "create-blocks-from", "openmetrics", temporary(t, metrics), t.TempDir())
		stored, written := 0, len(regexp.MustCompile(`(?m)^pcapframes_`).FindAllString(metrics, -1))
		for _, block := range strings.Split(strings.TrimSpace(blocks), "\n")[1:] {
			samples, _ := strconv.Atoi(strings.Fields(block)[4])
			stored += samples
		}
		if stored != written || stored == 0 {
			t.Errorf("%s: of %d samples these were stored:\n%s", command, written, blocks)
		}
	}
}

func TestReadersParseTheDashboard(t *testing.T) {
	rules := "groups:\n- name: dashboard\n  rules:\n"
	for i, query := range dashboardQueries(t) {
		rules += fmt.Sprintf("  - record: query%d\n    expr: %q\n", i, query)
	}
	reader(t, "", "promtool", "check", "rules", temporary(t, rules))
}

// digest returns the count of each class that pt-query-digest finds in a log.
func digest(t *testing.T, log, groupBy string) map[string]int64 {
	var result struct {
		Classes []struct {
			Fingerprint string
			Count       int64 `json:"query_count"`
		}
	}
	out := reader(t, "", "pt-query-digest", "--no-version-check", "--limit", "10000", "--output", "json", "--group-by", groupBy, temporary(t, log))
	if err := json.Unmarshal([]byte(out), &result); err != nil {
		t.Fatalf("%v in %s", err, out)
	}
	counts := map[string]int64{}
	for _, class := range result.Classes {
		counts[class.Fingerprint] += class.Count
	}
	return counts
}

func TestReadersCountWhatStatsCounts(t *testing.T) {
	for _, c := range []struct{ flags, theirs, paths string }{
		{"", "fingerprint", "mysql-cursor.pcap"},
		{" --by client", "host", "lock-pileup.pcap.zst"},
		{"", "fingerprint", "mysql-sysbench.pcap.zst"},
		{"", "fingerprint", "mysql-sysbench-text.pcap.zst"},
		{" --by client", "host", "."},
	} {
		var stats struct{ Stats []record.Stat }
		if err := json.Unmarshal([]byte(ours(t, "", "stats --protocol mysql --format json"+c.flags, c.paths)), &stats); err != nil {
			t.Fatal(err)
		}
		var want []int64
		for _, s := range stats.Stats {
			want = append(want, s.Count)
		}
		slices.Sort(want)
		got := digest(t, ours(t, "", "exchanges --format slowlog", c.paths), c.theirs)
		if len(want) == 0 || !slices.Equal(slices.Sorted(maps.Values(got)), want) {
			t.Errorf("%s: pt-query-digest counts %v, and stats %v", c.paths, got, want)
		}
	}
}

func TestReadersFindNoForgedEntry(t *testing.T) {
	const forged = ";\n# Time: 2020-01-01T00:00:00\n# User@Host: root[root] @  [6.6.6.6]\n# Query_time: 99\nDO 6;\n#"
	queries := []string{"DO 1" + forged, "DO '" + forged + "'", "/*" + forged + "*/", "# administrator command: Quit", "use x", "SET timestamp=1",
		"0", ";", "Time Id Command", "Tcp port: 3306", "/usr/sbin/mysqld, Version: 8 started with:", "DO ?"}
	var log strings.Builder
	listing := report.Output{Writer: &log, Format: report.SlowLog}.Exchanges(false)
	for _, query := range queries {
		e := &report.Exchange{Command: "COM_STMT_EXECUTE", Query: query, Parameters: []string{forged}, User: forged, Database: forged, Time: time.Unix(1e9, 0), Status: "ok"}
		e.Protocol, e.Client = "mysql", netip.MustParseAddrPort("10.0.0.1:1")
		listing.Add(e)
	}
	listing.Close(false)
	if got := digest(t, log.String(), "host"); len(got) != 1 || got["10.0.0.1"] != int64(len(queries)) {
		t.Errorf("got %v from %d entries:\n%s", got, len(queries), &log)
	}
}
