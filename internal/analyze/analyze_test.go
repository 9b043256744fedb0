package analyze_test

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/internal/analyze"
	. "github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/analyze/session"
	"github.com/pcapframes/pcapframes/report/record"
)

func TestSameOutputForAnyJobs(t *testing.T) {
	inputs := slices.DeleteFunc(input.Find([]string{Recorded("")}), func(in input.Input) bool { return hugeWhenInflated(in.Path) })
	analyse := func(inputs []input.Input, jobs int) []string {
		r := new(Results)
		Must(t, analyze.RunSpreadingAfter(2000, analyze.Options{Jobs: jobs}, r.Sink()).Analyse(t.Context(), inputs))
		return r.Lines(t)
	}
	var alone []string
	for i := range inputs {
		alone = append(alone, analyse(inputs[i:i+1], 2)...)
	}
	for _, jobs := range []int{1, 3, 200} {
		if got := analyse(inputs, jobs); !slices.Equal(got, alone) {
			t.Errorf("%d jobs differ from a pipeline for each file:\n%s", jobs, cmp.Diff(alone, got))
		}
	}
}

// hugeWhenInflated knows the recordings of messages over 16 MiB, which are slow under the race detector.
func hugeWhenInflated(path string) bool {
	return slices.ContainsFunc([]string{"split", "terminator", "exact", "mysql-go-", "over-max", "node-mysql2"}, func(part string) bool { return strings.Contains(path, part) })
}

func TestSinkPanicIsNotTakenForAFault(t *testing.T) {
	defer func() {
		if got := recover(); got != "sink" {
			t.Errorf("recovered %v", got)
		}
	}()
	sink := analyze.Sink{Message: func(*record.Message) error { panic("sink") }}
	Must(t, analyze.Run(t.Context(), input.Find([]string{Recorded("zabbix-sender.pcap")}), analyze.Options{Jobs: 1}, sink))
}

func TestNoDurationWithoutTimes(t *testing.T) {
	var all Traffic
	all.Dial(3306).Login(false).Close()
	capture := asPcapng(all.Pcap(), func(int) uint64 { return math.MaxUint64 })
	r := AnalyseBytes(t, analyze.Options{}, capture)
	if x, c := r.Exchanges[0], r.Connections[0]; x.DurationUS != nil || c.DurationUS != nil {
		t.Errorf("got %s", r.Lines(t))
	}
}

func TestPipeStreamsAndCanBeInterrupted(t *testing.T) {
	var all Traffic
	all.Dial(10050).Check("agent.ping", "1").Close()
	for _, jobs := range []int{1, 2} {
		stdin, producer := io.Pipe()
		defer producer.Close()
		go producer.Write(all.Pcap()) // and then nothing, for ever

		ctx, interrupt := context.WithCancel(t.Context())
		defer interrupt()
		r := new(Results)
		sink := r.Sink()
		sink.Flush = func() error {
			if len(r.Exchanges) == 1 {
				interrupt()
			}
			return nil
		}
		run := analyze.EagerRun(analyze.Options{Jobs: jobs}, sink)
		if err := run.Analyse(ctx, []input.Input{input.FromReader("pipe", stdin)}); !errors.Is(err, context.Canceled) {
			t.Fatalf("got %v", err)
		}
		if f := r.Files[0]; !f.Partial || f.Status != record.FileOK || f.Frames != int64(len(all)) || f.Connections != 1 {
			t.Errorf("got %+v", f)
		}
	}
}

func TestSinkErrorStopsTheRun(t *testing.T) {
	full := errors.New("no space left")
	for _, jobs := range []int{1, 4} {
		calls := 0
		sink := analyze.Sink{Message: func(*record.Message) error { calls++; return full }}
		if err := analyze.Run(t.Context(), input.Find([]string{Recorded("")}), analyze.Options{Jobs: jobs}, sink); err != full || calls != 1 {
			t.Errorf("%d jobs: %v after %d calls", jobs, err, calls)
		}
	}
}

func TestCatalogueHasEachRuleOnce(t *testing.T) {
	seen := map[string]bool{}
	for _, rule := range analyze.Rules() {
		if seen[rule.ID] {
			t.Errorf("%s is listed twice", rule.ID)
		}
		seen[rule.ID] = true
	}
}

// busy returns a capture of some MySQL connections that take turns.
func busy(statements int) []byte {
	var all Traffic
	var open []*Conversation
	for range session.Shards {
		open = append(open, all.Dial(3306).Login(false))
	}
	for i := range statements {
		open[i%len(open)].Update("UPDATE stock SET quantity = quantity - 1 WHERE item = 12345")
	}
	return all.Pcap()
}

var auditSink = analyze.Sink{Finding: func(*record.Finding) error { return nil }, File: func(*record.File) error { return nil }}

func TestAuditAllocatesNothingPerMessage(t *testing.T) {
	allocations := func(statements, jobs int) float64 {
		inputs := input.Find([]string{WriteFile(t, t.TempDir(), "busy", busy(statements))})
		return testing.AllocsPerRun(2, func() { Must(t, analyze.EagerRun(analyze.Options{Jobs: jobs}, auditSink).Analyse(t.Context(), inputs)) })
	}
	for _, jobs := range []int{1, 2} {
		if few, many := allocations(15_000, jobs), allocations(45_000, jobs); many-few > 300 {
			t.Errorf("%d jobs: %v allocations for 15,000 statements, %v for 45,000", jobs, few, many)
		}
	}
}

func BenchmarkRun(b *testing.B) {
	inputs := input.Find([]string{WriteFile(b, b.TempDir(), "busy", busy(100_000))})
	exchanges := analyze.Sink{Exchange: func(*record.Exchange) error { return nil }}
	for _, bench := range []struct {
		name string
		jobs int
		sink analyze.Sink
	}{{"audit/jobs=1", 1, auditSink}, {"audit/jobs=2", 2, auditSink}, {"exchanges/jobs=1", 1, exchanges}, {"exchanges/jobs=2", 2, exchanges}} {
		b.Run(bench.name, func(b *testing.B) {
			b.SetBytes(inputs[0].Size)
			b.ReportAllocs()
			for b.Loop() {
				Must(b, analyze.Run(b.Context(), inputs, analyze.Options{Jobs: bench.jobs}, bench.sink))
			}
		})
	}
}
