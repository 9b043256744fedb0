package queries

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/diagnose/observetest"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	hostA, hostB = "192.0.2.1", "2001:db8::2"
	byOwner      = "SELECT id FROM `events` WHERE owner = 7"
	byID         = "SELECT name FROM users WHERE id = 7"
)

type script = observetest.Script

// verdict spells incidents as their severity, their client if any, and how many were affected.
func verdict(found observe.Incidents) string {
	var parts []string
	for _, i := range found {
		severity := map[bool]string{true: "problem", false: "advice"}[i.IsProblem()]
		parts = append(parts, strings.Join(strings.Fields(fmt.Sprint(severity, " ", observe.Address(i.Client), " ", i.Affected)), " "))
	}
	return strings.Join(parts, "; ")
}

func expect(t *testing.T, name string, found observe.Incidents, want string) {
	t.Helper()
	if got := verdict(found); got != want {
		t.Errorf("%s: got %q, want %q", name, got, want)
	}
}

// steady runs two shapes four times a second for 20 s, each taking what a function says of that run.
func steady(distance float64, owner, id func(n int) float64) (*script, []*record.Exchange) {
	s := new(script)
	a, b := s.Connect(hostA, 0), s.Connect(hostB, 0)
	a.Request(0, distance, "login", "")
	b.Request(0, distance, "login", "")
	var runs []*record.Exchange
	for n := range 80 {
		runs = append(runs, a.Query(1+float64(n)/4, distance+owner(n), byOwner))
		b.Query(1+float64(n)/4, distance+id(n), byID)
	}
	return s, runs
}

// lonelyStep has one shape that turns slow at 5 s, and another connection that has run nothing yet.
func lonelyStep() (*script, *observetest.Connection) {
	s := new(script)
	a := s.Connect(hostA, 0)
	for n := range 20 {
		a.Query(float64(n)/2, slowIf(func(n int) bool { return n >= 10 })(n), byOwner)
	}
	return s, s.Connect(hostB, 0)
}

func slowIf(is func(n int) bool) func(int) float64 {
	return func(n int) float64 { return map[bool]float64{true: 0.1, false: 0.001}[is(n)] }
}

func TestQuerySlowed(t *testing.T) {
	fast, stepped := slowIf(func(int) bool { return false }), slowIf(func(n int) bool { return n >= 40 })
	for _, test := range []struct {
		name      string
		distance  float64
		owner, id func(int) float64
		want      string
	}{
		{"a step", 0, stepped, fast, "problem 40"},
		{"a step, seen from afar", 0.04, stepped, fast, "problem 40"},
		{"two steps of one shape", 0, slowIf(func(n int) bool { return n/20%2 == 1 }), fast, "problem 40"},
		{"always slow", 0, slowIf(func(int) bool { return true }), fast, ""},
		{"everything slows", 0, stepped, stepped, ""},
		{"a hiccup", 0, slowIf(func(n int) bool { return n >= 40 && n < 46 }), fast, ""},
		{"slow for some values", 0, slowIf(func(n int) bool { return n%3 == 2 }), fast, ""},
	} {
		s, _ := steady(test.distance, test.owner, test.id)
		expect(t, test.name, s.Run(QuerySlowed), test.want)
	}

	s, runs := steady(0, stepped, fast)
	lock := &observe.Incident{Kind: &observe.Kind{ID: "row_lock", Severity: observe.Problem},
		Explains: []observe.Span{{Stream: 0, From: observetest.Time(10), Until: observetest.Time(30)}}}
	expect(t, "a lock", s.Run(QuerySlowed, lock), "")

	admin := s.Connect(hostB, 10)
	admin.Query(10.5, 0.01, "DROP INDEX by_owner ON shop.events")
	admin.Query(10.6, 0.01, "ALTER TABLE other ADD c INT")
	if found := s.Run(QuerySlowed); len(found) != 1 || !strings.Contains(found[0].Detail, "DROP INDEX by_owner") {
		t.Errorf("the DDL on its table is not named: %v", found)
	}

	for _, e := range runs[40:] {
		e.Rows = new(int64(5000))
	}
	expect(t, "larger results", s.Run(QuerySlowed), "")
}

func TestLostIndexSlowsAllTheRest(t *testing.T) {
	s, _ := steady(0, slowIf(func(n int) bool { return n >= 40 }), func(n int) float64 { return map[bool]float64{true: 0.009, false: 0.001}[n >= 40] })
	expect(t, "no DDL", s.Run(QuerySlowed), "")
	s.Connect(hostB, 10).Query(10.9, 0.01, "ALTER TABLE events DROP KEY by_owner")
	expect(t, "DROP KEY", s.Run(QuerySlowed), "problem 40")
}

func TestOthersWithoutABaselineMayBeSlowToo(t *testing.T) {
	s, b := lonelyStep()
	expect(t, "alone", s.Run(QuerySlowed), "problem 10")
	for n := range 30 {
		b.Query(5.2+float64(n)/8, 0.01, fmt.Sprint("SELECT c FROM t", n))
	}
	expect(t, "beside them", s.Run(QuerySlowed), "")
}

func TestRunsThatComeLateMakeNoStep(t *testing.T) {
	var s script
	c, o := s.Connect(hostA, 0), QuerySlowed.New(new(observe.Capture))
	for n := range 40 {
		o.(observe.ExchangeObserver).Exchange(c.Query(5+float64(n)/10, 0.001, byOwner))
	}
	for n := range 10 {
		o.(observe.ExchangeObserver).Exchange(c.Query(float64(n)/2, 0.1, byOwner))
	}
	expect(t, "slow before it was fast", o.Conclude(nil), "")
}

func TestQuerySlowedWithRepliesCutShort(t *testing.T) {
	s, runs := steady(0, slowIf(func(n int) bool { return n >= 40 }), slowIf(func(int) bool { return false }))
	for _, e := range runs {
		observetest.CutReply(e)
	}
	expect(t, "a step", s.Run(QuerySlowed), "problem 40")
}

func TestStallsAreNoSlowedQuery(t *testing.T) {
	for other, want := range map[string]string{byID: "", "SELECT * FROM events WHERE id = 1": "problem 40; problem 40"} {
		var s script
		a, b, eager := s.Connect(hostA, 0), s.Connect(hostB, 0), s.Connect(hostB, 0)
		for n := range 80 {
			at, took := float64(n)/4, slowIf(func(n int) bool { return n >= 40 })(n)
			a.Query(at, took, byOwner)
			b.Query(at, took, other)
			for k := range 10 { // between the stalls
				eager.Query(at+0.15+float64(k)/200, 0.001, "SELECT c FROM t WHERE id = 1")
			}
		}
		expect(t, other, s.Run(QuerySlowed), want)
	}
}

func TestQueueForARowIsNoSlowedQuery(t *testing.T) {
	const lock = "SELECT n FROM t WHERE id = 1 FOR UPDATE"
	for commit, want := range map[float64]string{0.1: "", 0.05: "problem 40"} {
		var s script
		a, b := s.Connect(hostA, 0), s.Connect(hostB, 0)
		for n := range 50 {
			at, took := float64(n)/2, slowIf(func(n int) bool { return n >= 10 })(n)
			holder, waiter := a, b
			if n%2 == 1 {
				holder, waiter = b, a
			}
			holder.Query(at+commit, 0.001, "COMMIT")
			waiter.Query(at+0.001, took, lock).InTransaction = new(true)
		}
		expect(t, fmt.Sprint("COMMIT after ", commit), s.Run(QuerySlowed), want)
	}
}

func TestSharedConnection(t *testing.T) {
	for _, test := range []struct {
		name, driver, neighbour string
		rounds, depth           int
		gap                     float64
		first                   string
		want                    string
	}{
		{"a fork", "pymysql", "", 5, 2, 0.002, "COM_QUERY", "problem 192.0.2.1:40000 5"},
		{"threads in step", "libmysql", "", 5, 8, 0.0001, "COM_QUERY", "problem 192.0.2.1:40000 35"},
		{"once", "pymysql", "", 1, 2, 0.002, "COM_QUERY", "advice 192.0.2.1:40000 1"},
		{"a login that was missed", "", "mysqlnd", 5, 2, 0.002, "COM_QUERY", "problem 192.0.2.1:40000 5"},
		{"an unknown driver", "", "", 5, 2, 0.002, "COM_QUERY", "advice 192.0.2.1:40000 5"},
		{"a known pipeline", "MariaDB connector/Node", "", 5, 2, 0.002, "COM_QUERY", ""},
		{"an unknown pipeline", "new", "", 5, 2, 0.0001, "COM_QUERY", ""},
		{"a deep one", "", "pymysql", 5, 8, 0.002, "COM_QUERY", ""},
		{"prepare and execute", "libmariadb", "", 5, 2, 0.002, "COM_STMT_PREPARE", ""},
		{"frames out of order", "pymysql", "", 5, 2, 0.04995, "COM_QUERY", ""},
	} {
		var s script
		c := s.Connect(hostA, 0)
		c.Record.Driver, c.Record.Midstream = test.driver, test.driver == ""
		s.Connect(hostA, 0).Record.Driver = test.neighbour
		for round := range test.rounds {
			c.Request(float64(round), 0.05, test.first, byID)
			for n := 1; n < test.depth; n++ {
				c.Request(float64(round)+float64(n)*test.gap, 0.05, "COM_STMT_EXECUTE", byOwner)
			}
		}
		expect(t, test.name, s.Run(SharedConnection), test.want)
	}

	var s script
	c := s.Connect(hostA, 0)
	c.Record.Driver = "libmariadb"
	for n, command := range []string{"login", "COM_QUERY", "COM_QUERY", "COM_QUERY"} {
		c.Request(float64(n)*0.002, 0.05, command, "")
	}
	expect(t, "commands behind a login", s.Run(SharedConnection), "")
}

func TestNPlusOne(t *testing.T) {
	const problem = "problem 192.0.2.1:40000 120"
	for _, test := range []struct {
		name           string
		loops          int
		rows, eachRows int64
		gap            float64
		each           []string
		want           string
	}{
		{"a loop", 4, 30, 1, 0.002, []string{byID}, problem},
		{"lists for each row", 4, 30, 12, 0.002, []string{byID}, problem},
		{"two shapes for each row", 4, 30, 1, 0.002, []string{byID, "SELECT 1 FROM t"}, problem + "; " + problem},
		{"a batch of writes", 4, 30, 0, 0.002, []string{"UPDATE t SET a = 1", "COMMIT"}, "advice 192.0.2.1:40000 120"},
		{"only once", 1, 30, 1, 0.002, []string{byID}, ""},
		{"another number of rows", 4, 100, 1, 0.002, []string{byID}, ""},
		{"a worker", 4, 30, 1, 1, []string{byID}, ""},
	} {
		var s script
		c, at := s.Connect(hostA, 0), 0.0
		query := func(sql string, rows int64) {
			at += test.gap
			c.Query(at, 0.001, sql).Rows = &rows
		}
		for range test.loops {
			query(byOwner, test.rows)
			for range 30 {
				for _, sql := range test.each {
					query(sql, test.eachRows)
				}
			}
		}
		expect(t, test.name, s.Run(NPlusOne), test.want)
	}
}

func TestPrepareThatFallsBackIsNoErrorBurst(t *testing.T) {
	for code, want := range map[int]string{1295: "", 1064: "problem 192.0.2.1 20"} {
		var s script
		for n := range 20 {
			observetest.Fail(s.Connect(hostA, 0).Request(float64(n)/10, 0.001, "COM_STMT_PREPARE", "BEGIN"), code, "")
		}
		expect(t, fmt.Sprint(code), s.Run(ErrorBurst), want)
	}
}

func TestReadOnly(t *testing.T) {
	for _, test := range []struct {
		option string
		times  int
		want   string
	}{{"--read-only", 5, "problem 5"}, {"--super-read-only", 1, "advice 1"}, {"--secure-file-priv", 5, ""}} {
		var s script
		c := s.Connect(hostA, 0)
		for n := range test.times {
			observetest.Fail(c.Query(float64(n), 0.001, "DELETE FROM t"), 1290, "The server is running with the "+test.option+" option")
		}
		expect(t, test.option, s.Run(ReadOnly), test.want)
	}
	for sql, want := range map[string]string{"DELETE FROM t": "advice 1", "SELECT a FROM t INTO OUTFILE 'f'": ""} {
		const text = "The MySQL server is running with the --super-read-onl"
		for n := range len(text) + 1 {
			var s script
			observetest.Fail(s.Connect(hostA, 0).Query(1, 0.001, sql), 1290, text[:n])
			expect(t, fmt.Sprintf("%q for %s", text[:n], sql), s.Run(ReadOnly), want)
		}
	}
}

func TestReplicationBroken(t *testing.T) {
	var s script
	s.Connect(hostB, 0).Request(0, 9, "COM_BINLOG_DUMP", "")
	expect(t, "a healthy replica", s.Run(ReplicationBroken), "")
	observetest.Fail(s.Connect(hostA, 1).Request(1, 0.1, "COM_BINLOG_DUMP_GTID", ""), 1236, "purged")
	expect(t, "one that fails", s.Run(ReplicationBroken), "problem 192.0.2.1:40001 1")
	s.Connect(hostA, 2).Request(2, 5, "COM_BINLOG_DUMP_GTID", "")
	expect(t, "and resumes", s.Run(ReplicationBroken), "advice 192.0.2.1:40001 1")
}

func TestErrorBurst(t *testing.T) {
	late := func(n int) bool { return n >= 100 }
	for _, test := range []struct {
		name, command string
		code          int
		fails         func(n int) bool
		earlier, want string
	}{
		{"a column is gone", "COM_QUERY", 1054, late, "", "problem 192.0.2.1 100"},
		{"and prepares fail", "COM_STMT_PREPARE", 1054, late, "", "problem 192.0.2.1 100"},
		{"beside another fault", "COM_QUERY", 1054, late, "row_lock", "problem 192.0.2.1 100"},
		{"duplicates begin", "COM_QUERY", 1062, late, "", "problem 192.0.2.1 100"},
		{"duplicates are usual", "COM_QUERY", 1062, func(n int) bool { return n%2 == 1 }, "", ""},
		{"a few", "COM_QUERY", 1054, func(n int) bool { return n%10 == 9 }, "", ""},
		{"a lock's", "COM_QUERY", 1205, late, "row_lock", ""},
		{"logins", "login", 1045, late, "", ""},
	} {
		var s script
		c := s.Connect(hostA, 0)
		for n := range 200 {
			if e := c.Request(float64(n)/10, 0.001, test.command, "INSERT INTO t (a) VALUES (1)"); test.fails(n) {
				observetest.Fail(e, test.code, "no")
			}
		}
		earlier := &observe.Incident{Kind: &observe.Kind{ID: test.earlier, Severity: observe.Problem},
			Explains: []observe.Span{{From: observetest.Time(0), Until: observetest.Time(30)}}}
		expect(t, test.name, s.Run(ErrorBurst, earlier), test.want)
	}
}

func BenchmarkExchange(b *testing.B) {
	var s script
	c := s.Connect(hostA, 0)
	var runs []*record.Exchange
	for n := range 64 {
		runs = append(runs, c.Query(float64(n), 0.001, []string{"BEGIN", byID, byID, byID, byOwner, "UPDATE t SET a = 1", "COMMIT"}[n%7]))
	}
	for _, family := range []observe.Family{QuerySlowed, SharedConnection, NPlusOne, ReadOnly, ReplicationBroken, ErrorBurst} {
		b.Run(family.Kinds[0].ID, func(b *testing.B) {
			o := family.New(new(observe.Capture)).(observe.ExchangeObserver)
			b.ReportAllocs()
			for n := 0; b.Loop(); n++ {
				o.Exchange(runs[n%len(runs)])
			}
		})
	}
}

func TestLossMayHideWhatASlowQueryWaitedFor(t *testing.T) {
	for _, test := range []struct {
		name, sql, ddl string
		gaps           int
		want           string
	}{
		{"no loss", byOwner + " FOR UPDATE", "", 0, "problem 40"},
		{"COMMITs may be lost", byOwner + " FOR UPDATE", "", 3, "advice 40"},
		{"it waits for no row", byOwner, "", 3, "problem 40"},
		{"its index is gone", byOwner + " FOR UPDATE", "DROP INDEX by_owner ON events", 3, "problem 40"},
	} {
		var s script
		a, b := s.Connect(hostA, 0), s.Connect(hostB, 0)
		for n := range 80 {
			a.Query(1+float64(n)/4, slowIf(func(n int) bool { return n >= 40 })(n), test.sql).InTransaction = new(true)
			b.Query(1+float64(n)/4, 0.001, byID)
		}
		if test.ddl != "" {
			b.Query(10.9, 0.01, test.ddl)
		}
		for n := range test.gaps {
			b.Lose(12+float64(n), dissect.Client)
		}
		expect(t, test.name, s.Run(QuerySlowed), test.want)
	}
}

func TestUnnamedStatementsMayBeTheFastRuns(t *testing.T) {
	s, b := lonelyStep()
	for n := range 50 {
		b.Request(float64(n)/5, 0.001, "COM_STMT_EXECUTE", "")
	}
	expect(t, "its prepare is lost", s.Run(QuerySlowed), "")
}

func TestLossMayHideAnOverload(t *testing.T) {
	for gaps, want := range []string{"problem 40", "problem 40", "problem 40", "advice 40"} {
		s, _ := steady(0, slowIf(func(n int) bool { return n >= 40 }), func(int) float64 { return 0.001 })
		busy := s.Connect(hostB, 0)
		for n := range 400 { // a third of them are slow, though never for long
			busy.Query(1.12+float64(n)/20, map[bool]float64{true: 0.009, false: 0.001}[n > 100 && n%3 == 0], "SELECT a FROM t")
		}
		for n := range gaps {
			busy.Lose(12+float64(n), dissect.Client)
		}
		expect(t, fmt.Sprint(gaps, " gaps"), s.Run(QuerySlowed), want)
	}
}

func TestFastRunsThatAreReportedLate(t *testing.T) {
	s, b := lonelyStep()
	for n := range 20 {
		b.Query(5.2+float64(n)/5, 0.001, byOwner)
	}
	b.DetectAt(11)
	expect(t, "slow for some values", s.Run(QuerySlowed), "")
}
