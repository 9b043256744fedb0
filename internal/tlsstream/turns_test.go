package tlsstream_test

import (
	"crypto/tls"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/tlsstream"
)

// turnsOf replays events without keys, a second apart.
func turnsOf(events []event) *facts.Turns {
	s := tlsstream.New(new(tlsstream.Config), false, new(result))
	turns := s.FollowTurns()
	for i, e := range events {
		frame := dissect.Frame{Number: int64(i + 1), Time: time.Unix(int64(i), 0)}
		switch {
		case e.end != 0:
			s.End(e.from, e.end, frame)
		case e.gap != 0:
			s.Gap(e.from, e.gap, frame)
		default:
			s.Data(e.from, e.data, frame)
		}
	}
	return turns
}

// opaque is a record of TLS 1.3 with n bytes of plaintext.
func opaque(from dissect.Side, n int) event {
	n += 17
	return event{from: from, data: append([]byte{23, 3, 3, byte(n >> 8), byte(n)}, make([]byte, n)...)}
}

func TestTurnsOfEveryKindOfRecord(t *testing.T) {
	eachKind(t, func(t *testing.T, p peers) {
		got := turnsOf(p.talk(t, append(slices.Clone(chat), says(client, strings.Repeat("x", 100)))).events)
		if r := got.Last.Request; got.Answered != 3 || got.Last.Reply.Number != 0 || r.Least > 100 || r.Most < 100 || r.Least < 20 {
			t.Errorf("got %+v, want 3 answered turns and then 100 bytes without a reply", got)
		}
	})
}

func TestTurns(t *testing.T) {
	events := newPeers(tls.VersionTLS13).talk(t, chat).events
	hellos := events[:2]
	finished, request, reply, ticket := opaque(client, 36), opaque(client, 40), opaque(server, 11), opaque(server, 217)
	waits := func(got *facts.Turns) bool {
		return got.Last.Request.Most == 40 && got.Last.Reply.Number == 0 && got.Answered == 0
	}
	for _, test := range []struct {
		name   string
		events []event
		holds  func(*facts.Turns) bool
	}{
		{"a Finished is no request", []event{finished}, func(got *facts.Turns) bool { return got.Finished && got.Last.Hello }},
		{"tickets are no reply", []event{finished, request, ticket, ticket}, waits},
		{"nor when they cross the request", []event{finished, ticket, request, ticket}, waits},
		{"alerts belong to no turn", []event{finished, request, opaque(client, 2), opaque(server, 2)}, waits},
		{"a slow reply", []event{finished, request, reply}, func(got *facts.Turns) bool { return len(got.Slow) == 1 && !got.Unprompted }},
		{"a stream", []event{finished, request, reply, opaque(server, 50)}, func(got *facts.Turns) bool { return got.Unprompted }},
		{"a lost reply", []event{finished, request, reply.lost()}, func(got *facts.Turns) bool { return got.Last == facts.Turn{} }},
		{"two like replies after lost tickets", []event{finished, ticket.lost(), request, ticket, request, ticket}, func(got *facts.Turns) bool { return got.Answered == 2 }},
		{"a request after the close", []event{finished, {from: server, end: dissect.Closed}, request}, func(got *facts.Turns) bool { return got.Late.Most == 40 }},
		{"an alert in place of a Finished", []event{opaque(client, 2)}, func(got *facts.Turns) bool { return !got.Finished && got.Alert[client].Number == 3 }},
	} {
		if got := turnsOf(slices.Concat(hellos, test.events)); !test.holds(got) {
			t.Errorf("%s: got %+v", test.name, got)
		}
	}
}
