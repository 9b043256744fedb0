package analyze

import (
	"bytes"
	"compress/zlib"
	"context"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/reassembly"
	"github.com/pcapframes/pcapframes/report"
)

// eagerRun starts a relay at the first frame, however few cores there are.
func eagerRun(protocols protocolList, options Options, sink Sink) *run {
	r := newRun(protocols, options, sink)
	r.spreadAfter, r.maxRunners = 0, shardCount
	return r
}

// analyseWith runs traffic through one protocol, in a relay if there are jobs for it.
func analyseWith(t *testing.T, p *dissect.Protocol, options Options, all traffic) *results {
	t.Helper()
	r := new(results)
	options.Stdin = bytes.NewReader(all.pcap())
	run := eagerRun(protocolList{p}, options, r.sink())
	must(t, run.analyse(t.Context(), Find([]string{stdinPath})))
	return r
}

// scripted is a protocol whose dissector does what its data says.
var scripted = &dissect.Protocol{
	Name:  "scripted",
	Probe: func(dissect.Sample) dissect.Match { return dissect.Matched },
	New:   func(c *dissect.Config, _ dissect.Origin) dissect.Dissector { return &scriptedDissector{config: c} },
}

type scriptedDissector struct {
	skipper
	config   *dissect.Config
	messages int64
}

func (d *scriptedDissector) Summary() dissect.Summary { return dissect.Summary{Messages: d.messages} }

func (d *scriptedDissector) Data(from dissect.Side, data []byte, frame dissect.Frame) {
	for _, step := range data {
		switch at := (dissect.Position{Frame: frame}); step {
		case 'm':
			d.messages++
			d.config.OnMessage(dissect.Message{Number: d.messages, At: at, Length: d.config.Budget.Bytes})
		case 'w':
			d.config.OnFinding(dissect.Finding{Rule: rules.Aborted, At: at})
		case 'e':
			d.config.OnFinding(dissect.Finding{Rule: &dissect.Rule{ID: "scripted.wrong", Severity: dissect.Error}, At: at, Message: 2})
		case '!':
			d.config.Budget.Bytes -= 1000
			panic("out of range")
		}
	}
}

func TestSameOutputForAnyJobs(t *testing.T) {
	inputs := slices.DeleteFunc(Find([]string{recorded}), func(in Input) bool { return hugeWhenInflated(in.Path) })
	analyse := func(inputs []Input, jobs int) []string {
		r := new(results)
		run := eagerRun(dissectors, Options{Jobs: jobs}, r.sink())
		run.spreadAfter = 2000
		must(t, run.analyse(t.Context(), inputs))
		return r.lines(t)
	}
	var alone []string
	for i := range inputs {
		alone = append(alone, analyse(inputs[i:i+1], 2)...)
	}
	for _, jobs := range []int{1, 3, 200} {
		if got := analyse(inputs, jobs); !slices.Equal(got, alone) {
			t.Errorf("%d jobs differ from a relay for each file:\n%s", jobs, cmp.Diff(alone, got))
		}
	}
}

// hugeWhenInflated knows the recordings of messages over 16 MiB, which are slow under the race detector.
func hugeWhenInflated(path string) bool {
	return slices.ContainsFunc([]string{"split", "terminator", "exact", "mysql-go-", "over-max", "node-mysql2"}, func(part string) bool { return strings.Contains(path, part) })
}

// Pooled buffers move between shards. The race detector sees one that still
// touches the budget of its last.
func TestShardsShareNothing(t *testing.T) {
	var body bytes.Buffer
	w := zlib.NewWriter(&body)
	w.Write([]byte("agent.ping"))
	must(t, w.Close())
	request := string(append([]byte{'Z', 'B', 'X', 'D', 3, byte(body.Len()), 9: 10, 12: 0}, body.Bytes()...))
	var all traffic
	const checks = 2000
	for range checks {
		all.dial(10050).send(client, request).send(server, zabbix("1")).close()
	}
	r := analyseWith(t, dissectors.named("zabbix"), Options{Jobs: 4}, all)
	if len(r.exchanges) != checks || len(r.findings) > 0 {
		t.Errorf("%d exchanges, findings %v", len(r.exchanges), r.rules())
	}
}

func TestFaultIsConfinedToItsConnection(t *testing.T) {
	var all traffic
	var open []*conversation
	for range shardCount + 1 {
		open = append(open, all.dial(7000))
	}
	open[0].send(client, "m").send(client, "!").send(server, "mmm").close()
	open[shardCount].send(client, "m").close() // of the same shard
	for _, jobs := range []int{1, 2} {
		r := analyseWith(t, scripted, Options{Jobs: jobs}, all)
		if len(r.findings) != 1 || r.findings[0].Rule != rules.DissectorFault.ID || *r.findings[0].Stream != 0 || !strings.Contains(r.findings[0].Detail, "out of range") {
			t.Fatalf("findings: %v", r.rules())
		}
		if len(r.messages) != 2 || r.messages[1].Stream != shardCount || r.messages[1].Length != shardBudget {
			t.Errorf("the next connection should be dissected, with the whole budget: %s", r.lines(t))
		}
		if diff := cmp.Diff([]report.ReasonCount{{Reason: dissect.InternalFault, Bytes: 4}}, r.files[0].NotExamined); diff != "" {
			t.Error(diff)
		}
	}
}

func TestSinkPanicIsNotTakenForAFault(t *testing.T) {
	defer func() {
		if got := recover(); got != "sink" {
			t.Errorf("recovered %v", got)
		}
	}()
	sink := Sink{Message: func(*report.Message) error { panic("sink") }}
	must(t, Run(t.Context(), Find([]string{filepath.Join(recorded, "zabbix-sender.pcap")}), Options{Jobs: 1}, sink))
}

func TestFindingsBeyondTheLimitAreCounted(t *testing.T) {
	var all traffic
	all.dial(7000).send(client, strings.Repeat("w", maxFindingsPerRule+5)).close()
	r := analyseWith(t, scripted, Options{}, all)
	want := []report.RuleCount{{Rule: "capture.limit", Severity: dissect.Warning, Count: 1}, {Rule: "tcp.aborted", Severity: dissect.Warning, Count: maxFindingsPerRule + 5}}
	if diff := cmp.Diff(want, r.files[0].Rules); diff != "" || len(r.findings) != maxFindingsPerRule+1 {
		t.Errorf("%d findings listed; counts:\n%s", len(r.findings), diff)
	}
}

func TestConnectionsInStreamOrder(t *testing.T) {
	var all traffic
	first := all.dial(10050)
	all.dial(10050).check("agent.ping", "1").close()
	all.dial(22).close()
	first.check("agent.ping", "1").close()
	options := Options{InStreamOrder: true}
	options.Filter.Ports = []uint16{10050}
	r := analyseBytes(t, options, all.pcap())
	if len(r.connections) != 2 || r.connections[0].Stream != 0 || r.connections[1].Stream != 1 {
		t.Errorf("got %s", r.lines(t))
	}
}

func TestReusedPortsWithoutSYNKeepTheirStream(t *testing.T) {
	var all traffic
	first := all.dial(10050)
	reused := all.dial(10050).check("first", "1")
	reused.close()
	reused.next = [2]uint32{70_000, 90_000}
	reused.lose(client, 1).add(server, reassembly.SYN|reassembly.ACK, nil)
	reused.check("second", "1").close()
	for range 1100 { // until the tracker stops waiting for the SYN
		first.add(client, reassembly.ACK, nil)
	}
	first.close()
	all.dial(22).close()
	r := analyseBytes(t, Options{InStreamOrder: true}, all.pcap())
	var streams []int64
	for _, c := range r.connections {
		streams = append(streams, c.Stream)
	}
	if !slices.Equal(streams, []int64{0, 1, 1, 2}) || len(r.exchanges) != 2 {
		t.Errorf("streams %v, %d exchanges", streams, len(r.exchanges))
	}
}

func TestNoDurationWithoutTimes(t *testing.T) {
	var all traffic
	all.dial(3306).login(false).close()
	capture := asPcapng(all.pcap(), func(int) uint64 { return math.MaxUint64 })
	r := analyseBytes(t, Options{}, capture)
	if x, c := r.exchanges[0], r.connections[0]; x.DurationUS != nil || c.DurationUS != nil {
		t.Errorf("got %s", r.lines(t))
	}
}

func TestFileStatuses(t *testing.T) {
	var all traffic
	all.dial(10050).check("agent.ping", "1").close()
	whole, dir, elsewhere := all.pcap(), t.TempDir(), t.TempDir()
	good := writeFile(t, dir, "a-good", whole)
	writeFile(t, dir, "b-cut", whole[:len(whole)-7])
	writeFile(t, dir, "c-notes.pcap", []byte("not a capture at all, whatever its name\n"))
	named := writeFile(t, dir, "d-named", []byte("not a capture either, and named directly\n"))
	writeFile(t, elsewhere, "unseen", whole)
	if err := os.Symlink(elsewhere, filepath.Join(dir, "e-link")); err != nil {
		t.Skip(err)
	}

	r := analysePaths(t, Options{}, filepath.Join(dir, "f-missing"), named, dir, good, good)
	var got []string
	for _, f := range r.files {
		got = append(got, filepath.Base(f.File)+" "+string(f.Status))
		if (f.Reason == "") != (f.Status == report.FileOK) {
			t.Errorf("%s is %s because %q", f.File, f.Status, f.Reason)
		}
	}
	want := []string{"a-good ok", "b-cut damaged", "c-notes.pcap skipped", "d-named unreadable", "e-link skipped", "f-missing unreadable"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if len(r.exchanges) != 2 || !slices.Equal(r.rules(), []string{"capture.truncated_file"}) {
		t.Errorf("%d exchanges, findings %v", len(r.exchanges), r.rules())
	}
}

func TestPipeStreamsAndCanBeInterrupted(t *testing.T) {
	var all traffic
	all.dial(10050).check("agent.ping", "1").close()
	for _, jobs := range []int{1, 2} {
		stdin, producer := io.Pipe()
		defer producer.Close()
		go producer.Write(all.pcap()) // and then nothing, for ever

		ctx, interrupt := context.WithCancel(t.Context())
		defer interrupt()
		r := new(results)
		sink := r.sink()
		sink.Flush = func() error {
			if len(r.exchanges) == 1 {
				interrupt()
			}
			return nil
		}
		run := eagerRun(dissectors, Options{Jobs: jobs, Stdin: stdin}, sink)
		if err := run.analyse(ctx, Find([]string{stdinPath})); !errors.Is(err, context.Canceled) {
			t.Fatalf("got %v", err)
		}
		if f := r.files[0]; !f.Partial || f.Status != report.FileOK || f.Frames != int64(len(all)) || f.Connections != 1 {
			t.Errorf("got %+v", f)
		}
	}
}

func TestSinkErrorStopsTheRun(t *testing.T) {
	full := errors.New("no space left")
	for _, jobs := range []int{1, 4} {
		calls := 0
		sink := Sink{Message: func(*report.Message) error { calls++; return full }}
		if err := Run(t.Context(), Find([]string{recorded}), Options{Jobs: jobs}, sink); err != full || calls != 1 {
			t.Errorf("%d jobs: %v after %d calls", jobs, err, calls)
		}
	}
}

func TestCatalogueHasEachRuleOnce(t *testing.T) {
	seen := map[string]bool{}
	for _, rule := range Rules() {
		if seen[rule.ID] {
			t.Errorf("%s is listed twice", rule.ID)
		}
		seen[rule.ID] = true
	}
}

// busy returns a capture of some MySQL connections that take turns.
func busy(statements int) []byte {
	var all traffic
	var open []*conversation
	for range shardCount {
		open = append(open, all.dial(3306).login(false))
	}
	for i := range statements {
		open[i%len(open)].update("UPDATE stock SET quantity = quantity - 1 WHERE item = 12345")
	}
	return all.pcap()
}

var auditSink = Sink{Finding: func(*report.Finding) error { return nil }, File: func(*report.File) error { return nil }}

func TestAuditAllocatesNothingPerMessage(t *testing.T) {
	allocations := func(statements, jobs int) float64 {
		inputs := Find([]string{writeFile(t, t.TempDir(), "busy", busy(statements))})
		return testing.AllocsPerRun(2, func() { must(t, eagerRun(dissectors, Options{Jobs: jobs}, auditSink).analyse(t.Context(), inputs)) })
	}
	for _, jobs := range []int{1, 2} {
		if few, many := allocations(15_000, jobs), allocations(45_000, jobs); many-few > 300 {
			t.Errorf("%d jobs: %v allocations for 15,000 statements, %v for 45,000", jobs, few, many)
		}
	}
}

func BenchmarkRun(b *testing.B) {
	inputs := Find([]string{writeFile(b, b.TempDir(), "busy", busy(100_000))})
	exchanges := Sink{Exchange: func(*report.Exchange) error { return nil }}
	for _, bench := range []struct {
		name string
		jobs int
		sink Sink
	}{{"audit/jobs=1", 1, auditSink}, {"audit/jobs=2", 2, auditSink}, {"exchanges/jobs=1", 1, exchanges}, {"exchanges/jobs=2", 2, exchanges}} {
		b.Run(bench.name, func(b *testing.B) {
			b.SetBytes(inputs[0].Size)
			b.ReportAllocs()
			for b.Loop() {
				must(b, Run(b.Context(), inputs, Options{Jobs: bench.jobs}, bench.sink))
			}
		})
	}
}
