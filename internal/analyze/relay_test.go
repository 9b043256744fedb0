package analyze

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/reassembly"
	"github.com/pcapframes/pcapframes/report"
)

// relayTraffic is enough for two runners to reuse their buffers. Each statement is different,
// so one that is read from a reused buffer shows.
func relayTraffic() (all traffic, statements []string) {
	var open []*conversation
	for range shardCount + 1 {
		open = append(open, all.dial(3306).login(false))
	}
	for size := 0; size < 6*stretchBytes; {
		i := len(statements)
		sql := "DO " + strings.Repeat(fmt.Sprint(i, "+"), 200+i%400)
		open[i*i%len(open)].update(sql)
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
			block(0x7777, make([]byte, 2*stretchBytes)) // skipped, over several stretches
		}
		return nil
	})
	return out
}

func TestRelayKeepsEveryByte(t *testing.T) {
	all, statements := relayTraffic()
	plain := all.pcap()
	var zipped bytes.Buffer
	w, _ := gzip.NewWriterLevel(&zipped, gzip.BestSpeed)
	w.Write(plain)
	must(t, w.Close())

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
		"larger than a stretch": rewritten(plain, func(n int, p []byte) [][]byte {
			if n%300 == 0 {
				p = append(p, make([]byte, n/300*stretchBytes/2+7)...) // padding
			}
			return [][]byte{p}
		}),
	} {
		t.Run(name, func(t *testing.T) {
			inputs := Find([]string{writeFile(t, t.TempDir(), "capture", capture)})
			var got []string
			var file *report.File
			r := eagerRun(dissectors, Options{Jobs: 2, MaxText: 4096}, Sink{
				Exchange: func(e *report.Exchange) error {
					if e.Command != "login" {
						got = append(got, e.Query)
					}
					return nil
				},
				File: func(f *report.File) error { file = f; return nil },
			})
			must(t, r.analyse(t.Context(), inputs))
			if !slices.Equal(got, statements) {
				t.Errorf("got %d statements that are not the %d sent", len(got), len(statements))
			}
			if damaged := file.Status == report.FileDamaged; damaged != (name == "damaged") || file.Errors+file.BytesNotExamined > 0 {
				t.Errorf("got %+v", file)
			}
		})
	}
}

func TestRelayCanBeInterrupted(t *testing.T) {
	all, statements := relayTraffic()
	inputs := Find([]string{writeFile(t, t.TempDir(), "capture", all.pcap())})
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var exchanges int
	var file *report.File
	r := eagerRun(dissectors, Options{Jobs: 2}, Sink{
		Exchange: func(*report.Exchange) error { exchanges++; interrupt(); return nil },
		File:     func(f *report.File) error { file = f; return nil },
	})
	if err := r.analyse(ctx, inputs); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	if !file.Partial || file.Errors > 0 || exchanges >= len(statements) {
		t.Errorf("after %d exchanges: %+v", exchanges, file)
	}
}

func TestRelayKeepsOrderInFloods(t *testing.T) {
	var all traffic
	var open []*conversation
	for range 2*shardCount + 1 {
		open = append(open, all.dial(7000))
	}
	for i := range stretchSegments + 1000 {
		count := 1
		if i%1000 == 0 {
			count = 2*laneRecords + i/1000%2 // more than a lane can hold
		}
		open[i*i%len(open)].send(client, strings.Repeat("m", count))
	}
	want := analyseWith(t, scripted, Options{Jobs: 1}, all)
	got := analyseWith(t, scripted, Options{Jobs: 2}, all)
	if !slices.Equal(got.lines(t), want.lines(t)) {
		t.Error("two jobs give other records than one")
	}
}

// Each capture makes a runner stop and finish its work in the middle of a stretch.
func TestRelayOutgrowsAStretch(t *testing.T) {
	session := func(sql string) (all traffic, opening int) {
		c := all.dial(3306).login(false)
		opening = len(all)
		c.update(sql).close()
		return all, opening
	}
	counting := func(size int) string {
		sql := []byte("DO 0")
		for len(sql) < size {
			sql = fmt.Append(sql, "+", len(sql))
		}
		return string(sql)
	}
	short, long := counting(3*stretchSegments), counting(3*stretchBytes)

	var bytewise traffic
	all, _ := session(short)
	for _, s := range all {
		for ; len(s.Payload) > 1; s.Seq, s.Payload = s.Seq+1, s.Payload[1:] {
			bytewise = append(bytewise, s)
			bytewise[len(bytewise)-1].Payload = s.Payload[:1]
		}
		bytewise = append(bytewise, s)
	}
	overtaken, first := session(long)
	last := first + len(long)/len(overtaken[first].Payload)
	overtaken[first], overtaken[last] = overtaken[last], overtaken[first]

	var expiring traffic
	for range stretchEvents / 2 {
		expiring.join(80).add(client, reassembly.SYN, nil)
	}
	for _, s := range all {
		s.Frame.Time = s.Frame.Time.Add(time.Hour)
		expiring = append(expiring, s)
	}
	timeLate := asPcapng(all.pcap(), func(n int) uint64 { return uint64(n) - 3 })

	for name, test := range map[string]struct {
		capture []byte
		sql     string
	}{
		"tiny segments":       {bytewise.pcap(), short},
		"a hole is filled":    {overtaken.pcap(), long},
		"connections expire":  {expiring.pcap(), short},
		"the clock is absurd": {timeLate, short},
	} {
		t.Run(name, func(t *testing.T) {
			inputs := Find([]string{writeFile(t, t.TempDir(), "capture", test.capture)})
			analyse := func(jobs int) *results {
				r := new(results)
				sink := r.sink()
				sink.Message = nil
				must(t, eagerRun(dissectors, Options{Jobs: jobs, MaxText: 2 * len(long)}, sink).analyse(t.Context(), inputs))
				return r
			}
			got := analyse(3)
			if len(got.exchanges) != 2 || got.exchanges[1].Query != test.sql {
				t.Errorf("the statement is not among the %d exchanges", len(got.exchanges))
			}
			if !slices.Equal(got.lines(t), analyse(1).lines(t)) {
				t.Error("three jobs give other records than one")
			}
		})
	}
}

func TestRelayCopiesJoinedFrames(t *testing.T) {
	all, statements := relayTraffic()
	dir := t.TempDir()
	writeFile(t, dir, "a", all[:len(all)/3].pcap())
	writeFile(t, dir, "b", all[len(all)/3:].pcap())
	var got []string
	sink := Sink{Exchange: func(e *report.Exchange) error { got = append(got, e.Query); return nil }}
	must(t, eagerRun(dissectors, Options{Jobs: 3, Join: true, MaxText: 4096}, sink).analyse(t.Context(), Find([]string{dir})))
	if got = slices.DeleteFunc(got, func(sql string) bool { return sql == "" }); !slices.Equal(got, statements) {
		t.Errorf("got %d statements that are not the %d sent", len(got), len(statements))
	}
}

func TestLanePausesOnLongText(t *testing.T) {
	var waiting []int
	var l lane
	l.pause = func(struct{}) bool { waiting = append(waiting, len(l.records)); return true }
	quarter := strings.Repeat("x", laneText/4)
	l.emit(record{output: output{message: &report.Message{Summary: quarter}}})
	l.emit(record{output: output{exchange: &report.Exchange{Query: quarter}}})
	l.emit(record{output: output{exchange: &report.Exchange{Error: quarter, Parameters: []string{quarter}}}})
	if !slices.Equal(waiting, []int{3}) {
		t.Errorf("paused with %v records, want once with 3", waiting)
	}
}

// The payload does not wait for the collector, so nothing may run ahead of that.
func TestPayloadEndsWhereTheSinkStops(t *testing.T) {
	var all traffic
	all.dial(3306).login(false).update("DO 1").close()
	for _, s := range all[1:] { // the same ports and stream again, without the SYN
		s.Seq, s.Ack, s.Payload = s.Seq+1<<30, s.Ack+1<<30, bytes.ReplaceAll(s.Payload, []byte("DO 1"), []byte("DO 2"))
		all = append(all, s)
	}
	const query = 4
	found := errors.New("found")
	for _, jobs := range []int{1, 2} {
		var payload bytes.Buffer
		options := Options{Jobs: jobs, Stdin: bytes.NewReader(all.pcap()), Inspect: query, Payload: &payload}
		err := eagerRun(dissectors, options, Sink{Message: func(m *report.Message) error {
			if m.Message == query {
				return found
			}
			return nil
		}}).analyse(t.Context(), Find([]string{stdinPath}))
		if err != found || payload.String() != "\x03DO 1" {
			t.Errorf("%d jobs: %q, %v", jobs, &payload, err)
		}
	}
}
