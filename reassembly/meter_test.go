package reassembly

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/facts"
)

type measured struct {
	census
	tcp facts.TCP
}

func (m *measured) Measurements() *facts.TCP { return &m.tcp }

// measure plays a script whose segments may end in "@TTL". The others have 64.
func measure(script string) *facts.TCP {
	m, r := new(measured), newRecorder()
	r.tracker.config.Open = func(*Connection) Handler { return m }
	for step := range strings.SplitSeq(script, "; ") {
		if step == "handshake" || strings.HasPrefix(step, "after") {
			r.play(step)
			continue
		}
		step, ttl, _ := strings.Cut(step+"@64", "@")
		s := parseSegment(strings.Fields(step))
		s.TTL = uint8(must(strconv.Atoi(ttl[:2])))
		r.add(s)
	}
	r.tracker.Finish(r.frame)
	return &m.tcp
}

// troubles words all but the round trip.
func troubles(m *facts.TCP) string {
	var words []string
	say := func(when bool, format string, args ...any) {
		if when {
			words = append(words, fmt.Sprintf(format, args...))
		}
	}
	say(m.SYNs > 1, "%d SYNs", m.SYNs)
	say(m.Retransmissions > 0, "%d resent", m.Retransmissions)
	for _, l := range m.Losses {
		say(true, "%s waited %s", l.From, l.Resent.Time.Sub(l.Sent.Time))
	}
	for side, s := range m.Senders {
		if s.Unacked != nil {
			say(true, "%s tried %d bytes %d times", dissect.Side(side), s.Unacked.Size, s.Unacked.Tries)
		}
		if s.Hole != nil {
			say(true, "hole of %d", s.Hole.Size)
		}
		say(s.Window.Total > 0, "shut %s, lately %s", s.Window.Total, s.Window.Latest.For)
	}
	say(m.ForeignReset(), "foreign")
	say(m.Reset != nil && m.Reset.Unforwarded, "unforwarded")
	return strings.Join(words, "; ")
}

func TestMeasurements(t *testing.T) {
	const (
		talk   = "handshake; c 0 0 ab; s 0 2 ab; c 2 2 cd; s 2 4 cd; c 4 4 ef; s 4 6 ef; c 6 6; "
		routed = "handshake; c 0 0 ab; c 0 0 ab @63; s 0 2 ab; s 0 2 ab @63; "
	)
	for _, s := range []scenario{
		{"a lost request", talk + "c 6 6 gh; after 200ms; c 6 6 gh; s 6 8", "1 resent; client waited 200ms"},
		{"lost twice", talk + "c 6 6 gh; after 200ms; c 6 6 gh; after 400ms; c 6 6 gh; s 6 8", "2 resent; client waited 600ms"},
		{"a lost reply is one loss", talk + "c 6 6 gh; s 6 8 gh; after 200ms; c 6 6 gh; s 6 8 gh; c 8 8", "2 resent; client waited 200ms"},
		{"a late acknowledgment", talk + "c 6 6 gh; after 200ms; s 6 8; c 6 6 gh", "1 resent"},
		{"a tail-loss probe", talk + "c 6 6 gh; after 10ms; c 6 6 gh; s 6 8", "1 resent"},
		{"a fast retransmission", talk + "s 6 6 gh; s 8 6 ij; c 6 6; s 6 6 gh; c 6 10", "1 resent"},
		{"lost before the capture point", talk + "s 8 6 ij; c 6 6; after 200ms; s 6 6 gh; c 6 10", "1 resent; server waited 200ms"},
		{"reordered", talk + "s 8 6 ij; s 6 6 gh; c 6 10", ""},
		{"reordered by the capture", talk + "s 8 6 ij; c 6 10; after 300ms; s 6 6 gh", ""},
		{"lost by the sniffer", talk + "s 8 6 ij; c 6 10", ""},
		{"a mirrored frame", talk + "c 6 6 gh; c 6 6 gh; s 6 8", ""},
		{"all copied by a slow bridge", "handshake; c 0 0 ab; after 9ms; c 0 0 ab; s 0 2 ab; after 9ms; s 0 2 ab; c 2 2", ""},
		{"merged with a later clock", talk + "after 1s; c 0 0 ab; s 0 2 ab; c 2 2 cd; s 2 4 cd; s 4 6 ef", ""},
		{"likewise, from the SYN on", "handshake; c 0 0 ab; s 0 2; after 1s; handshake; c 0 0 ab", ""},
		{"likewise, with pauses", "handshake; c 0 0 ab; s 0 2; after 1s; c 0 0 ab; c 2 0 cd; s 0 4; after 1s; c 2 0 cd; c 4 0 ef; s 0 6; after 1s; c 4 0 ef", ""},
		{"a lost acknowledgment", talk + "c 6 6 gh; s 6 8; after 200ms; c 6 6 gh; s 6 8", "1 resent; client waited 200ms"},
		{"forwarded after a long queue", routed + "c 2 2 cd; after 300ms; c 2 2 cd @63; s 2 4", ""},
		{"lost behind a router", routed + "c 2 2 cd; c 2 2 cd @63; after 200ms; c 2 2 cd; c 2 2 cd @63; s 2 4", "1 resent; client waited 200ms"},
		{"keep-alives", talk + "after 9s; c 5 6 x; s 6 6; after 9s; c 5 6; s 6 6", ""},
		{"never acknowledged", talk + "c 6 6 gh; after 200ms; c 6 6 gh; after 400ms; c 6 6 gh", "2 resent; client tried 2 bytes 2 times"},
		{"never filled", talk + "s 9 6 ij; c 6 6", "hole of 3"},
		{"a FIN that the sniffer lost", talk + "s 7 6", ""},
		{"window probes", talk + "c 6 6 win=0; after 1s; s 6 6 g; c 6 6 win=0; after 2s; s 6 6 g; c 6 7 win=9", "shut 3s, lately 3s"},
		{"dropped by a full receiver", talk + "s 6 6 gh; c 6 6 win=0; after 1s; s 6 6 gh; c 6 8 win=9", "1 resent; shut 1s, lately 1s"},
		{"a stall in an earlier turn", talk + "c 6 6 win=0; after 1s; c 6 6 gh win=9; s 6 8 gh", "shut 1s, lately 0s"},
		{"SYNs and their copies", "c -1 - SYN; c -1 - SYN @63; after 1s; c -1 - SYN; c -1 - SYN; s -1 0 SYN; c 0 0", "2 SYNs; 1 resent"},
		{"the server's reset", talk + "s 6 6 RST", ""},
		{"another's reset", talk + "s 6 6 RST @65", "foreign"},
		{"one that is not obeyed", talk + "s 60 6 RST @65; s 6 6 gh; c 6 8", ""},
		{"one after a FIN", talk + "c 6 6 FIN; s 6 7 RST @65", ""},
		{"the capturing router's reset", routed + "c 2 2 cd; s 2 - RST", "unforwarded"},
		{"a reset from beyond it", routed + "c 2 2 cd; c 2 2 cd @63; s 2 - RST", ""},
	} {
		if got := troubles(measure(s.script)); got != s.want {
			t.Errorf("%s: got %q, want %q", s.name, got, s.want)
		}
	}
}

func TestRoundTripIsWholeWhereverCaptured(t *testing.T) {
	for _, s := range []scenario{
		{"at the client", "c -1 - SYN; after 30ms; s -1 0 SYN; c 0 0", "30ms"},
		{"at the server", "c -1 - SYN; s -1 0 SYN; after 30ms; c 0 0", "30ms"},
		{"between", "c -1 - SYN; after 10ms; s -1 0 SYN; after 20ms; c 0 0", "30ms"},
		{"after a late start", "c 0 0 ab; after 10ms; s 0 2 ab; after 20ms; c 2 2", "30ms"},
		{"not from a retry", "c -1 - SYN; after 1s; c -1 - SYN; after 1ms; s -1 0 SYN; c 0 0", "-1ns"},
	} {
		if got := measure(s.script).RTT.String(); got != s.want {
			t.Errorf("%s: got %s, want %s", s.name, got, s.want)
		}
	}
}

func TestHandshakeFrames(t *testing.T) {
	h := measure("c -1 - SYN; after 1s; c -1 - SYN; c -1 - SYN; s 0 0 RST").Handshake
	if got := []int64{h.FirstSYN.Number, h.LastSYN.Number, h.Answer.Number}; !slices.Equal(got, []int64{1, 2, 4}) {
		t.Errorf("first SYN, last SYN and answer are frames %v", got)
	}
}
