package analyze_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze"
	. "github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/reassembly"
	"github.com/pcapframes/pcapframes/report/record"
)

func TestFindingsBeyondTheLimitAreCounted(t *testing.T) {
	var all Traffic
	all.Dial(7000).Send(Client, strings.Repeat("w", analyze.MaxFindingsPerRule+5)).Close()
	r := AnalyseWith(t, Scripted, analyze.Options{}, all)
	want := []record.RuleCount{{Rule: "capture.limit", Severity: dissect.Warning, Count: 1}, {Rule: "tcp.aborted", Severity: dissect.Warning, Count: analyze.MaxFindingsPerRule + 5}}
	if diff := cmp.Diff(want, r.Files[0].Rules); diff != "" || len(r.Findings) != analyze.MaxFindingsPerRule+1 {
		t.Errorf("%d findings listed; counts:\n%s", len(r.Findings), diff)
	}
}

func TestFilterJudgesFindingsBeyondTheLimit(t *testing.T) {
	var all Traffic
	all.Dial(7000).Send(Client, strings.Repeat("w", analyze.MaxFindingsPerRule+5)).Close()
	all.Dial(7000).Send(Client, "ww").Close()
	var options analyze.Options
	options.Filter.Finding = func(f *record.Finding) bool { return f.Stream != nil && *f.Stream == 1 }
	r := AnalyseWith(t, Scripted, options, all)
	want := []record.RuleCount{{Rule: "tcp.aborted", Severity: dissect.Warning, Count: 2}}
	if diff := cmp.Diff(want, r.Files[0].Rules); diff != "" || len(r.Findings) != 2 {
		t.Errorf("%d findings listed; counts:\n%s", len(r.Findings), diff)
	}
}

func TestConnectionsInStreamOrder(t *testing.T) {
	var all Traffic
	first := all.Dial(10050)
	all.Dial(10050).Check("agent.ping", "1").Close()
	all.Dial(22).Close()
	first.Check("agent.ping", "1").Close()
	options := analyze.Options{InStreamOrder: true}
	options.Filter.Ports = []uint16{10050}
	r := AnalyseBytes(t, options, all.Pcap())
	if len(r.Connections) != 2 || r.Connections[0].Stream != 0 || r.Connections[1].Stream != 1 {
		t.Errorf("got %s", r.Lines(t))
	}
}

func TestReusedPortsWithoutSYNKeepTheirStream(t *testing.T) {
	var all Traffic
	first := all.Dial(10050)
	reused := all.Dial(10050).Check("first", "1")
	reused.Close()
	reused.Next = [2]uint32{70_000, 90_000}
	reused.Lose(Client, 1).Add(Server, reassembly.SYN|reassembly.ACK, nil)
	reused.Check("second", "1").Close()
	for range 1100 { // until the tracker stops waiting for the SYN
		first.Add(Client, reassembly.ACK, nil)
	}
	first.Close()
	all.Dial(22).Close()
	r := AnalyseBytes(t, analyze.Options{InStreamOrder: true}, all.Pcap())
	var streams []int64
	for _, c := range r.Connections {
		streams = append(streams, c.Stream)
	}
	if !slices.Equal(streams, []int64{0, 1, 1, 2}) || len(r.Exchanges) != 2 {
		t.Errorf("streams %v, %d exchanges", streams, len(r.Exchanges))
	}
}
