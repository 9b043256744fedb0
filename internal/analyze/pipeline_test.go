package analyze_test

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/zbxd"
	"github.com/pcapframes/pcapframes/internal/analyze"
	. "github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/analyze/session"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/reassembly"
	"github.com/pcapframes/pcapframes/report/record"
)

// analyseEagerly runs traffic through one protocol, in a pipeline if there are jobs for it.
func analyseEagerly(t *testing.T, p *dissect.Protocol, options analyze.Options, all Traffic) *Results {
	t.Helper()
	r := new(Results)
	options.Dissectors = []*dissect.Protocol{p}
	Must(t, analyze.EagerRun(options, r.Sink()).Analyse(t.Context(), Piped(all.Pcap())))
	return r
}

// pipelineTraffic is enough for two workers to reuse their buffers. Each statement is different,
// so one that is read from a reused buffer shows.
func pipelineTraffic() (all Traffic, statements []string) {
	var open []*Conversation
	for range session.Shards + 1 {
		open = append(open, all.Dial(3306).Login(false))
	}
	for size := 0; size < 6*analyze.BatchBytes; {
		i := len(statements)
		sql := "DO " + strings.Repeat(fmt.Sprint(i, "+"), 200+i%400)
		open[i*i%len(open)].Update(sql)
		statements, size = append(statements, sql), size+len(sql)
	}
	return all, statements
}

// rewritten returns a pcap of raw IP in which each packet is replaced.
func rewritten(pcap []byte, replace func(number int, packet []byte) [][]byte) []byte {
	le := binary.LittleEndian
	out := slices.Clone(pcap[:24])
	for rest, number := pcap[24:], 1; len(rest) > 0; number++ {
		end := 16 + le.Uint32(rest[8:])
		for _, packet := range replace(number, rest[16:end:end]) {
			size := uint32(len(packet))
			out = append(le.AppendUint32(le.AppendUint32(append(out, rest[:8]...), size), size), packet...)
		}
		rest = rest[end:]
	}
	return out
}

// ipv4 puts a copy of header before body.
func ipv4(header, body []byte, protocol byte, id, fragment int) []byte {
	packet := slices.Concat(header[:20], body)
	for i, field := range []int{len(packet), id, fragment} {
		binary.BigEndian.PutUint16(packet[2+2*i:], uint16(field))
	}
	packet[9] = protocol
	return packet
}

func asPcapng(pcap []byte, microseconds func(number int) uint64) (out []byte) {
	le := binary.LittleEndian
	block := func(kind uint32, body []byte) {
		body = append(body, make([]byte, -len(body)&3)...)
		size := uint32(len(body) + 12)
		out = le.AppendUint32(append(le.AppendUint32(le.AppendUint32(out, kind), size), body...), size)
	}
	block(0x0a0d0d0a, []byte{0x4d, 0x3c, 0x2b, 0x1a, 1, 15: 0})
	block(1, []byte{101, 7: 0})
	rewritten(pcap, func(number int, packet []byte) [][]byte {
		var header []byte
		at, size := microseconds(number), uint32(len(packet))
		for _, field := range []uint32{0, uint32(at >> 32), uint32(at), size, size} {
			header = le.AppendUint32(header, field)
		}
		if block(6, append(header, packet...)); number%700 == 0 {
			block(0x7777, make([]byte, 2*analyze.BatchBytes)) // skipped, over several batches
		}
		return nil
	})
	return out
}

func TestPipelineKeepsEveryByte(t *testing.T) {
	all, statements := pipelineTraffic()
	plain := all.Pcap()
	var zipped bytes.Buffer
	w, _ := gzip.NewWriterLevel(&zipped, gzip.BestSpeed)
	w.Write(plain)
	Must(t, w.Close())

	for name, capture := range map[string][]byte{
		"pcap":    plain,
		"pcapng":  asPcapng(plain, func(n int) uint64 { return uint64(n) }),
		"gzip":    zipped.Bytes(),
		"damaged": append(slices.Clip(plain), plain[24:50]...),
		"tunnelled": rewritten(plain, func(_ int, p []byte) [][]byte {
			return [][]byte{ipv4(p, p, 4, 0, 0)}
		}),
		"fragmented": rewritten(plain, func(n int, p []byte) [][]byte {
			return [][]byte{ipv4(p, p[36:], 6, n, 2), ipv4(p, p[20:36], 6, n, 0x2000)}
		}),
		"larger than a batch": rewritten(plain, func(n int, p []byte) [][]byte {
			if n%300 == 0 {
				p = append(p, make([]byte, n/300*analyze.BatchBytes/2+7)...) // padding
			}
			return [][]byte{p}
		}),
	} {
		t.Run(name, func(t *testing.T) {
			inputs := input.Find([]string{WriteFile(t, t.TempDir(), "capture", capture)})
			var got []string
			var file *record.File
			r := analyze.EagerRun(analyze.Options{Jobs: 2, MaxText: 4096}, analyze.Sink{
				Exchange: func(e *record.Exchange) error {
					if e.Command != "login" {
						got = append(got, e.Query)
					}
					return nil
				},
				File: func(f *record.File) error { file = f; return nil },
			})
			Must(t, r.Analyse(t.Context(), inputs))
			if !slices.Equal(got, statements) {
				t.Errorf("got %d statements that are not the %d sent", len(got), len(statements))
			}
			if damaged := file.Status == record.FileDamaged; damaged != (name == "damaged") || file.Errors+file.BytesNotExamined > 0 {
				t.Errorf("got %+v", file)
			}
		})
	}
}

func TestPipelineCanBeInterrupted(t *testing.T) {
	all, statements := pipelineTraffic()
	inputs := input.Find([]string{WriteFile(t, t.TempDir(), "capture", all.Pcap())})
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var exchanges int
	var file *record.File
	r := analyze.EagerRun(analyze.Options{Jobs: 2}, analyze.Sink{
		Exchange: func(*record.Exchange) error { exchanges++; interrupt(); return nil },
		File:     func(f *record.File) error { file = f; return nil },
	})
	if err := r.Analyse(ctx, inputs); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	if !file.Partial || file.Errors > 0 || exchanges >= len(statements) {
		t.Errorf("after %d exchanges: %+v", exchanges, file)
	}
}

func TestPipelineKeepsOrderInFloods(t *testing.T) {
	var all Traffic
	var open []*Conversation
	for range 2*session.Shards + 1 {
		open = append(open, all.Dial(7000))
	}
	for i := range analyze.BatchSegments + 1000 {
		count := 1
		if i%1000 == 0 {
			count = 2048 + i/1000%2 // more than may wait in a shard
		}
		open[i*i%len(open)].Send(Client, strings.Repeat("m", count))
	}
	want := analyseEagerly(t, Scripted, analyze.Options{Jobs: 1}, all)
	got := analyseEagerly(t, Scripted, analyze.Options{Jobs: 2}, all)
	if !slices.Equal(got.Lines(t), want.Lines(t)) {
		t.Error("two jobs give other records than one")
	}
}

// Each capture makes a worker stop and finish its work in the middle of a batch.
func TestPipelineOutgrowsABatch(t *testing.T) {
	oneStatement := func(sql string) (all Traffic, opening int) {
		c := all.Dial(3306).Login(false)
		opening = len(all)
		c.Update(sql).Close()
		return all, opening
	}
	counting := func(size int) string {
		sql := []byte("DO 0")
		for len(sql) < size {
			sql = fmt.Append(sql, "+", len(sql))
		}
		return string(sql)
	}
	short, long := counting(3*analyze.BatchSegments), counting(3*analyze.BatchBytes)

	var bytewise Traffic
	all, _ := oneStatement(short)
	for _, s := range all {
		for ; len(s.Payload) > 1; s.Seq, s.Payload = s.Seq+1, s.Payload[1:] {
			bytewise = append(bytewise, s)
			bytewise[len(bytewise)-1].Payload = s.Payload[:1]
		}
		bytewise = append(bytewise, s)
	}
	overtaken, first := oneStatement(long)
	last := first + len(long)/len(overtaken[first].Payload)
	overtaken[first], overtaken[last] = overtaken[last], overtaken[first]

	var expiring Traffic
	for range analyze.BatchEvents / 2 {
		expiring.Join(80).Add(Client, reassembly.SYN, nil)
	}
	for _, s := range all {
		s.Frame.Time = s.Frame.Time.Add(time.Hour)
		expiring = append(expiring, s)
	}
	timeLate := asPcapng(all.Pcap(), func(n int) uint64 { return uint64(n) - 3 })

	for name, test := range map[string]struct {
		capture []byte
		sql     string
	}{
		"tiny segments":       {bytewise.Pcap(), short},
		"a hole is filled":    {overtaken.Pcap(), long},
		"connections expire":  {expiring.Pcap(), short},
		"the clock is absurd": {timeLate, short},
	} {
		t.Run(name, func(t *testing.T) {
			inputs := input.Find([]string{WriteFile(t, t.TempDir(), "capture", test.capture)})
			analyse := func(jobs int) *Results {
				r := new(Results)
				sink := r.Sink()
				sink.Message = nil
				Must(t, analyze.EagerRun(analyze.Options{Jobs: jobs, MaxText: 2 * len(long)}, sink).Analyse(t.Context(), inputs))
				return r
			}
			got := analyse(3)
			if len(got.Exchanges) != 2 || got.Exchanges[1].Query != test.sql {
				t.Errorf("the statement is not among the %d exchanges", len(got.Exchanges))
			}
			if !slices.Equal(got.Lines(t), analyse(1).Lines(t)) {
				t.Error("three jobs give other records than one")
			}
		})
	}
}

func TestPipelineCopiesJoinedFrames(t *testing.T) {
	all, statements := pipelineTraffic()
	dir := t.TempDir()
	WriteFile(t, dir, "a", all[:len(all)/3].Pcap())
	WriteFile(t, dir, "b", all[len(all)/3:].Pcap())
	var got []string
	sink := analyze.Sink{Exchange: func(e *record.Exchange) error { got = append(got, e.Query); return nil }}
	Must(t, analyze.EagerRun(analyze.Options{Jobs: 3, Join: true, MaxText: 4096}, sink).Analyse(t.Context(), input.Find([]string{dir})))
	if got = slices.DeleteFunc(got, func(sql string) bool { return sql == "" }); !slices.Equal(got, statements) {
		t.Errorf("got %d statements that are not the %d sent", len(got), len(statements))
	}
}

// The payload does not wait for the collector, so nothing may run ahead of that.
func TestPayloadEndsWhereTheSinkStops(t *testing.T) {
	var all Traffic
	all.Dial(3306).Login(false).Update("DO 1").Close()
	for _, s := range all[1:] { // the same ports and stream again, without the SYN
		s.Seq, s.Ack, s.Payload = s.Seq+1<<30, s.Ack+1<<30, bytes.ReplaceAll(s.Payload, []byte("DO 1"), []byte("DO 2"))
		all = append(all, s)
	}
	const query = 4
	found := errors.New("found")
	for _, jobs := range []int{1, 2} {
		var payload bytes.Buffer
		options := analyze.Options{Jobs: jobs, Inspect: query, Payload: &payload}
		err := analyze.EagerRun(options, analyze.Sink{Message: func(m *record.Message) error {
			if m.Message == query {
				return found
			}
			return nil
		}}).Analyse(t.Context(), Piped(all.Pcap()))
		if err != found || payload.String() != "\x03DO 1" {
			t.Errorf("%d jobs: %q, %v", jobs, &payload, err)
		}
	}
}

// Pooled buffers move between shards. The race detector sees one that still
// touches the budget of its last.
func TestShardsShareNothing(t *testing.T) {
	var body bytes.Buffer
	w := zlib.NewWriter(&body)
	w.Write([]byte("agent.ping"))
	Must(t, w.Close())
	request := string(append([]byte{'Z', 'B', 'X', 'D', 3, byte(body.Len()), 9: 10, 12: 0}, body.Bytes()...))
	var all Traffic
	const checks = 2000
	for range checks {
		all.Dial(10050).Send(Client, request).Send(Server, Zabbix("1")).Close()
	}
	r := analyseEagerly(t, &zbxd.Protocol, analyze.Options{Jobs: 4}, all)
	if len(r.Exchanges) != checks || len(r.Findings) > 0 {
		t.Errorf("%d exchanges, findings %v", len(r.Exchanges), r.Rules())
	}
}

func TestFaultIsConfinedToItsConnection(t *testing.T) {
	var all Traffic
	var open []*Conversation
	for range session.Shards + 1 {
		open = append(open, all.Dial(7000))
	}
	open[0].Send(Client, "m").Send(Client, "!").Send(Server, "mmm").Close()
	open[session.Shards].Send(Client, "m").Close() // of the same shard
	for _, jobs := range []int{1, 2} {
		r := analyseEagerly(t, Scripted, analyze.Options{Jobs: jobs}, all)
		if len(r.Findings) != 1 || r.Findings[0].Rule != rules.DissectorFault.ID || *r.Findings[0].Stream != 0 || !strings.Contains(r.Findings[0].Detail, "out of range") {
			t.Fatalf("findings: %v", r.Rules())
		}
		if len(r.Messages) != 2 || r.Messages[1].Stream != session.Shards || r.Messages[1].Length != r.Messages[0].Length {
			t.Errorf("the next connection should be dissected, with the whole budget: %s", r.Lines(t))
		}
		if diff := cmp.Diff([]record.ReasonCount{{Reason: dissect.InternalFault, Bytes: 4}}, r.Files[0].NotExamined); diff != "" {
			t.Error(diff)
		}
	}
}
