package mysql

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/boundary"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

func TestMain(m *testing.M) {
	flag.Set("rapid.seed", "1") // -rapid.seed=N explores further
	flag.Set("rapid.nofailfile", "true")
	flag.Parse()
	os.Exit(m.Run())
}

// generate writes a legal conversation. Request n says "DELETE n" or "SELECT n",
// and its reply has n affected or returned rows, so that a mispairing shows.
func generate(t *rapid.T) *script {
	caps := rapid.SampledFrom(dialects).Draw(t, "dialect") | rapid.SampledFrom([]proto.Capabilities{0, proto.CapQueryAttributes}).Draw(t, "attributes")
	s := connect(caps)
	if rapid.Bool().Draw(t, "pipelines") {
		s.command([]byte{0x0e}).ping()
		s.next = 1
		s.reply(ok(0, 0)).wait(2 * time.Second)
		for n := 1; n < 20; s.wait(2 * time.Second) {
			depth := rapid.IntRange(1, 4).Draw(t, "depth")
			for i := range depth {
				s.query(fmt.Sprint("DELETE ", n+i))
			}
			for range depth {
				s.next = 1
				s.reply(ok(n, 0))
				n++
			}
		}
		return s
	}
	noise := rand.NewChaCha8([32]byte{rapid.Byte().Draw(t, "noise")})
	blob := func() string {
		b := make([]byte, rapid.SampledFrom([]int{0, 9, 300, 3000}).Draw(t, "size"))
		noise.Read(b)
		return string(b)
	}
	for n := 1; n < 12; n++ {
		switch rapid.IntRange(0, 5).Draw(t, "kind") {
		case 0:
			s.query(fmt.Sprint("DELETE ", n, strings.Repeat(" ", len(blob())))).reply(ok(n, 0))
		case 1:
			s.query(fmt.Sprint("SELECT ", n)).reply(s.result(0, slices.Repeat([][]byte{values(blob())}, n)...)...)
		case 2:
			s.prepare(uint32(n), fmt.Sprint("SELECT ", n)).command(executePayload(uint32(n), 0, nil))
			s.reply(s.result(0, slices.Repeat([][]byte{binaryRow(blob())}, n)...)...).command(append([]byte{proto.ComStmtClose}, le(uint64(n), 4)...))
		case 3:
			s.query(fmt.Sprint("LOAD ", n)).reply([]byte("\xfbfile")).send(client, []byte("x"+blob()), nil).reply(ok(n, 0))
		case 4:
			s.command([]byte("\x11other\x00\x00shop\x00")).reply([]byte("\xfep\x00")).send(client, []byte(blob())).reply(ok(0, 0))
		case 5:
			s.query("SELEKT").reply(failure(1064, "syntax")).ping()
		}
	}
	return s.command([]byte{proto.ComQuit}).close(client).close(server)
}

// damage drops segments, and perhaps the start of the connection.
func damage(t *rapid.T, s *script) *script {
	size := rapid.SampledFrom([]int{7, 100, 1448}).Draw(t, "segment size")
	odds := rapid.SampledFrom([]int{5, 30, 200}).Draw(t, "one in")
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	damaged := &script{caps: s.caps, now: s.now}
	for _, e := range s.events {
		if e.data == nil {
			damaged.events = append(damaged.events, e)
		}
		for data := range slices.Chunk(e.data, size) {
			if e.data, e.gap = data, 0; random.IntN(odds) == 0 {
				e.data, e.gap = nil, int64(len(data))
			}
			damaged.events = append(damaged.events, e)
		}
	}
	if damaged.late = rapid.Bool().Draw(t, "late"); damaged.late {
		damaged.events = damaged.events[random.IntN(len(damaged.events)):]
	}
	return damaged
}

func checkCuts(t *rapid.T, s *script) {
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "cuts"), 0))
	most := rapid.SampledFrom([]int{1, 5, 200}).Draw(t, "longest piece")
	whole, cut := s.run(), s.runWith(dissect.Config{}, func(int) int { return 1 + random.IntN(most) })
	if diff := cmp.Diff(whole, cut); diff != "" {
		t.Fatalf("-whole +cut:\n%s", diff)
	}
	if whole.Messages = nil; !cmp.Equal(whole, s.runUnlisted()) {
		t.Fatalf("-listed +skimmed:\n%s", cmp.Diff(whole, s.runUnlisted()))
	}
}

func TestCuttingChangesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := generate(t)
		if o := s.run(); o.verdict() != "" || len(o.Unexamined) > 0 {
			t.Fatalf("legal traffic gave %v, unexamined %v", o.Findings, o.Unexamined)
		}
		checkCuts(t, s)
		checkCuts(t, damage(t, s))
	})
}

func TestLossAccusesNobody(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := generate(t)
		pipelines := s.events[3].from == client && s.events[4].from == client
		damaged := damage(t, s)
		o := damaged.run()
		for _, f := range o.Findings {
			if f.Rule.Severity == dissect.Error {
				t.Fatalf("%s: %s\n%s", f.Rule.ID, f.Detail, damaged)
			}
		}
		if pipelines && (damaged.late || !slices.Contains(o.dialogue(), "PING: ok")) {
			return // nothing in the bytes tells that requests from before are still waiting
		}
		for _, e := range o.Exchanges {
			var verb string
			var n int64
			if _, err := fmt.Sscan(e.Query, &verb, &n); err != nil || e.Status != dissect.StatusOK || strings.Contains(e.Note, "whole") {
				continue
			}
			if e.Rows != nil && *e.Rows != n || e.AffectedRows != nil && int64(*e.AffectedRows) != n {
				t.Fatalf("%q has another's reply: %q\n%s", e.Query, o.dialogue(), damaged)
			}
		}
	})
}

// FuzzDissector reads its input as events of a kind byte, a length byte and data.
func FuzzDissector(f *testing.F) {
	for i, caps := range dialects {
		s := startLate(caps).prepare(1, "SELECT ?")
		s.command(executePayload(1, 0, unhex("00 01 0100 05"))).reply(s.result(0, binaryRow("a"))...).query("SET PASSWORD = 'x'").reply(failure(1064, "near 'x'"))
		var input []byte
		for _, e := range s.events {
			input = append(append(input, byte(e.from), byte(len(e.data))), e.data...)
		}
		f.Add(uint8(i), input)
		f.Add(uint8(i+4), input)
		f.Add(uint8(i+8), input)
	}
	f.Fuzz(func(t *testing.T, opening uint8, input []byte) {
		caps := dialects[opening%4] | proto.Capabilities(opening>>7)*proto.CapQueryAttributes
		s := []*script{connect(caps), startLate(caps), greeted(caps | proto.CapSSL), {}}[opening>>2%4]
		for len(input) >= 2 {
			from, kind, n := dissect.Side(input[0]&1), input[0]>>1, min(int(input[1]), len(input)-2)
			switch kind {
			case 1:
				s.gap(from, n*n*n-1)
			case 2:
				s.close(from)
			default:
				s.raw(from, input[2:2+n])
			}
			input = input[2+n:]
		}
		const funds = 64 << 20
		config := dissect.Config{Budget: &dissect.Budget{Bytes: funds}, Inspect: 4 + int64(opening>>4&7)}
		whole, cut := s.runWith(config, nil), s.runWith(config, func(int) int { return 1 })
		if config.Budget.Bytes != funds {
			t.Errorf("%d bytes of the budget were not returned", funds-config.Budget.Bytes)
		}
		if whole.verdict() != cut.verdict() || !slices.Equal(whole.dialogue(), cut.dialogue()) || len(whole.Messages) != len(cut.Messages) {
			t.Errorf("-whole +cut:\n%s", cmp.Diff(whole, cut))
		}
		if skimmed := s.runUnlisted(); !cmp.Equal(skimmed.Findings, whole.Findings) || skimmed.Summary != whole.Summary {
			t.Errorf("-listed +skimmed:\n%s", cmp.Diff(whole, skimmed))
		}
		boundary.Probe(s.sample(true))
	})
}
