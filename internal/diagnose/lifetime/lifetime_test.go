package lifetime_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/lifetime"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/diagnose/observetest"
	"github.com/pcapframes/pcapframes/internal/facts"
)

const (
	app, other     = "192.0.2.1", "192.0.2.2"
	client, server = dissect.Client, dissect.Server
)

type (
	script     = observetest.Script
	connection = observetest.Connection
)

var frame = observetest.Frame

type test struct {
	name  string
	write func(*script)
	want  string // each incident's kind, severity and count, and the kind of its cause
}

// run shows each script to the families in turn.
func run(t *testing.T, tests []test, families ...observe.Family) {
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			var s script
			test.write(&s)
			s.Last(100)
			var found observe.Incidents
			for _, family := range families {
				found = append(found, s.Run(family, found...)...)
			}
			var got []string
			for _, i := range found {
				line := fmt.Sprint(i.Kind.ID, " ", i.Affected)
				if !i.IsProblem() {
					line += " advice"
				}
				if i.CausedBy != nil {
					line += " by " + i.CausedBy.Kind.ID
				}
				if got = append(got, line); i.Detail == "" || i.Culprit == "" || i.At.Frame == 0 || len(i.Evidence) == 0 {
					t.Errorf("incomplete: %+v", i)
				}
			}
			if got := strings.Join(got, "; "); got != test.want {
				t.Errorf("got %q, want %q", got, test.want)
			}
		})
	}
}

// each writes once for each time.
func each(write func(s *script, at float64), times ...float64) func(*script) {
	return func(s *script) {
		for _, at := range times {
			write(s, at)
		}
	}
}

func all(writes ...func(*script)) func(*script) {
	return func(s *script) {
		for _, write := range writes {
			write(s)
		}
	}
}

// accepted is a connection whose SYN is answered at once.
func accepted(s *script, host string, at float64) *connection {
	c := s.Connect(host, at)
	c.Facts.PortOf, c.Facts.Handshake = "mysql", facts.Handshake{SYNs: 1, FirstSYN: frame(at), LastSYN: frame(at), Answer: frame(at + 0.001)}
	return c
}

func loggedIn(s *script, at float64) *connection {
	c := accepted(s, app, at)
	c.Request(at+0.002, 0.002, "login", "")
	return c
}

func healthy(s *script, at float64) { loggedIn(s, at).Query(at+0.01, 0.002, "SELECT 1") }

// encrypted is a connection without keys whose last turn is a record of that size.
func encrypted(s *script, at float64, size int) *connection {
	c := accepted(s, app, at)
	c.Record.TLS, c.Record.TLSVersion, c.Record.Quit = true, "TLS 1.3", nil
	c.Facts.FirstData = [2]dissect.Frame{frame(at + 0.003), frame(at + 0.002)}
	c.Facts.LastData = [2]dissect.Frame{frame(at + 0.1), frame(at + 0.05)}
	c.Facts.Turns = &facts.Turns{Finished: true, Answered: 2, Last: facts.Turn{Request: facts.Record{Frame: frame(at + 0.1), Least: size, Most: size}}}
	return c
}

func TestTimeouts(t *testing.T) {
	leaves := func(command string, after, took float64) func(*script, float64) {
		return func(s *script, at float64) {
			c := loggedIn(s, at)
			c.Request(at+0.1, took, command, "SELECT total FROM report")
			c.Close(at+0.1+after, client, dissect.Closed)
		}
	}
	underTLS := func(size int) func(*script, float64) {
		return func(s *script, at float64) { encrypted(s, at, size).Close(at+2.6, client, dissect.Closed) }
	}
	run(t, []test{
		{"no reply", each(leaves("COM_QUERY", 2.5, -1), 0, 5), "timeout 2"},
		{"a late reply", each(leaves("COM_QUERY", 2.5, 4), 0, 5), "timeout 2"},
		{"a reply in time", each(leaves("COM_QUERY", 2.5, 1), 0, 5), ""},
		{"once, after a round time", each(leaves("COM_QUERY", 30, -1), 0), "timeout 1"},
		{"a program is stopped", each(leaves("COM_QUERY", 3.4, -1), 0), "timeout 1 advice"},
		{"a short timeout", each(leaves("COM_QUERY", 0.25, -1), 0, 1, 2), "timeout 3"},
		{"a request is cancelled", each(leaves("COM_QUERY", 0.25, -1), 0), ""},
		{"no reply is wanted", each(leaves("COM_QUERY", 0.001, 0.002), 0, 1, 2), ""},
		{"a replica stops", each(leaves("COM_BINLOG_DUMP", 5, -1), 0, 10), ""},
		{"under TLS", each(underTLS(51), 0, 5), "timeout 2"},
		{"COM_STMT_CLOSE under TLS", each(underTLS(9), 0, 5), ""},
		{"COM_QUIT after giving up under TLS", each(func(s *script, at float64) {
			c := encrypted(s, at, 51)
			last := &c.Facts.Turns.Last
			last.Earlier, last.Request = last.Request, facts.Record{Frame: frame(at + 2.6), Least: 5, Most: 5}
			c.Close(at+2.601, client, dissect.Closed)
		}, 0, 5), "timeout 2"},
	}, lifetime.Timeouts, lifetime.SlowRequests)
}

// idleUntil is a connection that the server closes after a silence.
func idleUntil(s *script, at, closed float64) *connection {
	c := loggedIn(s, at)
	c.Facts.Pause = facts.Pause{Since: frame(at + 0.004), Until: frame(closed)}
	c.Close(closed, server, dissect.Closed)
	return c
}

// failed is a connection that ends as its SYN does.
func failed(s *script, host string, at float64, end string, syns int) *connection {
	c := accepted(s, host, at)
	c.Record.Protocol, c.Record.End, c.Record.ConnectionID = "none", end, 0
	if c.Facts.SYNs, c.Facts.LastSYN = syns, frame(at+float64(syns-1)); end == "unanswered" {
		c.Facts.Answer = dissect.Frame{}
	}
	return c
}

func refused(s *script, at float64) { failed(s, app, at, "refused", 1) }

func restarted(s *script, at float64) { loggedIn(s, at).Record.ConnectionID = 3 }

func TestClosesOfTheServer(t *testing.T) {
	stale := func(command string) func(*script, float64) {
		return func(s *script, at float64) { idleUntil(s, at, at+5).Request(at+8, -1, command, "") }
	}
	cutOff := each(func(s *script, at float64) { idleUntil(s, at, 10).Request(10.5, -1, "COM_QUERY", "") }, 0, 2, 4)
	run(t, []test{
		{"a stale pool", each(stale("COM_QUERY"), 0, 1, 2), "idle_close 3"},
		{"a pool that pings", each(stale("COM_PING"), 0, 1, 2), "idle_close 3 advice"},
		{"idle since before the capture", each(func(s *script, at float64) {
			c := s.Connect(app, at)
			e := c.Query(at+3, -1, "SELECT 1")
			c.Record.Midstream, e.Message, e.Status = true, 1, dissect.StatusUnknown
			c.Close(at, server, dissect.Closed)
		}, 0, 10), "idle_close 2"},
		{"one KILL", func(s *script) { idleUntil(s, 0, 5) }, ""},
		{"a stale pool under TLS", each(func(s *script, at float64) {
			c := encrypted(s, at, 9)
			c.Facts.Pause, c.Facts.Turns.Late = facts.Pause{Since: frame(at + 0.1), Until: frame(at + 5)}, facts.Record{Frame: frame(at + 8), Least: 40, Most: 40}
			c.Close(at+5, server, dissect.Closed)
		}, 0, 10), "idle_close 2"},
		{"a crash", all(cutOff, each(refused, 11, 12), each(restarted, 13)), "server_down 5"},
		{"a restart that refuses nobody", all(cutOff, each(restarted, 13)), "server_down 3"},
		{"a rolling deploy", each(func(s *script, at float64) {
			c := loggedIn(s, at)
			c.Query(at+0.1, 0.002, "SELECT 1")
			c.Close(10, client, dissect.Closed)
		}, 0, 1, 2), "aborted_connections 3 advice"},
		{"COM_QUIT under TLS", each(func(s *script, at float64) { encrypted(s, at, 5).Close(at+0.101, client, dissect.Closed) }, 0, 1, 2), ""},
	}, lifetime.Reach, lifetime.IdleCloses, lifetime.Timeouts, lifetime.Aborted)
}

func TestReach(t *testing.T) {
	to := func(c *connection, address string) {
		if c.Record.Server = netip.MustParseAddrPort(address); c.Record.Server.Port() != 3306 {
			c.Facts.PortOf = ""
		}
	}
	refusedAt := func(address string) func(*script) {
		return each(func(s *script, at float64) { to(failed(s, app, at, "refused", 1), address) }, 1, 2, 3)
	}
	ignored := func(syns int) func(*script, float64) {
		return func(s *script, at float64) { failed(s, app, at, "unanswered", syns) }
	}
	delayed := func(s *script, at float64) {
		c := loggedIn(s, at)
		c.Facts.SYNs, c.Facts.LastSYN, c.Facts.Answer = 2, frame(at+1), frame(at+1.001)
	}
	busy := func(s *script) {
		for i := range 500 {
			healthy(s, float64(i)/10)
		}
	}
	run(t, []test{
		{"the usual port", each(refused, 1, 2), "server_down 2"},
		{"once", each(refused, 1), "server_down 1 advice"},
		{"a port of no protocol", refusedAt("198.51.100.1:8080"), ""},
		{"a port that is later seen to be ours", all(refusedAt("198.51.100.1:3307"), func(s *script) { to(loggedIn(s, 9), "198.51.100.1:3307") }), "server_down 3"},
		{"a port that is ours on another host", all(refusedAt("198.51.100.1:3307"), func(s *script) { to(loggedIn(s, 0), "198.51.100.2:3307") }), "server_down 3"},
		{"another protocol on our port", all(each(refused, 1, 2), func(s *script) { loggedIn(s, 5).Record.Protocol = "other" }), ""},
		{"localhost tries IPv6 first", all(refusedAt("[::1]:3306"), func(s *script) { to(loggedIn(s, 1.002), "127.0.0.1:3306") }), ""},
		{"a scan of ports", func(s *script) {
			for port := 3300; port < 3320; port++ {
				to(failed(s, other, 1, "refused", 1), fmt.Sprint("198.51.100.1:", port))
			}
		}, ""},
		{"a scan of hosts", func(s *script) {
			for host := range 20 {
				to(failed(s, other, 1, "unanswered", 3), fmt.Sprintf("198.51.100.%d:3306", host))
			}
		}, ""},
		{"a firewall", each(ignored(3), 1, 5), "syn_dropped 2"},
		{"the sniffer keeps only SYNs", all(busy, each(ignored(1), 1, 5, 9)), ""},
		{"the capture ends", each(ignored(1), 99.5, 99.6, 99.7), ""},
		{"a full queue", all(busy, each(delayed, 5, 5.01, 5.02)), "syn_dropped 3"},
		{"the odd SYN is lost", all(busy, each(delayed, 5, 20, 40)), ""},
	}, lifetime.Reach)
}

func TestSlowGreetings(t *testing.T) {
	greeted := func(after float64, lost bool) func(*script, float64) {
		return func(s *script, at float64) {
			f := &accepted(s, app, at).Facts
			f.FirstData[server], f.FirstLost[server] = frame(at+after), lost
		}
	}
	run(t, []test{
		{"reverse DNS", each(greeted(3, false), 0, 5), "slow_greeting 2"},
		{"once, for long", each(greeted(5, false), 0), "slow_greeting 1"},
		{"once, briefly", each(greeted(1.1, false), 0), ""},
		{"one stall", all(each(greeted(0.01, false), 0), each(greeted(3, false), 5, 6)), "slow_greeting 2 advice"},
		{"a few brief stalls", all(each(greeted(0.01, false), 0, 1, 2), each(greeted(1.2, false), 5, 9)), "slow_greeting 2 advice"},
		{"the resolver fails later", all(each(greeted(0.01, false), 0, 1, 2), each(greeted(3, false), 5, 9)), "slow_greeting 2"},
		{"the host cache spares the rest", all(each(greeted(3, false), 0, 1), each(greeted(0.01, false), 3.5, 5, 6)), "slow_greeting 2"},
		{"the sniffer lost it", each(greeted(3, true), 0, 5), ""},
		{"clients give up", each(func(s *script, at float64) {
			c := accepted(s, app, at)
			c.Record.Protocol = "none"
			c.Close(at+2, client, dissect.Closed)
		}, 0, 5), "slow_greeting 2"},
	}, lifetime.SlowGreetings)
}

func TestHandshakes(t *testing.T) {
	rule := &dissect.Rule{ID: "tls.handshake_failed", Severity: dissect.Warning, Hint: "Look."}
	closedBy := func(side dissect.Side, after float64) func(*script, float64) {
		return func(s *script, at float64) {
			c := encrypted(s, at, 0)
			c.Facts.Turns = &facts.Turns{Last: facts.Turn{Hello: true, Request: facts.Record{Frame: frame(at + 0.1)}}}
			c.Finding(at+0.1+after, rule, side, "")
			c.Close(at+0.1+after, side, dissect.Closed)
		}
	}
	succeeds := each(func(s *script, at float64) { encrypted(s, at, 5) }, 20, 21, 22)
	run(t, []test{
		{"refused", each(closedBy(server, 0.01), 0, 1), "handshake_failed 2"},
		{"once among successes", all(each(closedBy(server, 0.01), 0), succeeds), ""},
		{"health checks", all(each(closedBy(client, 0.01), 0, 1, 2, 3), succeeds), ""},
		{"a busy server", each(closedBy(client, 3), 0, 10), "timeout 2"},
		{"an encrypted alert", func(s *script) {
			encrypted(s, 0, 0).Facts.Turns = &facts.Turns{Alert: [2]dissect.Frame{client: frame(0.1)}}
		}, "handshake_failed 1"},
	}, lifetime.Timeouts, lifetime.Handshakes)
}

func TestFraming(t *testing.T) {
	breaks := func(severity dissect.Severity) func(*script, float64) {
		return func(s *script, at float64) {
			c := loggedIn(s, at)
			c.Query(at+1, -1, "SELECT 1")
			c.Finding(at+1, &dissect.Rule{ID: "mysql.missing_terminator", Severity: severity}, client, "")
			c.Close(at+4, client, dissect.Closed)
		}
	}
	run(t, []test{
		{"an error", each(breaks(dissect.Error), 0, 5), "framing 2; timeout 2 by framing"},
		{"a warning", each(breaks(dissect.Warning), 0, 5), "timeout 2"},
	}, lifetime.Framing, lifetime.Timeouts)
}

func TestSlowRequests(t *testing.T) {
	pending := func(command string) func(*script) {
		return func(s *script) {
			c := loggedIn(s, 0)
			c.Request(1, -1, command, "")
			c.Facts.Senders[server].Last = frame(1.04)
		}
	}
	turn := func(size int, unprompted bool) func(*script) {
		return func(s *script) {
			turns := encrypted(s, 0, size).Facts.Turns
			turns.Last.Reply = frame(5)
			turns.Slow, turns.Unprompted = []facts.Turn{turns.Last}, unprompted
		}
	}
	run(t, []test{
		{"a report", func(s *script) { loggedIn(s, 0).Query(1, 4, "SELECT 1") }, "slow_requests 1 advice"},
		{"no reply by the end", pending("COM_QUERY"), "slow_requests 1 advice"},
		{"nor an ACK", func(s *script) { loggedIn(s, 0).Query(1, -1, "SELECT 1") }, ""},
		{"retransmitted in vain", func(s *script) {
			c := loggedIn(s, 0)
			c.Query(1, -1, "SELECT 1")
			c.Facts.Senders[client].Unacked = &facts.Unacked{Sent: frame(1), Resent: frame(4), Tries: 4}
		}, "slow_requests 1 advice"},
		{"a download", func(s *script) { loggedIn(s, 0).Query(1, 40, "SELECT 1").FirstByteUS = new(int64(900)) }, ""},
		{"a binlog dump", pending("COM_BINLOG_DUMP_GTID"), ""},
		{"under TLS", turn(60, false), "slow_requests 1 advice"},
		{"a farewell after COM_STMT_CLOSE", turn(9, false), ""},
		{"a stream with acknowledgements", turn(30, true), ""},
	}, lifetime.SlowRequests)
}

func TestTimeoutOfAPassiveCheckNamesItsKey(t *testing.T) {
	var s observetest.Script
	c := s.Connect("192.0.2.1", 0)
	c.Record.Protocol = "zabbix"
	c.Request(0.1, 5, "passive check", "lamp.hours")
	c.Close(3.1, client, dissect.Closed)
	if found := s.Run(lifetime.Timeouts); len(found) != 1 || found[0].Query != "lamp.hours" || !strings.Contains(found[0].Hint, "zabbix_get") {
		t.Errorf("got %+v", found)
	}
}
