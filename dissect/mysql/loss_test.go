package mysql

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

func (s *script) ask(n int) *script { return s.query(fmt.Sprint("DELETE ", n)) }

func (s *script) answer(n int) *script {
	s.next = 1
	return s.reply(ok(n, 0))
}

// paired returns how many requests of ask were given a reply, which must be their own.
func paired(t *testing.T, s *script) (n int) {
	t.Helper()
	o := s.run()
	if o.verdict() != "" {
		t.Errorf("capabilities %#x: findings %v", s.caps, o.Findings)
	}
	for _, e := range o.Exchanges {
		if !strings.HasPrefix(e.Query, "DELETE") || e.Status != dissect.StatusOK {
			continue
		}
		if n++; e.Query != fmt.Sprint("DELETE ", *e.AffectedRows) {
			t.Errorf("capabilities %#x: %s has the reply to %d", s.caps, e.Query, *e.AffectedRows)
		}
	}
	return n
}

func TestAnyLoginFrameMayBeLost(t *testing.T) {
	more := func(data string) []byte { return append([]byte{proto.MoreDataMarker}, data...) }
	scramble := []byte(strings.Repeat("\x9c\x03\xe1\x00", 64))
	authentications := map[string]func(*script){
		"none":   func(*script) {},
		"fast":   func(s *script) { s.reply(more("\x03")) },
		"switch": func(s *script) { s.reply([]byte("\xfep\x00nonce")).send(client, scramble[:20]) },
		"full": func(s *script) {
			s.reply(more("\x04")).send(client, []byte{2}).reply(more("-----BEGIN PUBLIC KEY-----")).send(client, scramble)
		},
	}
	for name, authenticate := range authentications {
		for _, caps := range dialects {
			s := greeted(caps)
			authenticate(s.send(client, loginPayload(s.caps, "caching_sha2_password", "")))
			frames := len(s.reply(ok(0, 0)).events)
			s.wrapping = caps&(proto.CapCompress|proto.CapZstd) != 0
			s.ask(1).answer(1).ask(2).answer(2).ask(3).answer(3)
			for i := range frames {
				damaged := *s
				damaged.events = slices.Clone(s.events)
				e := &damaged.events[i]
				e.gap, e.data = int64(len(e.data)), nil
				if n := paired(t, &damaged); n != 3 {
					t.Errorf("%s, capabilities %#x, without frame %d: %d of 3 are paired", name, caps, i+1, n)
				}
			}
		}
	}
}

// transactions writes ten of four requests each, of which two are sent together.
func (s *script) transactions(pause time.Duration) *script {
	for n := 0; n < 40; n += 4 {
		s.ask(n).answer(n).ask(n + 1).ask(n + 2).answer(n + 1).answer(n + 2).ask(n + 3).answer(n + 3).wait(pause)
	}
	return s
}

// window writes n requests, of which depth are always waiting.
func (s *script) window(n, depth int) *script {
	for i := range n + depth {
		if i >= depth {
			s.answer(i - depth)
		}
		if i < n {
			s.ask(i)
		}
	}
	return s
}

func TestPairingRecovers(t *testing.T) {
	const pause = 50 * time.Millisecond
	for _, caps := range dialects {
		for name, test := range map[string]struct {
			script *script
			want   int
		}{
			"late start, with rests":        {startLate(caps).transactions(pause), 40},
			"late start, without":           {startLate(caps).transactions(0), 0},
			"late start, to the end":        {startLate(caps).transactions(0).command([]byte{proto.ComQuit}).close(server), 40},
			"request of a batch lost":       {connect(caps).ask(90).ask(91).lose().answer(90).answer(91).wait(pause).transactions(pause), 41},
			"reply of a batch lost":         {connect(caps).ask(90).ask(91).answer(90).answer(91).lose().wait(pause).transactions(pause), 41},
			"one batch, long before a loss": {connect(caps).window(2, 2).ask(90).lose().answer(90).window(30, 1), 32},
			"late start at a batch":         {startLate(caps).window(2, 2).wait(quietSpell).ask(3).answer(3), 3},
			"login's OK and a command lost": {greeted(caps&^(proto.CapCompress|proto.CapZstd)).send(client, loginPayload(baseCaps, "p", "")).
				ask(1).lose().gap(server, 11).ask(2).answer(1).answer(2), 0},
			"the reply too many lost":      {connect(caps).ask(1).answer(1).lose().ask(2).lose().ask(3).answer(2).answer(3).lose(), 0},
			"both lost, reported reversed": {connect(caps).gap(server, 11).gap(client, 10).window(5, 1), 5},
		} {
			if n := paired(t, test.script); n != test.want {
				t.Errorf("%s, capabilities %#x: %d are paired, want %d", name, caps, n, test.want)
			}
		}
	}
}

func TestSilenceThatProvesNothing(t *testing.T) {
	for name, s := range map[string]*script{
		"gaps fill it":       connect(0).window(2, 2).wait(time.Minute).ask(3).lose().answer(3).lose().ask(4).lose().ask(5).answer(4).answer(5),
		"a slow query lasts": connect(0).window(2, 2).ask(3).lose().ask(4).ask(5).answer(3).wait(time.Minute).ask(6).answer(4).answer(5).answer(6),
	} {
		if n := paired(t, s); n != 2 {
			t.Errorf("%s: %d are paired, want the first 2", name, n)
		}
	}
}

func TestLateStartBehindALoginThatDidNotWait(t *testing.T) {
	s := &script{caps: baseCaps, late: true}
	s.send(server, greetingPayload(s.caps)).raw(server, packet(2, ok(0, 0))).ask(1).answer(1)
	if n := paired(t, s); n != 1 {
		t.Errorf("%d are paired, want 1", n)
	}
}

func TestLateStartAtAnIdleTimeoutIsNoRefusedLogin(t *testing.T) {
	s := &script{caps: baseCaps, late: true}
	s.raw(server, packet(0, failure(4031, "The client was disconnected by the server because of inactivity."))).close(server)
	if got := s.run().dialogue(); len(got) > 0 {
		t.Errorf("got %q, want no exchange", got)
	}
}

func TestCommandAcrossTheEndOfASearchWindow(t *testing.T) {
	for tail := 32<<10 - 16; tail <= 32<<10; tail++ {
		s := startLate(0).raw(client, filler[:tail]).ask(2).raw(server, packet(2, ok(1, 0))).answer(2).wait(quietSpell).ask(3).answer(3)
		if o := s.run(); len(o.Exchanges) != 2 || o.Unexamined[dissect.NoBoundary] != int64(tail) || paired(t, s) != 1 {
			t.Errorf("behind %d bytes: got %q, unexamined %v", tail, o.dialogue(), o.Unexamined)
		}
	}
}

func TestLateStartInAConstantWindowShowsInTheReplies(t *testing.T) {
	s := startLate(0)
	for n := 1; n < 90; n++ {
		if n%3 == 0 {
			s.query("SELECT c")
		} else {
			s.ask(n)
		}
		if (n-1)%3 == 0 {
			s.reply(s.result(0, values("a"))...)
		} else {
			s.answer(n - 1)
		}
	}
	if got := s.run().dialogue(); len(got) != 89 || slices.ContainsFunc(got, func(line string) bool { return !strings.HasSuffix(line, ": unknown") }) {
		t.Errorf("got %q", got)
	}
	checkDialogue(t, startLate(0).query("select c INTO @c").answer(1), []string{"QUERY select c INTO @c: ok affected=1"})
}

func TestAuthSwitchAfterALostLoginIsNoEOF(t *testing.T) {
	s := greeted(0)
	s.send(client, loginPayload(s.caps, "p", "")).lose().reply([]byte("\xfecaching_sha2_password\x00twenty bytes of nonce"))
	if o := s.run(); slices.ContainsFunc(o.Messages, func(m dissect.Message) bool { return m.Kind == "eof" }) {
		t.Errorf("got %+v", o.Messages)
	}
}

func TestConstantWindowIsNotTakenForWaiting(t *testing.T) {
	for depth := 2; depth < 5; depth++ {
		whole := connect(0).window(100, depth)
		for i := 3 + depth; i < len(whole.events); i++ {
			s := *whole
			s.events = slices.Clone(whole.events)
			e := &s.events[i]
			e.gap, e.data = int64(len(e.data)), nil
			paired(t, &s)
		}
	}
}

func TestStalledReaderWhoseWindowsWereNotCaptured(t *testing.T) {
	row := packet(4, values(strings.Repeat("x", 200)))
	for pause, accused := range map[time.Duration]bool{0: true, 3 * time.Second: false} {
		s := connect(0).query("SELECT c")
		o := s.reply(s.opening()...).raw(server, row[:20]).wait(pause).raw(server, row[20:99]).close(server).run()
		if strings.Contains(o.verdict(), "truncated_packet") != accused || o.verdict() == "" {
			t.Errorf("after a pause of %v: got %q", pause, o.verdict())
		}
	}
}
