package network

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/diagnose/observetest"
	"github.com/pcapframes/pcapframes/internal/facts"
)

type (
	script     = observetest.Script
	connection = observetest.Connection
)

const (
	client, server = dissect.Client, dissect.Server
	hostA, hostB   = "192.0.2.1", "192.0.2.2"
)

var frame = observetest.Frame

type scenario struct {
	name, want string
	play       func(*script)
}

func run(t *testing.T, family observe.Family, scenarios []scenario) {
	for _, sc := range scenarios {
		t.Run(sc.name, func(t *testing.T) {
			var s script
			s.Last(60)
			sc.play(&s)
			var got []string
			for _, i := range s.Run(family) {
				words := fmt.Sprintln(i.Kind.ID, i.Severity, observe.Address(i.Client), i.Affected, i.Query)
				got = append(got, strings.Join(strings.Fields(words), " "))
				if len(i.Evidence) == 0 || i.At.Frame == 0 || len(i.Explains) == 0 {
					t.Errorf("%s lacks its frames or spans", i.Kind.ID)
				}
			}
			if got := strings.Join(got, "; "); got != sc.want {
				t.Errorf("got %q, want %q", got, sc.want)
			}
		})
	}
}

// heard opens a connection whose sides both send until then.
func heard(s *script, host string, from, until float64) *connection {
	c := s.Connect(host, from)
	for side := range c.Facts.Senders {
		c.Facts.Senders[side] = facts.Sender{Last: frame(until), LargestAcked: 100, TTLs: facts.TTLs{Lowest: 63, Highest: 63}}
	}
	return c
}

// lossy spreads its losses evenly over the segments.
func lossy(s *script, host string, segments int64, at ...float64) *connection {
	c := s.Connect(host, 0)
	c.Facts.Senders[client].Segments, c.Facts.LossCount = segments, int64(len(at))
	for i, t := range at {
		c.Facts.Losses = append(c.Facts.Losses, facts.Loss{Sent: frame(t), Resent: frame(t + 0.2), Tries: 1, Segment: segments * int64(i) / int64(len(at))})
	}
	return c
}

func TestLoss(t *testing.T) {
	run(t, Loss, []scenario{
		{"one host", "packet_loss 192.0.2.1 4", func(s *script) { lossy(s, hostA, 200, 1, 2, 3, 4); lossy(s, hostB, 200) }},
		{"every host", "packet_loss 4", func(s *script) { lossy(s, hostA, 200, 1, 2); lossy(s, hostB, 200, 3, 4) }},
		{"another's stray loss", "packet_loss 192.0.2.1 8", func(s *script) {
			lossy(s, hostA, 200, 1, 2, 3, 4, 5, 6, 7, 8)
			lossy(s, hostB, 200, 3)
		}},
		{"a poller's own link", "packet_loss 192.0.2.1 4", func(s *script) {
			lossy(s, hostA, 20, 1, 2)
			lossy(s, hostA, 20, 3, 4).Record.Server = netip.MustParseAddrPort("198.51.100.2:10050")
		}},
		{"a spell", "packet_loss 192.0.2.1 5", func(s *script) { lossy(s, hostA, 100, 1, 2, 3, 4, 5); lossy(s, hostA, 1e6) }},
		{"too few", "", func(s *script) { lossy(s, hostA, 200, 1, 2, 3) }},
		{"too rare", "", func(s *script) { lossy(s, hostA, 1e5, 1, 2, 3, 4, 5, 6) }},
		{"one pause", "", func(s *script) {
			for range 9 {
				lossy(s, hostA, 20, 1)
			}
		}},
		{"another protocol", "", func(s *script) { lossy(s, hostA, 200, 1, 2, 3, 4).Record.Protocol = "other" }},
	})
}

// stuck has one side send at 10 s, in vain.
func stuck(s *script, from dissect.Side, peerHeard float64, size int64) *connection {
	c := heard(s, hostA, 0, peerHeard)
	sender := &c.Facts.Senders[from]
	sender.Last, sender.Unacked = frame(13), &facts.Unacked{Sent: frame(10), Resent: frame(13), Tries: 4, Size: size}
	return c
}

// stuckAtStart has a client send at once, to a server that it never hears.
func stuckAtStart(s *script, size int64) {
	s.Connect(hostA, 0).Facts.Senders[client] = facts.Sender{Last: frame(3), Unacked: &facts.Unacked{Sent: frame(0.1), Resent: frame(3), Tries: 4, Size: size}}
}

func holed(s *script, receiverHeard float64) {
	heard(s, hostA, 0, receiverHeard).Facts.Senders[server].Hole = &facts.Hole{Shown: frame(10), Size: 2896}
}

func TestHangs(t *testing.T) {
	run(t, Hangs, []scenario{
		{"forgotten", "idle_drop 192.0.2.1 1", func(s *script) { stuck(s, client, 1, 30); heard(s, hostB, 0, 20) }},
		{"forgotten, with a large request", "idle_drop 192.0.2.1 1", func(s *script) { stuck(s, client, 1, 1448); heard(s, hostA, 14, 15) }},
		{"the server is gone", "", func(s *script) { stuck(s, client, 1, 30); heard(s, hostB, 0, 9) }},
		{"and comes back later", "", func(s *script) { stuck(s, client, 1, 30); heard(s, hostB, 40, 50) }},
		{"it was not idle", "", func(s *script) { stuck(s, client, 9.9, 30); heard(s, hostB, 0, 20) }},
		{"a reboot draws a reset", "", func(s *script) {
			stuck(s, client, 1, 30).Facts.Reset = &facts.Reset{From: server, Frame: frame(13.001)}
			heard(s, hostB, 13, 20)
		}},
		{"a large reply", "mtu_black_hole 192.0.2.1 1", func(s *script) { stuck(s, server, 10.2, 1448) }},
		{"as large have passed", "", func(s *script) { stuck(s, server, 10.2, 1448).Facts.Senders[server].LargestAcked = 7240 }},
		{"the client is gone", "", func(s *script) { stuck(s, server, 9.9, 1448) }},
		{"a large segment as the capture begins", "mtu_black_hole 192.0.2.1 1", func(s *script) { stuckAtStart(s, 1448); heard(s, hostB, 0, 20) }},
		{"a small one", "idle_drop 192.0.2.1 1", func(s *script) { stuckAtStart(s, 30); heard(s, hostB, 0, 20) }},
		{"a large one, where others were forgotten", "idle_drop 192.0.2.1 2", func(s *script) {
			stuckAtStart(s, 1448)
			stuck(s, client, 1, 30)
			heard(s, hostB, 0, 20)
		}},
		{"a lasting hole", "mtu_black_hole 192.0.2.1 1", func(s *script) { holed(s, 14) }},
		{"two holes", "mtu_black_hole 192.0.2.1 2", func(s *script) { holed(s, 10.01); holed(s, 10.01) }},
		{"one that an acknowledgment crossed", "", func(s *script) { holed(s, 10.01) }},
		{"holes that may be the sniffer's", "", func(s *script) { holed(s, 9); holed(s, 9) }},
	})
}

func aborted(s *script, r facts.Reset) *connection {
	c := heard(s, hostA, 0, 1)
	r.From, r.Frame = server, frame(2)
	c.Close(2, server, dissect.Reset)
	c.Facts.Reset = &r
	return c
}

func TestResets(t *testing.T) {
	foreign, own, unforwarded := facts.Reset{TTL: 64, Foreign: true}, facts.Reset{TTL: 63}, facts.Reset{TTL: 63, Unforwarded: true}
	run(t, Resets, []scenario{
		{"foreign", "foreign_reset 192.0.2.1 2", func(s *script) { aborted(s, foreign); aborted(s, foreign); aborted(s, own) }},
		{"the server's own", "", func(s *script) { aborted(s, own) }},
		{"routes of two lengths", "", func(s *script) {
			aborted(s, foreign)
			heard(s, hostA, 0, 9).Facts.Senders[server].TTLs.Add(64)
		}},
		{"after COM_QUIT", "", func(s *script) { aborted(s, foreign).Record.Quit = new(true) }},
		{"the TTL is known from another connection", "foreign_reset 192.0.2.1 1", func(s *script) {
			c := aborted(s, facts.Reset{TTL: 64})
			c.Record.Midstream, c.Facts.Senders[server] = true, facts.Sender{}
			heard(s, hostA, 0, 9)
		}},
		{"by the capturing router", "foreign_reset 192.0.2.1 2", func(s *script) { aborted(s, unforwarded); aborted(s, unforwarded) }},
		{"once may be the sniffer's loss", "", func(s *script) { aborted(s, unforwarded) }},
	})
}

// stalled shuts its window at 2 s. If took is negative, the reply never ends.
func stalled(s *script, seconds time.Duration, took float64) *connection {
	c := s.Connect(hostA, 0)
	c.Query(1, took, "SELECT a FROM t")
	stall := facts.Stall{From: frame(2), For: seconds * time.Second}
	c.Facts.Senders[client].Window = facts.Window{Total: stall.For, Longest: stall, Latest: stall}
	return c
}

func TestReaders(t *testing.T) {
	cut := func(s *script) {
		c := stalled(s, 3, -1)
		c.Facts.Senders[client].Window.Shut = true
		c.Close(5, server, dissect.Reset)
	}
	encrypted := func(s *script) *connection {
		c := stalled(s, 3, 4)
		c.Record.TLS = true
		c.Close(5.1, server, dissect.Closed)
		return c
	}
	run(t, Readers, []scenario{
		{"reset", "slow_reader 192.0.2.1:40000 1 SELECT a FROM t", cut},
		{"twice", "slow_reader 192.0.2.1 2 SELECT a FROM t", func(s *script) { cut(s); cut(s) }},
		{"a FIN behind the data", "slow_reader 192.0.2.1:40000 1 SELECT a FROM t", func(s *script) {
			c := stalled(s, 3, -1)
			c.Facts.LastData[server] = frame(5)
			c.Close(5, server, dissect.Closed)
		}},
		{"likewise under TLS", "slow_reader 192.0.2.1:40000 1", func(s *script) { encrypted(s) }},
		{"the client quit under TLS", "", func(s *script) { encrypted(s).Facts.LastData[client] = frame(5.05) }},
		{"Zabbix always closes", "", func(s *script) { encrypted(s).Record.Protocol = "zabbix" }},
		{"the reply ends well", "", func(s *script) { stalled(s, 3, 4).Close(5, server, dissect.Closed) }},
		{"after long", "slow_reader advice 192.0.2.1:40000 1", func(s *script) { stalled(s, 9, 11) }},
		{"the server exits", "", func(s *script) {
			cut(s)
			s.Connect(hostB, 0).Close(5, server, dissect.Closed)
			s.Connect(hostB, 0).Close(5, server, dissect.Closed)
		}},
	})
}
