package mysql

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/boundary"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

func (s *script) sample(final bool) dissect.Sample {
	sample := dissect.Sample{Origin: dissect.Origin{Midstream: s.late, ServerPort: boundary.UsualPort}, Final: final}
	var gap [2]bool
	for _, e := range s.events {
		if gap[e.from] = gap[e.from] || e.gap != 0; len(e.data) > 0 {
			sample.Turns = append(sample.Turns, dissect.Turn{From: e.from, Data: e.data, AfterGap: gap[e.from]})
			gap[e.from] = false
		}
	}
	return sample
}

func TestProbe(t *testing.T) {
	late := func() *script { return &script{late: true} }
	noise := make([]byte, 1<<16)
	rand.NewChaCha8([32]byte{}).Read(noise)
	rows := late().send(server, slices.Repeat([][]byte{values("row")}, 12)...).events[0].data
	tests := []struct {
		name   string
		script *script
		want   dissect.Match
	}{
		{"greeting", greeted(0), dissect.Matched},
		{"refusal", new(script).send(server, []byte("\xff\x10\x04Too many connections")), dissect.Matched},
		{"login after a lost greeting", new(script).gap(server, 80).raw(client, packet(1, loginPayload(baseCaps, "p", ""))), dissect.Matched},
		{"late query", startLate(0).query("SELECT 1"), dissect.Matched},
		{"late query, roles guessed wrong", late().raw(server, packet(0, []byte("\x03SELECT 1"))), dissect.MatchedReversed},
		{"late ping and its reply", startLate(0).ping(), dissect.Matched},
		{"late compressed query", startLate(proto.CapZstd).command(longQuery(500)), dissect.Matched},
		{"amid rows", late().raw(server, rows[3:]), dissect.Matched},

		{"SSH", new(script).raw(server, []byte("SSH-2.0-OpenSSH_9.2\r\n")), dissect.NoMatch},
		{"X Protocol", new(script).raw(server, unhex("05 00 00 00 0b 08 05 1a 00")), dissect.NoMatch},
		{"late X Protocol, like a quit and a ping", late().raw(client, unhex("01 00 00 00 01")).raw(server, unhex("01 00 00 00 0e")), dissect.Undecided},
		{"late PostgreSQL, like a prepare", late().raw(client, []byte("Q\x00\x00\x00\x16SELECT 1234567890\x00")), dissect.Undecided},
		{"late HTTP", late().raw(client, []byte("POST / HTTP/1.1\r\n\r\n"), rows), dissect.NoMatch},
		{"late noise", late().raw(client, noise[:99]).raw(server, noise), dissect.Undecided},
	}
	for _, test := range tests {
		if got := boundary.Probe(test.script.sample(true)); got != test.want {
			t.Errorf("%s: got %v, want %v", test.name, got, test.want)
		}
	}
}

func TestProbeWaitsForTheWholeGreeting(t *testing.T) {
	hello := greeted(0).events[0].data
	for n := 1; n < len(hello); n++ {
		if boundary.Probe(new(script).raw(server, hello[:n]).sample(false)) == dissect.NoMatch {
			t.Errorf("refused after %d bytes", n)
		}
	}
}

func TestUploadIsNoResult(t *testing.T) {
	s := startLate(0)
	s.next = 2
	s.send(client, slices.Repeat([][]byte{filler[:4096]}, 10)...)
	if got := boundary.Probe(s.sample(true)); got != dissect.Undecided {
		t.Errorf("the upload alone: got %v", got)
	}
	if got := boundary.Probe(s.reply(ok(1, 0)).query("SELECT 1").sample(true)); got != dissect.Matched {
		t.Errorf("with a query: got %v", got)
	}
}

func TestGreetingCutInsideItsVersion(t *testing.T) {
	s := new(script).raw(server, []byte("\x68\x00\x00\x00\x0a5.5.5-10.11.19-MariaDB-0+")).gap(server, 78)
	if got := boundary.Probe(s.sample(true)); got != dissect.Matched {
		t.Errorf("got %v", got)
	}
}
