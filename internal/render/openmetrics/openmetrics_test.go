package openmetrics

import (
	"bufio"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
	"pgregory.net/rapid"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/reporttest"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

func written(write func(*bufio.Writer)) string {
	var text strings.Builder
	out := bufio.NewWriter(&text)
	write(out)
	out.Flush()
	return text.String()
}

func byUser(users ...string) string {
	g := &record.Grouping{By: []string{"user"}, BoundsUS: []int64{1000}}
	for _, user := range users {
		g.Groups = append(g.Groups, record.Group{Values: []string{user}, Periods: []record.Period{{Count: 1, Timed: 1, Within: []int64{1}}}})
	}
	return written(func(out *bufio.Writer) { Stats(out, g) })
}

// exchangesByUser reads metrics with Prometheus's own parser.
func exchangesByUser(t rapid.TB, text string) map[string]float64 {
	parser := expfmt.NewTextParser(model.LegacyValidation)
	families, err := parser.TextToMetricFamilies(strings.NewReader(text))
	if err != nil || len(families) != 5 {
		t.Fatalf("got %d families and %v from\n%s", len(families), err, text)
	}
	counts := map[string]float64{}
	for _, m := range families["pcapframes_exchanges_total"].Metric {
		var user string
		for _, label := range m.Label {
			if user = label.GetValue(); label.GetName() != "user" {
				t.Fatalf("a forged label in %v", m)
			}
		}
		if _, twice := counts[user]; twice {
			t.Fatalf("two series for %q", user)
		}
		counts[user] = m.Counter.GetValue()
	}
	return counts
}

func TestWireTextForgesNothing(t *testing.T) {
	pieces := rapid.SampledFrom([]string{`"`, `\`, "\n", `\n`, "\xff", "\x1b", `",job="x`, "} 9\npcapframes_forged 1\n# EOF\n", "表"})
	user := rapid.Map(rapid.SliceOfN(pieces, 0, 4), func(p []string) string { return strings.Join(p, "") })
	rapid.Check(t, func(t *rapid.T) {
		users, want := rapid.SliceOfN(user, 1, 8).Draw(t, "users"), map[string]float64{}
		for _, user := range users {
			want[terminal.Visible(user)]++
		}
		if got := exchangesByUser(t, byUser(users...)); fmt.Sprint(got) != fmt.Sprint(want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestLabelSetsAreBounded(t *testing.T) {
	var users []string
	for i := range MaxLabelSets + 30 {
		users = append(users, strings.Repeat("表", maxLabel)+fmt.Sprint(i))
	}
	counts := exchangesByUser(t, byUser(users...))
	if len(counts) != MaxLabelSets+1 || counts[rest] != 30 {
		t.Errorf("got %d series, and %v in the rest", len(counts), counts[rest])
	}
	for user := range counts {
		if len(user) > maxLabel+len("… 01234567") {
			t.Fatalf("a label of %d bytes", len(user))
		}
	}
}

func TestIntervalsGiveRunningTotals(t *testing.T) {
	period := func(second, count int64) record.Period {
		return record.Period{Start: time.Unix(second, 0), Count: count, Timed: count, TotalUS: 1500 * count, Within: []int64{1}}
	}
	g := &record.Grouping{By: []string{"user"}, Interval: 10 * time.Second, BoundsUS: []int64{1000},
		Groups: []record.Group{{Values: []string{"a"}, Periods: []record.Period{period(100, 2), period(110, 3), period(500, 4)}}}}
	reporttest.MustHave(t, written(func(out *bufio.Writer) { Stats(out, g) }), `counter
pcapframes_exchanges_total{user="a"} 0 100
pcapframes_exchanges_total{user="a"} 2 110
pcapframes_exchanges_total{user="a"} 5 120
pcapframes_exchanges_total{user="a"} 5 500
pcapframes_exchanges_total{user="a"} 9 510
`, `pcapframes_exchange_duration_seconds_bucket{user="a",le="0.001"} 3 510
pcapframes_exchange_duration_seconds_bucket{user="a",le="+Inf"} 9 510
pcapframes_exchange_duration_seconds_count{user="a"} 9 510
pcapframes_exchange_duration_seconds_sum{user="a"} 0.0135 510
`, "pcapframes_partial{report=\"stats\"} 0 510\n# EOF\n")
}

func TestFindingsThatAreNotListedCountAtTheEnd(t *testing.T) {
	a := &record.Audit{Findings: []record.Finding{{Rule: "r", Severity: dissect.Error, Time: time.Unix(61, 0)}}}
	a.Summary.LastTime, a.Summary.Partial = time.Unix(130, 0), true
	a.Summary.Rules = []record.RuleCount{{Rule: "r", Severity: dissect.Error, Count: 5}}
	reporttest.MustHave(t, written(func(out *bufio.Writer) { Audit(out, a, nil, time.Minute) }),
		`{rule="r",severity="error"} 1 120`, `{rule="r",severity="error"} 5 180`, `pcapframes_partial{report="audit"} 1 180`)
}
