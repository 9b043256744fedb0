package session_test

import (
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/internal/analyze"
	. "github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/internal/analyze/session"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/report/record"
)

func TestFilters(t *testing.T) {
	var all Traffic
	all.Dial(10050).Check("agent.ping", "1").Close()                            // stream 0
	all.Dial(10050).Check("no.such.key", "ZBX_NOTSUPPORTED\x00Unknown").Close() // stream 1
	all.Dial(10051).Send(Client, "ZBXD\x00"+Zabbix("{}")[5:]).Close()           // stream 2: bad flags
	slow := len(all)
	all.Dial(3306).Login(false).Update("CREATE USER bob IDENTIFIED BY 'hunter2'").Close() // stream 3
	for i := slow + 7; i < len(all); i++ {
		all[i].Frame.Time = all[i].Frame.Time.Add(time.Second)
	}
	all[len(all)-1].Frame.Time = Epoch.Add(time.Minute)
	moment := func(text string) filter.Moment {
		m, err := filter.ParseMoment(text)
		Must(t, err)
		return m
	}

	// Each list is the streams that have such a record.
	type streams struct{ Connections, Exchanges, Messages, Findings []int64 }
	only := func(s ...int64) streams {
		want := streams{s, s, s, nil}
		if slices.Contains(s, 2) {
			want.Findings = []int64{2}
		}
		return want
	}
	for name, test := range map[string]struct {
		filter  filter.Filter
		want    streams
		counted int64 // connections in the file's totals
	}{
		"stream":       {filter.Filter{Streams: []int64{0, 3}}, only(0, 3), 2},
		"protocol":     {filter.Filter{Protocols: []string{"mysql"}}, only(3), 1},
		"port":         {filter.Filter{Ports: []uint16{10050}}, only(0, 1), 2},
		"client port":  {filter.Filter{Ports: []uint16{40000}}, only(0), 1},
		"host":         {filter.Filter{Hosts: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}}, only(), 0},
		"all must fit": {filter.Filter{Ports: []uint16{10050}, Protocols: []string{"mysql"}}, only(), 0},
		"until":        {filter.Filter{Until: moment("14:00:00.005")}, only(0), 4},
		"since":        {filter.Filter{Since: moment("14:00:30")}, streams{Connections: []int64{3}}, 4},
		"match":        {filter.Filter{Match: regexp.MustCompile(`USER bob`)}, only(3), 4},
		"match masked": {filter.Filter{Match: regexp.MustCompile(`hunter2`)}, only(), 4},
		"slower than":  {filter.Filter{SlowerThan: time.Second / 2}, streams{[]int64{3}, []int64{3}, []int64{3}, []int64{2}}, 4},
		"errors":       {filter.Filter{Errors: true, Streams: []int64{0, 1, 3}}, only(1), 3},
		"rule":         {filter.Filter{Rules: []string{"mysql.*"}, Errors: true, Ports: []uint16{10051}}, only(), 1},
	} {
		t.Run(name, func(t *testing.T) {
			r := AnalyseBytes(t, analyze.Options{Filter: test.filter, InStreamOrder: true}, all.Pcap())
			var got streams
			for _, c := range r.Connections {
				got.Connections = append(got.Connections, c.Stream)
			}
			for _, x := range r.Exchanges {
				got.Exchanges = slices.Compact(append(got.Exchanges, x.Stream))
			}
			for _, m := range r.Messages {
				got.Messages = slices.Compact(append(got.Messages, m.Stream))
			}
			for _, f := range r.Findings {
				got.Findings = append(got.Findings, *f.Stream)
			}
			if diff := cmp.Diff(test.want, got); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
			if f := r.Files[0]; f.Connections != test.counted || f.Errors != int64(len(test.want.Findings)) {
				t.Errorf("the totals have %d connections and %d errors", f.Connections, f.Errors)
			}
		})
	}
}

func TestErrorsSelectsTheMessageOfAFinding(t *testing.T) {
	// The finding concerns message 2, and comes before or after it.
	for _, script := range []string{"memm", "mmem"} {
		var all Traffic
		all.Dial(7000).Send(Client, script).Close()
		r := AnalyseWith(t, Scripted, analyze.Options{Filter: filter.Filter{Errors: true}}, all)
		if len(r.Messages) != 1 || r.Messages[0].Message != 2 || len(r.Connections) != 1 {
			t.Errorf("%s: got %s", script, r.Lines(t))
		}
	}
}

func TestRecordSizeCountsWireText(t *testing.T) {
	for want, r := range map[int]session.Record{
		0: {Finding: &record.Finding{Detail: "bounded anyway"}},
		3: {Message: &record.Message{Summary: "abc"}},
		6: {Exchange: &record.Exchange{Query: "a", Error: "bc", Parameters: []string{"d", "ef"}}},
	} {
		if got := r.Size(); got != want {
			t.Errorf("got %d, want %d", got, want)
		}
	}
}

func TestMatchLooksBeyondTheCut(t *testing.T) {
	var all Traffic
	all.Dial(3306).Login(false).Update("UPDATE t SET a = '" + strings.Repeat("a", 20_000) + "', needle = 1, password = 'hunter2'").Close()
	for _, maxText := range []int{8, 1024, 16 << 10} {
		for pattern, want := range map[string]int{"needle": 1, "hunter": 0} {
			r := AnalyseBytes(t, analyze.Options{MaxText: maxText, Filter: filter.Filter{Match: regexp.MustCompile(pattern)}}, all.Pcap())
			if len(r.Exchanges) != want || len(r.Messages) != want || len(r.Connections) != want {
				t.Fatalf("%s, cut at %d: %d exchanges, %d messages, %d connections", pattern, maxText, len(r.Exchanges), len(r.Messages), len(r.Connections))
			}
			if want == 1 && (len(r.Exchanges[0].Query) != maxText || len(r.Messages[0].Summary) != maxText) {
				t.Errorf("text is not cut at %d", maxText)
			}
		}
	}
}
