//go:build unix

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
)

const rounds = 5

// rareExchanges matches few of a benchmark's, and has to search the text of each.
const rareExchanges = `query contains "DISTINCT" && duration > 1ms`

// These should need no more memory for a longer capture. The queries are tried on oltp-text.
var (
	verdicts = []string{"audit", "diagnose"}
	queries  = []string{"exchanges --sort -duration --top 10", "stats --interval 1m"}
)

// table collects rows, and the first error of any measurement in them.
type table struct {
	*tabwriter.Writer
	err error
}

func newTable(heading string) *table {
	t := &table{Writer: tabwriter.NewWriter(os.Stdout, 0, 0, 3, ' ', 0)}
	fmt.Fprintln(t, "\n"+heading)
	return t
}

// race runs commands by turns, so that a busy spell slows them all.
func (t *table) race(commands ...[]string) []cost {
	runs := make([][]cost, len(commands))
	for range rounds {
		for i, command := range commands {
			var c cost
			if t.err == nil {
				c, t.err = run(nil, nil, command...)
			}
			runs[i] = append(runs[i], c)
		}
	}
	costs := make([]cost, len(commands))
	for i := range costs {
		costs[i] = typical(runs[i])
	}
	return costs
}

// versus adds a row for two commands.
func (t *table) versus(name string, ours, theirs []string) {
	c := t.race(ours, theirs)
	fmt.Fprintf(t, "%s\t%s\t%s\t%s\n", name, c[0], c[1], c[0].times(c[1]))
}

func expert(file string) []string { return []string{"tshark", "-n", "-q", "-z", "expert", "-r", file} }

func (t *table) print() error {
	if t.err != nil {
		return t.err
	}
	return t.Flush()
}

func compare(dir string, files []string, scratch, baseline string) error {
	if _, err := exec.LookPath("tshark"); err != nil {
		return errors.New("the comparison needs tshark on the PATH")
	}
	many := filepath.Join(scratch, "many")
	if err := copySmall(many); err != nil {
		return err
	}
	return errors.Join(compareVerdicts(files), compareOthers(dir, many), compareBuilds(baseline, files, many), compareSizes(files, scratch))
}

func compareVerdicts(files []string) error {
	t := newTable("workload\ttshark\t\taudit\t\tfaster\tdiagnose\t\tfaster")
	for _, file := range files {
		c := t.race(expert(file), []string{program, "audit", file}, []string{program, "diagnose", file})
		fmt.Fprintf(t, "%s\t%s\t%s\t%s\t%s\t%s\n", workloadName(file), c[0], c[1], c[1].times(c[0]), c[2], c[2].times(c[0]))
	}
	return t.print()
}

func workloadName(file string) string { return strings.TrimSuffix(filepath.Base(file), ".pcap") }

func isText(file string) bool { return workloadName(file) == "oltp-text" }

func compareOthers(dir, many string) error {
	t := newTable("other\tthis\t\tagainst\t\tfaster")
	file := filepath.Join(dir, "oltp-text.pcap")
	if _, err := os.Stat(file); err == nil {
		t.versus("exchanges of oltp-text, against tshark", []string{program, "exchanges", "--format", "ndjson", file},
			[]string{"tshark", "-n", "-Y", "mysql.query", "-T", "fields", "-e", "frame.time_epoch", "-e", "tcp.stream", "-e", "mysql.query", "-r", file})
		listing := []string{program, "exchanges", "--format", "ndjson", file}
		t.versus("the same with a filter that matches little, against none", append(slices.Clip(listing), "--filter", rareExchanges), listing)
	}
	file = filepath.Join(dir, "zabbix.pcap")
	if _, err := os.Stat(file); err == nil {
		// Before 4.2 tshark has no Zabbix dissector, so it prints the JSON in hex.
		t.versus("values of zabbix, against tshark", []string{program, "values", "--format", "ndjson", file},
			[]string{"tshark", "-n", "-Y", "tcp.len > 0", "-T", "fields", "-e", "frame.time_epoch", "-e", "tcp.stream", "-e", "tcp.payload", "-r", file})
	}
	t.versus("the directory on two cores, against one", auditOn(2, dir), auditOn(1, dir))
	t.versus(manyName+" on two cores, against one", auditOn(2, many), auditOn(1, many))
	small := filepath.Join("testdata", "pcaps", "mysql-basic.pcap")
	t.versus("a file of 64 kB, against tshark", []string{program, "audit", small}, expert(small))
	return t.print()
}

func auditOn(cores int, dir string) []string {
	return []string{"env", fmt.Sprint("GOMAXPROCS=", cores), program, "audit", "--fail-on", "never", dir}
}

func compareBuilds(baseline string, files []string, many string) error {
	if baseline == "" {
		return nil
	}
	t := newTable("against the baseline\tthis\t\tbaseline\t\tfaster")
	row := func(name string, args ...string) {
		t.versus(name, append([]string{program}, args...), append([]string{baseline}, args...))
	}
	for _, file := range files {
		row("audit "+workloadName(file), "audit", "--fail-on", "never", file)
	}
	row("audit "+manyName, "audit", "--fail-on", "never", many)
	if i := slices.IndexFunc(files, isText); i >= 0 {
		row("messages of oltp-text as NDJSON", "messages", "--format", "ndjson", files[i])
		row("the same as a table", "messages", files[i])
	}
	return t.print()
}

func compareSizes(files []string, scratch string) error {
	t := newTable("ten times the size\tpcapframes\t\ttime per byte\tmemory")
	large := filepath.Join(scratch, "large.cap")
	for _, file := range files {
		// The step clears the addresses that growing the file has already used.
		if err := grow(large, []string{file}, 10, 1<<27); err != nil {
			return err
		}
		commands := verdicts
		if isText(file) {
			commands = slices.Concat(verdicts, queries)
		}
		for _, command := range commands {
			words := slices.Clip(strings.Fields(program + " " + command))
			c := t.race(append(words, large), append(words, file))
			fmt.Fprintf(t, "%s %s\t%s\t%.2f×\t%.2f×\n", command, workloadName(file), c[0], float64(c[0].wall)/10/float64(c[1].wall), float64(c[0].peak)/float64(c[1].peak))
		}
	}
	return t.print()
}
