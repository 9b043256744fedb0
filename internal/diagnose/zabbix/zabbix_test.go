package zabbix

import (
	"strings"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observetest"
	"github.com/pcapframes/pcapframes/internal/facts"
)

func TestRefused(t *testing.T) {
	const notFound = "host [web] not found"
	ask := func(s *script, at float64) *call { return s.send(one, at, activeChecks, "web") }
	judge(t, []scenario{
		{"an unknown host", func(s *script) { ask(s, 0).fail(notFound) }, "refused problem web 192.0.2.1 1"},
		{"auto-registration", func(s *script) { ask(s, 0).fail(notFound); ask(s, 60) }, ""},
		{"a slow one", func(s *script) { ask(s, 0).fail(notFound); ask(s, 60).fail(notFound); ask(s, 120) }, "refused advice web 192.0.2.1 2"},
		{"one that outlasts the capture", func(s *script) { ask(s, 0).fail(notFound).envelope.Metadata = true }, "refused advice web 192.0.2.1 1"},
		{"one whose success was lost", func(s *script) { ask(s, 0).fail(notFound); ask(s, 60).Status = dissect.StatusUnknown }, "refused advice web 192.0.2.1 1"},
		{"a host that is disabled", func(s *script) {
			s.send(one, 0, agentData, "web").count(0, 1)
			ask(s, 1).fail(`host "web" not monitored`)
		}, "refused problem web 192.0.2.1 1; values_failed effect web 192.0.2.1 1"},
		{"an unknown proxy", func(s *script) {
			s.dial(one, trapper, 0, -1, "proxy config", "edge")
			s.send(one, 1, "proxy data", "edge").fail(`proxy "edge" not found`)
		}, "refused problem edge 192.0.2.1 1; rejected effect 198.51.100.1:10051 1"},
		{"broken JSON", func(s *script) { ask(s, 0).fail("cannot parse").connection.Record.Errors = 1 }, ""},
		{"a script that fails", func(s *script) { s.send(one, 0, "command", "").fail("exit status 1") }, ""},
	})
}

func TestRejected(t *testing.T) {
	drop := func(s *script, at float64) *observetest.Connection {
		return s.dial(one, agent, at, -1, "passive checks", "").connection
	}
	encrypted := func(s *script, to string, turns facts.Turns) {
		c := s.Connect(one, 0)
		c.Record.Server, c.Record.TLS, c.Record.ServerBytes, c.Facts.Turns = s.dial(two, to, 5, 0.001, "x", "").Server, true, 300, &turns
		c.Close(0.002, dissect.Server, dissect.Closed)
	}
	request := facts.Turn{Request: facts.Record{Frame: observetest.Frame(0.001), Least: 70, Most: 80}}
	judge(t, []scenario{
		{"every poll", func(s *script) { drop(s, 0); drop(s, 3) }, "rejected problem 198.51.100.2:10050 2"},
		{"from some time on", func(s *script) { s.poll(0, "k"); drop(s, 1); drop(s, 2); drop(s, 3) }, "rejected problem 198.51.100.2:10050 3"},
		{"a restart", func(s *script) { s.poll(0, "k"); drop(s, 1); drop(s, 1.01); drop(s, 1.02); s.poll(5, "k") }, ""},
		{"a timeout", func(s *script) { drop(s, 0).Close(3, dissect.Server, dissect.Closed) }, ""},
		{"a poller that leaves", func(s *script) { drop(s, 0).Close(0.1, dissect.Client, dissect.Closed) }, ""},
		{"broken framing", func(s *script) { drop(s, 0).Record.Errors = 1 }, ""},
		{"a heartbeat", func(s *script) {
			s.dial(one, trapper, 0, -1, "active check heartbeat", "web").Status = dissect.StatusNoReply
		}, ""},
		{"under TLS", func(s *script) { encrypted(s, agent, facts.Turns{Finished: true, Last: request}) }, "rejected problem 198.51.100.2:10050 1"},
		{"with a close_notify that precedes the request", func(s *script) {
			late := facts.Record{Frame: observetest.Frame(0.004), Most: 31}
			encrypted(s, agent, facts.Turns{Finished: true, Late: late, Last: facts.Turn{Hello: true}})
		}, "rejected problem 198.51.100.2:10050 1"},
		{"a heartbeat under TLS", func(s *script) { encrypted(s, trapper, facts.Turns{Finished: true, Last: request}) }, ""},
		{"a handshake that fails", func(s *script) { encrypted(s, agent, facts.Turns{Finished: true}) }, ""},
	})
}

func TestRejectionOfACutRequestNamesBothCauses(t *testing.T) {
	for _, missing := range []int64{0, 37} {
		found := diagnose(func(s *script) {
			s.dial(one, trapper, 0, -1, senderData, "web").connection.Record.BytesNotExamined = missing
		})
		if len(found) != 1 || strings.Contains(found[0].Detail, "malformed") != (missing > 0) {
			t.Errorf("with %d bytes missing: %v", missing, found)
		}
	}
}

func (x *call) count(processed, failed int64) *call {
	x.Processed, x.Failed = &processed, &failed
	return x
}

func TestValuesFailed(t *testing.T) {
	judge(t, []scenario{
		{"one of two", func(s *script) { s.send(one, 0, senderData, "web").count(1, 1) }, "values_failed problem web 192.0.2.1 1"},
		{"none", func(s *script) { s.send(one, 0, senderData, "web").count(2, 0) }, ""},
		{"several hosts in a request", func(s *script) { s.send(one, 0, senderData, "web").count(1, 1).envelope.SeveralHosts = true }, "values_failed problem 192.0.2.1 1"},
		{"a request for each", func(s *script) {
			s.send(one, 0, senderData, "web").count(1, 0)
			s.send(one, 1, senderData, "db").count(0, 1).Query = "k"
		}, "values_failed problem db 192.0.2.1 k 1"},
		{"an item that was removed", func(s *script) {
			s.send(one, 0, agentData, "web").count(30, 1)
			s.send(one, 5, agentData, "web").count(30, 0)
		}, "values_failed advice web 192.0.2.1 1"},
	})
}

func TestItemErrors(t *testing.T) {
	failure := facts.Content{Value: &facts.Value{ItemID: 41, Error: "Unsupported item key."}}
	row, host := facts.Content{Item: &facts.Item{ID: 41, HostID: 7, Key: "typo"}}, facts.Content{Host: &facts.Host{ID: 7, Name: "web"}}
	upload := func(s *script) {
		s.send(one, 1, "proxy config", "edge").carry(host, row)
		s.send(one, 2, "proxy data", "edge").carry(failure)
	}
	judge(t, []scenario{
		{"passive", func(s *script) { s.poll(0, "typo").fail("no"); s.poll(1, "good") }, "item_error problem 198.51.100.2:10050 typo 1"},
		{"once, at the start", func(s *script) { s.poll(0, "cpu").fail("Collector is not started."); s.poll(1, "cpu") }, "item_error advice 198.51.100.2:10050 cpu 1"},
		{"active, and defined later", func(s *script) {
			s.send(two, 0, agentData, "web").carry(failure)
			s.send(two, 1, activeChecks, "web").carry(facts.Content{Item: &facts.Item{ID: 41, Key: "typo", Host: "web"}})
		}, "item_error problem web 192.0.2.2 typo 1"},
		{"never defined", func(s *script) { s.send(one, 0, "proxy data", "edge").carry(failure) }, "item_error problem edge 192.0.2.1 item 41 1"},
		{"through a proxy", upload, "item_error problem web typo 1"},
		{"active, on both sides of it", func(s *script) { s.send(two, 0, agentData, "web").carry(failure); upload(s) }, "item_error problem web 192.0.2.2 typo 1"},
		{"passive, likewise", func(s *script) { s.poll(0, "typo").fail("no"); upload(s) }, "item_error problem web 198.51.100.2:10050 typo 1"},
	})
}

func TestBacklog(t *testing.T) {
	upload := func(s *script, at, oldest, newest float64, more bool) *facts.Envelope {
		e := &s.send(one, at, "proxy data", "edge").envelope
		e.Values, e.More, e.Clock, e.Oldest, e.Newest = 1000, more, observetest.Time(at), observetest.Time(at-oldest), observetest.Time(at-newest)
		return e
	}
	judge(t, []scenario{
		{"after an outage", func(s *script) {
			upload(s, 0, 900, 500, true)
			upload(s, 0.1, 500, 1, false)
			upload(s, 1, 1, 0, false)
		}, "backlog problem edge 192.0.2.1 2"},
		{"a passive proxy", func(s *script) { upload(s, 0, 900, 500, true).From = dissect.Server }, "backlog problem 198.51.100.1 1"},
		{"by its own word", func(s *script) { upload(s, 0, 0, 0, true).ProxyDelay = time.Hour }, "backlog problem edge 192.0.2.1 1"},
		{"a busy proxy", func(s *script) { upload(s, 0, 3, 1, true) }, ""},
		{"one old value among its fresh ones", func(s *script) { upload(s, 0, 900, 1, true) }, ""},
		{"a sender's old values", func(s *script) { upload(s, 0, 900, 500, false) }, ""},
	})
}

func TestClockSkew(t *testing.T) {
	clocks := func(s *script, from, host string, offsets ...float64) {
		for n, offset := range offsets {
			at := 5 * float64(n)
			s.send(from, at, agentData, host).envelope.Clock = observetest.Time(at + offset)
		}
	}
	values := func(s *script, command string, every, age float64) {
		for at := 0.0; at < 4*every; at += every {
			s.send(one, at, command, "web").envelope.Newest = observetest.Time(at - age)
		}
	}
	judge(t, []scenario{
		{"behind", func(s *script) { clocks(s, one, "web", -600, -601); clocks(s, two, "db", 0, 0) }, "clock_skew problem web 192.0.2.1 2"},
		{"ahead", func(s *script) { clocks(s, one, "web", 600, 600) }, "clock_skew problem web 192.0.2.1 2"},
		{"one reading", func(s *script) { clocks(s, one, "web", 600) }, ""},
		{"a message that waited", func(s *script) { clocks(s, one, "web", 0, -600, 0) }, ""},
		{"the capture's clock", func(s *script) { clocks(s, one, "web", -600, -600); clocks(s, two, "db", -602, -602) }, ""},
		{"both", func(s *script) {
			clocks(s, one, "web", -600, -600)
			clocks(s, two, "db", -602, -602)
			clocks(s, three, "mail", 300, 300)
		}, "clock_skew problem mail 192.0.2.3 2"},
		{"years, and no witness", func(s *script) { clocks(s, one, "web", -1e8, -1e8) }, "clock_skew advice web 192.0.2.1 2"},
		{"agent 2", func(s *script) { values(s, agentData, 5, 600) }, "clock_skew problem web 192.0.2.1 4"},
		{"agent 2 with a long BufferSend", func(s *script) { values(s, agentData, 300, 290) }, ""},
		{"a sender's old values", func(s *script) { values(s, senderData, 5, 600) }, ""},
	})
}

func TestDuplicateHost(t *testing.T) {
	run := func(s *script, from, to, session string, start, end float64) {
		for at := start; at < end; at += 5 {
			s.dial(from, to, at, 0.001, agentData, "web").envelope.Session = session
		}
	}
	judge(t, []scenario{
		{"a clone", func(s *script) { run(s, one, trapper, "a", 0, 15); run(s, two, trapper, "b", 1, 15) }, "duplicate_host problem web 6"},
		{"a restart elsewhere", func(s *script) { run(s, one, trapper, "a", 0, 15); run(s, two, trapper, "b", 16, 30) }, ""},
		{"a replacement", func(s *script) { run(s, one, trapper, "a", 0, 30); run(s, two, trapper, "b", 11, 90) }, ""},
		{"a NAT's pool", func(s *script) { run(s, one, trapper, "a", 0, 15); run(s, two, trapper, "a", 1, 15) }, ""},
		{"two servers", func(s *script) { run(s, one, trapper, "a", 0, 15); run(s, two, "198.51.100.9:10051", "b", 1, 15) }, ""},
	})
}
