package logins

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/diagnose/observetest"
	"github.com/pcapframes/pcapframes/internal/facts"
)

const hostA, hostB, hostC = "192.0.2.1", "2001:db8::2", "192.0.2.3"

type script struct{ observetest.Script }

// logIn opens a connection, which is refused unless code is 0.
func (s *script) logIn(host string, at float64, code int) *observetest.Connection {
	c := s.Connect(host, at)
	c.Record.ServerBytes = 100
	if e := c.Request(at, 0.001, login, ""); code != 0 {
		observetest.Fail(e, code, "refused")
		c.Close(at+0.002, dissect.Server, dissect.Closed)
	}
	return c
}

// expect compares the problems, each spelled as its client and how many were affected.
func expect(t *testing.T, name string, found observe.Incidents, want string) {
	t.Helper()
	var got []string
	for _, i := range found {
		if i.IsProblem() {
			got = append(got, strings.TrimSpace(fmt.Sprint(observe.Address(i.Client), " ", i.Affected)))
		}
	}
	if strings.Join(got, "; ") != want {
		t.Errorf("%s: got %q, want %q", name, got, want)
	}
}

func TestTooManyConnections(t *testing.T) {
	idle := func(*observetest.Connection) {}
	busy := func(c *observetest.Connection) { c.Query(6, 0.001, "SELECT 1") }
	waiting := func(c *observetest.Connection) { c.Query(2, 6, "UPDATE t SET a = 1") }
	full := func(a, b int, do func(*observetest.Connection)) *script {
		s := new(script)
		for range a {
			do(s.logIn(hostA, 1, 0))
		}
		for range b {
			busy(s.logIn(hostB, 1, 0))
		}
		for n := range 20 {
			s.logIn(hostC, 5+float64(n)/10, errTooManyConnections)
		}
		s.Last(10)
		return s
	}
	for _, test := range []struct {
		name string
		a, b int
		do   func(*observetest.Connection)
		want string
	}{
		{"a leak", 8, 6, idle, hostA + " 20"},
		{"a pool that is too large", 30, 4, busy, hostA + " 20"},
		{"two pools", 20, 15, busy, "20"},
		{"only the pool of the host that captures", 12, 0, busy, "20"},
		{"holders that are not seen", 2, 2, idle, "20"},
		{"short connections", 30, 2, func(c *observetest.Connection) { c.Close(2, dissect.Client, dissect.Closed) }, "20"},
		{"older connections", 12, 2, func(c *observetest.Connection) { c.Record.Midstream = true }, "20"},
	} {
		expect(t, test.name, full(test.a, test.b, test.do).Run(TooManyConnections), test.want)
	}

	lock := &observe.Incident{Kind: &observe.Kind{ID: "row_lock", Severity: observe.Problem},
		Explains: []observe.Span{{Stream: observe.AnyStream, Server: observetest.Server, From: observetest.Time(2), Until: observetest.Time(8)}}}
	if i := full(20, 2, waiting).Run(TooManyConnections, lock)[0]; i.CausedBy != lock || i.Client.IsValid() {
		t.Errorf("connections that wait for a lock: %+v", i)
	}
	if i := full(20, 2, idle).Run(TooManyConnections, lock)[0]; i.CausedBy != nil {
		t.Error("a lock is blamed for a leak")
	}
}

func TestHostBlocked(t *testing.T) {
	var s script
	for n := range 10 {
		s.Connect(hostA, float64(n)).Close(float64(n)+0.01, dissect.Client, dissect.Reset)
	}
	expect(t, "health checks", s.Run(HostBlocked), "")
	s.logIn(hostA, 11, errHostBlocked)
	found := s.Run(HostBlocked)
	if expect(t, "blocked", found, hostA+" 1"); !strings.Contains(found[0].Detail, "10 connections") {
		t.Errorf("detail: %s", found[0].Detail)
	}
}

func TestLoginFailures(t *testing.T) {
	for _, test := range []struct {
		name  string
		codes []int
		times int
		gap   float64
		want  string
	}{
		{"an old password", []int{1045}, 5, 1, hostA + " 5"},
		{"beside a program that has the new one", []int{1045, 0}, 20, 1, hostA + " 20"},
		{"typing errors", []int{1045, 1045, 1045, 0}, 1, 3, ""},
		{"one now and then", []int{1045, 0}, 20, 600, ""},
		{"each in its own way", []int{1045, 1049, 1862, 3118}, 1, 1, ""},
		{"a full server", []int{1040}, 20, 1, ""},
	} {
		var s script
		for n := range test.times * len(test.codes) {
			s.logIn(hostA, float64(n)*test.gap, test.codes[n%len(test.codes)])
		}
		expect(t, test.name, s.Run(LoginFailures), test.want)
	}
}

func TestConnectionChurn(t *testing.T) {
	const work = "SELECT a FROM t WHERE id = 1"
	for _, test := range []struct {
		name       string
		gap        float64
		statements []string
		want       string
	}{
		{"a query for each", 0.1, []string{"SET NAMES utf8mb4", "SELECT @@version", "BEGIN", work, "COMMIT"}, hostA + " 50"},
		{"health checks", 0.1, []string{"SELECT 1"}, ""},
		{"a job each second", 1, []string{work}, ""},
		{"real sessions", 0.1, []string{work, work, work, work, work}, ""},
	} {
		var s script
		for n := range 50 {
			at := float64(n) * test.gap
			c := s.logIn(hostA, at, 0)
			for _, sql := range test.statements {
				at += 0.002
				c.Query(at, 0.001, sql)
			}
			c.Close(at+0.002, dissect.Client, dissect.Closed)
		}
		expect(t, test.name, s.Run(ConnectionChurn), test.want)
	}
}

func TestWithoutKeys(t *testing.T) {
	for _, test := range []struct {
		name            string
		answered        int64
		quitsUnlessEach int // every so many connections end with a reply, and no COM_QUIT
		churn, failures string
	}{
		{"a query for each", 2, 100, hostA + " 49", ""},
		{"and some frames are lost", 2, 10, hostA + " 45", ""},
		{"refusals", 1, 1, "", hostA + " 50"},
		{"real sessions", 40, 100, "", ""},
	} {
		var s script
		for n := range 50 {
			at := float64(n) / 10
			c := s.Connect(hostA, at)
			last := facts.Turn{Request: facts.Record{Frame: observetest.Frame(at + 0.01), Least: 5, Most: 5}}
			if n%test.quitsUnlessEach == 0 {
				last.Reply = observetest.Frame(at + 0.015)
			}
			c.Record.TLS, c.Facts.Turns = true, &facts.Turns{Answered: test.answered, Last: last, Finished: true}
			c.Close(at+0.02, dissect.Server, dissect.Closed)
		}
		expect(t, test.name, s.Run(ConnectionChurn), test.churn)
		expect(t, test.name, s.Run(LoginFailures), test.failures)
		full := &observe.Incident{Kind: tooManyConnections, Server: observetest.Server, Until: observetest.Time(3)}
		expect(t, test.name+" at a full server", s.Run(LoginFailures, full), "")
	}
}
