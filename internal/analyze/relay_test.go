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
			r := newRun(dissectors, Options{Jobs: 2, MaxText: 4096}, Sink{
				Exchange: func(e *report.Exchange) error {
					if e.Command != "login" {
						got = append(got, e.Query)
					}
					return nil
				},
				File: func(f *report.File) error { file = f; return nil },
			})
			r.spreadAfter = 0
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
	r := newRun(dissectors, Options{Jobs: 2}, Sink{
		Exchange: func(*report.Exchange) error { exchanges++; interrupt(); return nil },
		File:     func(f *report.File) error { file = f; return nil },
	})
	r.spreadAfter = 0
	if err := r.analyse(ctx, inputs); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	if !file.Partial || file.Errors > 0 || exchanges >= len(statements) {
		t.Errorf("after %d exchanges: %+v", exchanges, file)
	}
}
