package main

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"
)

// dashboardQueries returns the PromQL of the Grafana dashboard, with its variables filled in.
func dashboardQueries(t *testing.T) (queries []string) {
	var dashboard struct {
		Panels []struct {
			Type, Title string
			Targets     []struct{ Expr string }
		}
	}
	if err := json.Unmarshal([]byte(readFile(t, "../../docs/grafana.json")), &dashboard); err != nil || len(dashboard.Panels) == 0 {
		t.Fatalf("got %d panels and %v", len(dashboard.Panels), err)
	}
	variables := strings.NewReplacer("$__rate_interval", "1m", "$__range", "1h", "$group", "shape")
	for _, panel := range dashboard.Panels {
		if panel.Type != "row" && len(panel.Targets) == 0 {
			t.Errorf("%q has no query", panel.Title)
		}
		for _, target := range panel.Targets {
			queries = append(queries, variables.Replace(target.Expr))
		}
	}
	return queries
}

func TestDashboardAndManualNameTheMetricsThatAreWritten(t *testing.T) {
	var metrics string
	for _, command := range []string{"stats", "audit", "diagnose"} {
		out, _, _ := run(t, nil, command, "--format", "openmetrics", "lock-pileup.pcap.zst", "mysql-tls.pcap")
		metrics += out
	}
	for _, query := range dashboardQueries(t) {
		names := regexp.MustCompile(`pcapframes_\w+`).FindAllString(query, -1)
		if len(names) == 0 {
			t.Errorf("%s names no metric", query)
		}
		for _, name := range names {
			if !regexp.MustCompile(`(?m)^` + name + `[{ ]`).MatchString(metrics) {
				t.Errorf("%s is not written", name)
			}
		}
		for _, grouping := range regexp.MustCompile(`by \((.*?)\)`).FindAllStringSubmatch(query, -1) {
			for label := range strings.SplitSeq(grouping[1], ", ") {
				if !regexp.MustCompile(`(?m)^` + names[0] + `\{(.*,)?` + label + `="`).MatchString(metrics) {
					t.Errorf("%s has no label %s", names[0], label)
				}
			}
		}
	}
	manual := readFile(t, "../../docs/dashboards.md")
	for _, family := range regexp.MustCompile(`# TYPE pcapframes_(\w+)`).FindAllStringSubmatch(metrics, -1) {
		if !strings.Contains(manual, "`"+family[1]+"`") {
			t.Errorf("%s is not in docs/dashboards.md", family[1])
		}
	}
}
