//go:build !race

// The race detector makes pools forget, which changes what is allocated.

package mysql

import (
	"slices"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// workload returns a dissector that has logged in and prepared, and a round of
// traffic for it: a query and an execute, of 100 rows each. The value in a row
// has 11 bytes for each repeat.
func workload(caps proto.Capabilities, repeats int, config *dissect.Config) (round func(), size int64) {
	s := connect(caps).prepare(1, "SELECT c FROM t WHERE id > ?")
	opening := len(s.events)
	value := strings.Repeat("0123456789-", repeats)
	s.query("SELECT c FROM t").reply(s.result(0, slices.Repeat([][]byte{values(value)}, 100)...)...)
	s.command(executePayload(1, 0, unhex("00 01 0300 05000000"))).reply(s.result(0, slices.Repeat([][]byte{binaryRow(value)}, 100)...)...)
	d := New(config, dissect.Origin{})
	play := func(events []event) {
		for _, e := range events {
			for segment := range slices.Chunk(e.data, 1448) {
				d.Data(e.from, segment, dissect.Frame{})
			}
		}
	}
	play(s.events[:opening])
	for _, e := range s.events[opening:] {
		size += int64(len(e.data))
	}
	return func() { play(s.events[opening:]) }, size
}

func TestAuditAllocatesNothing(t *testing.T) {
	for _, repeats := range []int{11, 300, 3000} {
		round, _ := workload(0, repeats, &dissect.Config{OnFinding: func(f dissect.Finding) { t.Error(f) }})
		if n := testing.AllocsPerRun(10, round); n > 0 {
			t.Errorf("%v allocations for 210 messages with values of %d bytes, want none", n, 11*repeats)
		}
	}
}

func TestExchangesAllocateNothingPerRow(t *testing.T) {
	round, _ := workload(0, 11, &dissect.Config{OnExchange: func(dissect.Exchange) {}})
	if n := testing.AllocsPerRun(10, round); n > 16 {
		t.Errorf("%v allocations for 2 exchanges, want at most 16", n)
	}
}

func BenchmarkDissect(b *testing.B) {
	for _, bench := range []struct {
		name   string
		caps   proto.Capabilities
		config dissect.Config
	}{
		{name: "audit"},
		{name: "audit/zlib", caps: proto.CapCompress},
		{name: "exchanges", config: dissect.Config{OnExchange: func(dissect.Exchange) {}}},
		{name: "messages", config: dissect.Config{OnMessage: func(dissect.Message) {}}},
	} {
		b.Run(bench.name, func(b *testing.B) {
			round, size := workload(bench.caps, 11, &bench.config)
			b.SetBytes(size)
			b.ReportAllocs()
			for b.Loop() {
				round()
			}
		})
	}
}
