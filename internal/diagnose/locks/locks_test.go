package locks

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/diagnose/observetest"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	quick      = 0.001
	unanswered = -1
)

// A scene is a script whose streams are numbered in the order in which they come up.
type scene struct{ observetest.Script }

type client struct{ *observetest.Connection }

func (s *scene) client() client { return client{s.Connect("192.0.2.1", 0)} }

// lateClient was connected before the capture.
func (s *scene) lateClient() client {
	c := s.client()
	c.Record.User, c.Record.ConnectionID, c.Record.Midstream = "", 0, true
	return c
}

// in runs a statement that leaves a transaction open.
func (c client) in(at, took float64, sql string) *record.Exchange {
	e := c.Query(at, took, sql)
	if e.InTransaction = new(true); took < 0 {
		e.InTransaction = nil
	}
	return e
}

// holder begins a transaction with a statement.
func (s *scene) holder(at float64, sql string) client {
	c := s.client()
	c.in(at-0.01, quick, "BEGIN")
	c.in(at, quick, sql)
	return c
}

func (c client) fail(at, took float64, sql string, code int) *record.Exchange {
	e := c.Query(at, took, sql)
	observetest.Fail(e, code, "")
	return e
}

// timeouts has two connections wait for 3 seconds each.
func (s *scene) timeouts(at float64, sql string) {
	s.client().fail(at, 3, sql, errLockWaitTimeout)
	s.client().fail(at+0.5, 3, sql, errLockWaitTimeout)
}

// waiters has a connection for each statement wait until the same moment.
func (s *scene) waiters(at, until float64, statements ...string) {
	for n, sql := range statements {
		from := at + float64(n)/10
		s.client().Query(from, until+float64(n+2)*quick-from, sql)
	}
}

func row(id int) string  { return fmt.Sprintf("UPDATE t SET n = n + 1 WHERE id = %d", id) }
func rowU(id int) string { return fmt.Sprintf("UPDATE u SET n = n + 1 WHERE id = %d", id) }

const (
	alter = "ALTER TABLE t ADD c INT"
	read  = "SELECT n FROM t WHERE id = 1"
	readU = "SELECT n FROM u WHERE id = 1"
)

// summary gives each incident's kind, its culprit's stream and how many it affected.
func summary(found observe.Incidents) string {
	var lines []string
	for _, i := range found {
		culprit := "-"
		if i.Stream != nil {
			culprit = fmt.Sprint(*i.Stream)
		}
		lines = append(lines, fmt.Sprintf("%s %s %d", i.Kind.ID, culprit, i.Affected))
	}
	return strings.Join(lines, ", ")
}

type sceneCase struct {
	name, want, says string
	play             func(*scene)
}

// run plays each scene alone, and again beside traffic that goes on long enough for its memory to settle.
func run(t *testing.T, cases []sceneCase) {
	for _, c := range cases {
		for _, busy := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s/busy=%t", c.name, busy), func(t *testing.T) {
				s := new(scene)
				c.play(s)
				if s.Last(20); busy {
					other := s.client()
					for at := 0.03; at < 19.9; at += 0.07 {
						other.in(at, quick, "BEGIN")
						other.in(at+0.01, quick, row(1000+int(at*100)))
						other.Query(at+0.02, quick, "COMMIT")
					}
				}
				found := s.Run(Family)
				if got := summary(found); got != c.want {
					t.Fatalf("got %q, want %q", got, c.want)
				}
				for _, i := range found[:min(len(found), 1)] {
					if text := strings.Join([]string{i.Title, i.Culprit, i.Detail, i.Victims, i.Hint}, "\n"); !strings.Contains(text, c.says) || len(i.Evidence) == 0 {
						t.Errorf("want evidence, and %q in\n%s", c.says, text)
					}
				}
			})
		}
	}
}

func TestRowLocks(t *testing.T) {
	run(t, []sceneCase{
		{"idle holder", "row_lock 0 2", "KILL 100", func(s *scene) { s.holder(1, row(7)); s.timeouts(2, row(7)) }},
		{"commit", "row_lock 0 2", "said nothing for 4s, until it sent COMMIT", func(s *scene) {
			s.holder(1, row(7)).Query(5, quick, "COMMIT")
			s.waiters(2, 5, row(7), row(7))
		}},
		{"short contention", "", "", func(s *scene) {
			s.holder(1, row(7)).Query(1.6, quick, "COMMIT")
			s.waiters(1.1, 1.6, row(7), row(7))
		}},
		{"for update, autocommit off, prepared", "row_lock 0 1", "(id = 7)", func(s *scene) {
			s.client().in(1, quick, "SELECT * FROM `t` WHERE `t`.`id` = ? FOR UPDATE").Parameters = []string{"7"}
			s.client().fail(2, 3, "UPDATE t SET n = ? WHERE id = ?", errLockWaitTimeout).Parameters = []string{"1", "'7'"}
		}},
		{"busy holder", "row_lock 0 2", "A long transaction", func(s *scene) {
			c := s.holder(1, row(7))
			for n := range 400 {
				c.in(1.1+float64(n)/100, quick, rowU(n))
			}
			c.Query(6, quick, "ROLLBACK")
			s.waiters(2, 6, row(7), row(7))
		}},
		{"a row that a batch locked late", "row_lock 0 2", "", func(s *scene) {
			c := s.holder(1, row(0))
			for n := range 600 {
				c.in(1.1+float64(n)/100, quick, row(n))
			}
			s.timeouts(3, row(99))
		}},
		{"one long statement", "row_lock 0 2", "One long statement", func(s *scene) {
			s.client().Query(1, 8, "UPDATE t SET n = 0 WHERE day < 5")
			s.timeouts(2, row(7))
		}},
		{"one long statement that ends", "row_lock 0 2", "One long statement", func(s *scene) {
			s.client().Query(1, 4, "DELETE FROM t")
			s.waiters(2, 5, row(7), row(8))
		}},
		{"a stall of the disk", "", "", func(s *scene) {
			s.client().Query(1, 4, "DELETE FROM t WHERE day < 5")
			s.holder(1.5, rowU(1)).Query(1.6, 3.4, "COMMIT")
			s.waiters(2, 5, row(7), row(8))
		}},
		{"killed", "row_lock 0 2", "the server closed", func(s *scene) {
			s.holder(1, row(7)).Close(5.01, dissect.Server, dissect.Closed)
			s.waiters(2, 5, row(7), row(7))
		}},
		{"began before the capture", "row_lock 0 4", "began before the capture", func(s *scene) {
			s.lateClient().Query(9, quick, "COMMIT")
			s.timeouts(1, row(7))
			s.waiters(7, 9, row(7), row(7))
		}},
		{"began before the capture, and disconnects", "row_lock 0 2", "it disconnected", func(s *scene) {
			s.lateClient().Close(9, dissect.Client, dissect.Closed)
			s.waiters(7, 9, row(7), row(7))
		}},
		{"one who waited since before the capture is no holder", "", "", func(s *scene) {
			c := s.lateClient()
			c.Query(9, quick, "COMMIT")
			c.Facts.FirstData[dissect.Server] = observetest.Frame(8.9)
			s.waiters(7, 9, row(7), row(7))
		}},
		{"nor is one whose reply the sniffer lost", "", "", func(s *scene) {
			c := s.holder(1, read)
			c.in(2, unanswered, row(7)).Status = dissect.StatusUnknown
			c.Query(5, quick, "COMMIT")
			s.waiters(3, 5, row(7))
		}},
		{"a commit while a queue drains", "", "", func(s *scene) {
			s.lateClient().Query(9, quick, "COMMIT")
			for n := range 3 {
				s.waiters(5, 8.7+float64(n)*0.15, row(7))
			}
		}},
		{"victims give up or still wait", "row_lock 0 2", "1 had no reply when the capture ended", func(s *scene) {
			s.holder(1, row(7))
			c := s.client()
			c.Query(2, unanswered, row(7))
			c.Close(4, dissect.Client, dissect.Closed)
			s.client().Query(3, unanswered, row(7))
		}},
		{"the server hangs", "", "", func(s *scene) {
			s.holder(1, row(7)).Query(1.1, unanswered, "COMMIT")
			s.client().Query(1.05, unanswered, row(7))
			s.client().Query(3, unanswered, row(7))
		}},
		{"nowait", "row_lock 0 3", "would not wait", func(s *scene) {
			s.holder(1, row(7))
			for n := range 3 {
				s.client().fail(2+float64(n), quick, "SELECT 1 FROM t WHERE id = 7 FOR UPDATE NOWAIT", errLockNoWait)
			}
		}},
		{"one nowait", "", "", func(s *scene) {
			s.client().fail(2, quick, "SELECT 1 FROM t WHERE id = 7 FOR UPDATE NOWAIT", errLockNoWait)
		}},
		{"chain", "row_lock 0 3", "2 of them waited for a transaction that was itself waiting", func(s *scene) {
			s.holder(1, row(7)).Query(9, quick, "COMMIT")
			middle := s.holder(1.5, rowU(1))
			middle.in(2, 7.002, row(7))
			middle.Query(9.01, quick, "COMMIT")
			s.timeouts(3, rowU(1))
		}},
		{"chain whose root is not captured", "row_lock - 3", "", func(s *scene) {
			middle := s.holder(1.5, rowU(1))
			middle.fail(2, 5, row(7), errLockWaitTimeout)
			middle.Query(7.01, quick, "ROLLBACK")
			s.timeouts(3, rowU(1))
		}},
		{"a queue of transactions", "row_lock 0 8", "", func(s *scene) {
			s.holder(1, row(7)).Query(5, quick, "COMMIT")
			for n := range 8 {
				c, from, turn := s.client(), 2+float64(n)/3, 5.002+float64(n)*0.3
				c.in(from-0.01, quick, "BEGIN")
				c.in(from, turn-from, row(7))
				c.Query(turn+0.29, quick, "COMMIT")
			}
		}},
		{"two at once", "row_lock 0 2, row_lock 1 2", "", func(s *scene) {
			s.holder(1, row(7))
			s.holder(1, row(8))
			s.timeouts(2, row(7))
			s.timeouts(2.1, row(8))
		}},
		{"another row", "row_lock - 2, idle_transaction 0 1", "not known", func(s *scene) { s.holder(1, row(8)); s.timeouts(2, row(7)) }},
		{"another table", "row_lock - 2, idle_transaction 0 1", "", func(s *scene) { s.holder(1, rowU(7)); s.timeouts(2, row(7)) }},
		{"only read", "row_lock - 2, idle_transaction 0 1", "", func(s *scene) { s.holder(1, read); s.timeouts(2, row(1)) }},
		{"another database", "row_lock - 2, idle_transaction 0 1", "", func(s *scene) {
			s.holder(1, "DELETE FROM a.t WHERE id = 7")
			s.timeouts(2, "DELETE FROM b.t WHERE id = 7")
		}},
		{"another server", "row_lock - 2, idle_transaction 0 1", "", func(s *scene) {
			c := s.client()
			c.Record.Server = observe.HostOf(observetest.Server)
			c.in(1, quick, row(7))
			s.timeouts(2, row(7))
		}},
		{"rows that cannot be compared", "row_lock 0 2", "do not show that it is the same row", func(s *scene) {
			s.holder(1, "UPDATE t SET n = 0 WHERE name = 'a'")
			s.timeouts(2, row(7))
		}},
		{"the row was locked before the suspect came", "row_lock - 4, idle_transaction 0 1", "", func(s *scene) {
			s.holder(6, "UPDATE t SET n = 0 WHERE name = 'a'")
			s.timeouts(1, row(7))
			s.timeouts(7, row(7))
		}},
		{"a scan without an index", "row_lock 0 2", "", func(s *scene) {
			s.holder(1, "DELETE FROM t WHERE name = 'a'").Query(5, quick, "COMMIT")
			s.waiters(2, 5, "DELETE FROM t WHERE name = 'b'", "DELETE FROM t WHERE name = 'c'")
		}},
		{"the first in the queue is no holder", "row_lock - 3", "All returned at once", func(s *scene) { s.waiters(2, 5, row(7), row(7), row(7)) }},
		{"a report ends near a commit", "", "", func(s *scene) {
			s.holder(1, row(7)).Query(5, quick, "COMMIT")
			s.waiters(2, 5, "SELECT sum(n) FROM t", rowU(7), row(8))
		}},
		{"statements prepared before the capture", "row_lock - 1", "text was not captured", func(s *scene) {
			observetest.Fail(s.lateClient().Request(1, 3, "COM_STMT_EXECUTE", ""), errLockWaitTimeout, "")
		}},
		{"a text too long for its FOR UPDATE", "row_lock - 2", "", func(s *scene) {
			s.timeouts(2, "SELECT "+strings.Repeat("a_column, ", 300)+"n FROM t WHERE id = 7 FOR UPDATE")
		}},
		{"BEGIN and the write in one request", "row_lock 0 2", "", func(s *scene) { s.client().in(1, quick, "BEGIN; "+row(7)); s.timeouts(2, row(7)) }},
		{"a gap", "row_lock 0 2", "", func(s *scene) {
			s.client().in(1, quick, "DELETE FROM t WHERE k = 900").AffectedRows = new(uint64(0))
			s.timeouts(2, "INSERT INTO t (k) VALUES (901)")
		}},
		{"a scan whose victims time out, and later go on", "row_lock 0 4", "", func(s *scene) {
			s.holder(1, "UPDATE t SET n = 0 WHERE k = 1").Query(8, quick, "COMMIT")
			s.timeouts(2, "UPDATE t SET n = 0 WHERE k = 2")
			s.waiters(6, 8, "UPDATE t SET n = 0 WHERE k = 3", "UPDATE t SET n = 0 WHERE k = 4")
		}},
		{"the same values, in a unique column that is not the first", "row_lock 1 2, idle_transaction 0 1", "", func(s *scene) {
			const insert = "INSERT INTO u (made, mail) VALUES (NOW(), '%s')"
			s.holder(1, fmt.Sprintf(insert, "b"))
			s.holder(1, fmt.Sprintf(insert, "a"))
			s.timeouts(2, fmt.Sprintf(insert, "a"))
		}},
		{"an overloaded server, and rows that cannot be compared", "", "", func(s *scene) {
			const write = "UPDATE t SET n = 0 WHERE k < 9"
			s.holder(1, write).Query(5, quick, "COMMIT")
			for n := range 8 {
				s.client().Query(2+float64(n)/4, 1.51, write)
			}
			s.waiters(2, 5, write)
		}},
		{"a stall ends at a commit out of nowhere", "", "", func(s *scene) {
			s.lateClient().Query(5, quick, "COMMIT")
			s.waiters(2, 5, row(7))
			s.client().in(3, 2.3, "BEGIN")
		}},
		{"so do reads of several tables", "", "", func(s *scene) {
			s.lateClient().Query(5, quick, "COMMIT")
			s.waiters(2, 5, row(7), "SELECT 1 FROM u", "SELECT 1 FROM v", "SELECT 1 FROM w")
		}},
		{"commits out of nowhere come all the time", "", "", func(s *scene) {
			for _, at := range []float64{4.2, 4.5, 4.8, 5} {
				s.lateClient().Query(at, quick, "COMMIT")
			}
			s.waiters(2, 5, row(7))
		}},
		{"a procedure", "row_lock 0 1", "", func(s *scene) {
			s.holder(1, "CALL book(4)").Query(5, quick, "COMMIT")
			s.waiters(2, 5, "CALL book(4)")
		}},
		{"some victims were prepared before the capture", "row_lock 0 3", "", func(s *scene) {
			s.holder(1, "UPDATE t SET n = 0 WHERE id < 9")
			s.timeouts(2, row(7))
			observetest.Fail(s.lateClient().Request(2, 3, "COM_STMT_EXECUTE", ""), errLockWaitTimeout, "")
		}},
		{"a snaplen hides which of two has the row", "row_lock - 2, idle_transaction 0 1", "", func(s *scene) {
			s.client().in(1, quick, row(12)).Note = facts.NoteRequestCut
			s.client().in(1, quick, "SELECT a, b, c FR").Note = facts.NoteRequestCut
			s.timeouts(2, row(12))
		}},
		{"a snaplen cuts the result that opens a transaction", "row_lock 0 2", "", func(s *scene) {
			c := s.client()
			c.Query(0.5, quick, "SET autocommit=0")
			observetest.CutReply(c.Query(1, quick, read+" FOR UPDATE"))
			s.timeouts(2, row(1))
		}},
		{"serializable", "row_lock 0 2", "", func(s *scene) { s.holder(1, row(1)); s.timeouts(2, read) }},
	})
}

// cut takes the end off a request, as a snaplen does.
func cut(e *record.Exchange) *record.Exchange {
	e.Note = facts.NoteRequestCut
	return e
}

// cutWrite has lost its WHERE.
const cutWrite = "UPDATE t SET note = 'the start of a long te"

func TestPartialStatements(t *testing.T) {
	stillWait := func(s *scene) {
		s.client().Query(2, unanswered, row(7))
		s.client().Query(3, unanswered, row(8))
	}
	run(t, []sceneCase{
		{"a slow write is not taken for a scan", "", "", func(s *scene) {
			cut(s.holder(1, readU).in(1.5, unanswered, cutWrite))
			stillWait(s)
		}},
		{"nor is one too long to be read whole", "", "", func(s *scene) {
			s.holder(1, readU).in(1.5, unanswered, (cutWrite + strings.Repeat("x", facts.ObservedText))[:facts.ObservedText])
			stillWait(s)
		}},
		{"a scan that is read whole", "row_lock 0 2", "One long statement", func(s *scene) {
			s.holder(1, readU).in(1.5, unanswered, "UPDATE t SET n = 0")
			stillWait(s)
		}},
		{"the first in the queue is no holder", "", "", func(s *scene) {
			cut(s.client().Query(1, 4, cutWrite)).AffectedRows = new(uint64(1))
			s.waiters(2, 5, row(7), row(7))
		}},
		{"the reply tells of many rows", "row_lock 0 2", "One long statement", func(s *scene) {
			cut(s.client().Query(1, 4, cutWrite)).AffectedRows = new(uint64(5000))
			s.waiters(2, 5, row(7), row(7))
		}},
		{"it outlasts the others' timeouts", "row_lock 0 2", "One long statement", func(s *scene) {
			cut(s.client().Query(1, 8, cutWrite))
			s.timeouts(2, row(7))
		}},
		{"an idle holder", "row_lock 0 2", "An idle transaction", func(s *scene) {
			cut(s.client().in(1, quick, cutWrite))
			s.client().Query(2, unanswered, row(7))
			s.client().Query(3, unanswered, row(7))
		}},
		{"a holder that may itself be waiting", "", "", func(s *scene) {
			cut(s.holder(1, rowU(1)).in(1.5, unanswered, cutWrite))
			s.client().Query(2, unanswered, rowU(1))
		}},
		{"a holder that works for longer than it could wait", "row_lock 0 2", "", func(s *scene) {
			cut(s.holder(1, rowU(1)).in(1.5, 8, cutWrite))
			s.timeouts(2, rowU(1))
		}},
		{"the start of a composite key", "", "", func(s *scene) {
			const write = "UPDATE t SET n = 0 WHERE tenant = 1 AND it"
			c := s.client()
			cut(c.in(1, quick, write))
			c.Query(4.5, quick, "COMMIT")
			cut(s.client().Query(2, 4, write))
		}},
		{"an id is a whole key", "row_lock 0 1", "", func(s *scene) {
			c := s.client()
			cut(c.in(1, quick, row(7)+" AND ver"))
			c.Query(4.5, quick, "COMMIT")
			cut(s.client().Query(2, 4, row(7)+" AND ver"))
		}},
		{"the arguments of a procedure", "", "", func(s *scene) {
			c := s.client()
			cut(c.in(1, quick, "CALL book('a"))
			c.Query(5, quick, "COMMIT")
			cut(s.client().Query(2, 3.002, "CALL book('a"))
		}},
		{"NOWAIT on rows that may differ", "", "", func(s *scene) {
			for n := range 3 {
				cut(s.client().fail(2+float64(n), quick, "SELECT n FROM t WHERE i", errLockNoWait))
			}
		}},
	})
}

// A request without a reply is no evidence against a suspect while much else is slow.
func TestUnansweredAmidOverload(t *testing.T) {
	// suspect has two requests wait until the capture ends, or until their clients give up.
	suspect := func(s *scene, until float64) {
		s.holder(until-4, "UPDATE t SET n = 0 WHERE name = 'a'")
		for n := range 2 {
			c := s.client()
			if c.Query(until-3, unanswered, row(n)); until < 20 {
				c.Close(until, dissect.Client, dissect.Closed)
			}
		}
	}
	for until, advice := range map[float64]string{20: "", 8: "idle_transaction 0 1"} {
		t.Run(fmt.Sprint("until ", until), func(t *testing.T) {
			run(t, []sceneCase{
				{"nothing else is slow", "row_lock 0 2", "", func(s *scene) { suspect(s, until) }},
				{"slow writes return", advice, "", func(s *scene) {
					suspect(s, until)
					for n := range 3 {
						s.client().Query(until-1.5, 0.7+float64(n)/5, rowU(n))
					}
				}},
				{"a BEGIN was slow", advice, "", func(s *scene) {
					suspect(s, until)
					s.client().Query(until-1, 0.5, "BEGIN")
				}},
			})
		})
	}
	// shortWait has one request wait for a holder's COMMIT, and another that gets no reply.
	shortWait := func(s *scene, commit float64, other string) {
		c := s.holder(16, row(7))
		cut(c.in(16.1, quick, cutWrite))
		c.Query(commit, quick, "COMMIT")
		s.waiters(commit-0.5, commit, row(7))
		s.client().Query(16.5, unanswered, other)
	}
	run(t, []sceneCase{
		{"a suspect let go long before", "", "", func(s *scene) { shortWait(s, 17, row(8)) }},
		{"the row is passed on", "row_lock 0 2", "", func(s *scene) { shortWait(s, 17, row(7)) }},
		{"the row was free, but the server slow", "", "", func(s *scene) { shortWait(s, 17, row(7)); s.client().Query(19, 0.5, "BEGIN") }},
		{"a BEGIN has no reply", "", "", func(s *scene) { suspect(s, 20); s.client().Query(19, unanswered, "BEGIN") }},
		{"a BEGIN has only just been sent", "row_lock 0 2", "", func(s *scene) { suspect(s, 20); s.client().Query(19.99, unanswered, "BEGIN") }},
		{"reads of several tables have no reply", "", "", func(s *scene) {
			suspect(s, 20)
			for _, table := range []string{"u", "v", "w"} {
				s.client().Query(19, unanswered, "SELECT 1 FROM "+table)
			}
		}},
	})
}

func TestMetadataLocks(t *testing.T) {
	run(t, []sceneCase{
		{"behind a transaction", "metadata_lock 0 3", "An open transaction blocked DDL", func(s *scene) {
			s.holder(1, read).Query(9, quick, "COMMIT")
			s.waiters(2, 9, alter, read, row(7))
		}},
		{"a snaplen cuts the results of those who waited", "metadata_lock 0 2", "", func(s *scene) {
			s.holder(1, read).Query(6, quick, "COMMIT")
			s.client().Query(2, 4.01, alter)
			observetest.CutReply(s.client().Query(3, 3.02, read))
		}},
		{"the DDL is not in view", "metadata_lock 0 2", "No DDL is in view", func(s *scene) {
			s.holder(1, readU).Query(5, quick, "COMMIT")
			s.waiters(2, 5.2, readU, readU)
		}},
		{"reports end at a commit, while the table is in use", "", "", func(s *scene) {
			s.holder(1, readU).Query(5, quick, "COMMIT")
			s.waiters(2, 5, readU, readU)
			s.client().Query(4.9, quick, readU)
		}},
		{"a stall ends at a commit", "", "", func(s *scene) {
			s.holder(1, readU).Query(5, quick, "COMMIT")
			s.waiters(2, 5, readU, readU, "SELECT 1 FROM v", "SELECT 1 FROM w")
		}},
		{"the last to let go", "metadata_lock 1 2", "", func(s *scene) {
			s.holder(1, read).Query(3, quick, "COMMIT")
			s.holder(1.5, read).Query(9, quick, "COMMIT")
			s.waiters(2, 9, alter, read)
		}},
		{"DDL that goes on working", "metadata_lock 0 3", "", func(s *scene) {
			s.holder(1, read).Query(6, quick, "COMMIT")
			s.client().Query(2, 15, alter)
			s.waiters(3, 6, read, row(7))
		}},
		{"behind a long statement", "metadata_lock 0 2", "A long statement", func(s *scene) {
			s.client().Query(1, 8, "SELECT sum(n) FROM t")
			s.waiters(2, 9, alter, read)
		}},
		{"lock_wait_timeout", "metadata_lock 0 3", "failed with 1205", func(s *scene) {
			s.holder(1, row(1))
			s.client().fail(2, 5, alter, errLockWaitTimeout)
			s.timeouts(2.5, row(7))
		}},
		{"still waiting", "metadata_lock 1 2", "KILL 101", func(s *scene) {
			follower := s.client()
			follower.in(2.9, quick, "BEGIN")
			follower.in(3, unanswered, read)
			s.holder(1, read)
			s.client().Query(2, unanswered, alter)
		}},
		{"holder not captured", "metadata_lock - 2, idle_transaction 0 1", "Either it was waiting", func(s *scene) {
			s.holder(1, rowU(1))
			s.waiters(2, 9, alter, read, read)
		}},
		{"holder began before the capture", "metadata_lock 0 2", "", func(s *scene) {
			s.lateClient().Query(9, quick, "COMMIT")
			s.waiters(2, 9, alter, read)
		}},
		{"DDL works a moment after such a holder", "metadata_lock 0 2", "", func(s *scene) {
			s.lateClient().Query(9, quick, "COMMIT")
			s.waiters(2, 9.3, alter, read)
		}},
		{"prepares wait too", "metadata_lock 0 2", "", func(s *scene) {
			s.holder(1, read).Query(9, quick, "COMMIT")
			s.waiters(2, 9, alter)
			s.client().Request(3, 6.01, "COM_STMT_PREPARE", "UPDATE t SET n = ? WHERE id = ?")
		}},
		{"lock tables", "metadata_lock 0 2", "A table lock", func(s *scene) {
			c := s.client()
			c.Query(1, quick, "LOCK TABLES t READ")
			c.Query(5, quick, "UNLOCK TABLES")
			s.waiters(2, 5, row(1), row(2), "SELECT sum(n) FROM t")
		}},
		{"online DDL", "", "", func(s *scene) {
			s.holder(1.95, read).Query(2.02, quick, "COMMIT")
			s.client().Query(2, 9, alter)
			s.client().Query(3, 2, "SELECT sum(n) FROM t")
		}},
	})
}

func TestDeadlocks(t *testing.T) {
	// cross has two transactions deadlock; the survivor's reply comes that much after the 1213.
	cross := func(s *scene, at, after float64, first, second, third, fourth string) {
		a, b := s.holder(at, first), s.holder(at+0.01, second)
		a.in(at+0.1, 0.51+after, third)
		b.fail(at+0.6, 0.01, fourth, errDeadlock)
		a.Query(at+0.613+after, quick, "COMMIT")
	}
	run(t, []sceneCase{
		{"repeated", "deadlock - 2", "stream 0 went on", func(s *scene) {
			cross(s, 1, 0.001, row(1), rowU(2), rowU(2), row(1))
			cross(s, 5, 0.001, rowU(3), row(4), row(4), rowU(3))
		}},
		{"the survivor commits first", "deadlock - 1", "stream 0 went on", func(s *scene) { cross(s, 1, -0.008, row(1), row(2), row(2), row(1)) }},
		{"different statements", "deadlock - 1, deadlock - 1", "", func(s *scene) {
			cross(s, 1, 0.001, row(1), row(2), row(2), row(1))
			cross(s, 5, 0.001, rowU(1), rowU(2), rowU(2), rowU(1))
		}},
		{"a gap", "deadlock - 1", "stream 0 went on", func(s *scene) {
			cross(s, 1, 0.001, row(1), row(2), "INSERT INTO t (id) VALUES (1)", "INSERT INTO t (id) VALUES (2)")
		}},
		{"three", "deadlock - 1", "(stream 2), 192.0.2.1:40000 (stream 0) and 192.0.2.1:40001 (stream 1)", func(s *scene) {
			a, b, c := s.holder(1, row(1)), s.holder(1, row(2)), s.holder(1, row(3))
			a.in(1.1, 2.2, row(2))
			b.in(1.2, 1.803, row(3))
			c.fail(3, 0.002, row(1), errDeadlock)
			b.Query(3.298, quick, "COMMIT")
			a.Query(3.4, quick, "COMMIT")
		}},
		{"two and three between the same statements", "deadlock - 2", "", func(s *scene) {
			cross(s, 5, 0.001, row(1), row(2), row(2), row(1))
			a, b, c := s.holder(1, row(1)), s.holder(1, row(2)), s.holder(1, row(3))
			a.in(1.1, 0.22, row(2))
			b.in(1.2, 0.103, row(3))
			c.fail(1.3, 0.002, row(1), errDeadlock)
			b.Query(1.318, quick, "COMMIT")
			a.Query(1.4, quick, "COMMIT")
		}},
		{"the other party is not captured", "deadlock - 1", "does not single out", func(s *scene) {
			s.holder(1, row(1)).fail(1.5, 0.01, row(2), errDeadlock)
			bystander := s.holder(1.1, row(9))
			bystander.in(1.2, 0.311, row(1))
			bystander.Query(1.6, quick, "COMMIT")
		}},
	})
}

func TestIdleTransactions(t *testing.T) {
	run(t, []sceneCase{
		{"idle", "idle_transaction 0 1", "said nothing for 8s", func(s *scene) { s.holder(1, read).Query(9, quick, "COMMIT") }},
		{"a pool", "idle_transaction - 2", "the longest of 2", func(s *scene) { s.holder(1, read); s.holder(2, read) }},
		{"only begun", "", "", func(s *scene) { s.client().in(1, quick, "BEGIN") }},
		{"a slow statement", "", "", func(s *scene) { s.holder(1, read).in(2, unanswered, read) }},
	})
}

func TestWaitsDrawTheChain(t *testing.T) {
	s := new(scene)
	s.holder(1, read).Query(9, quick, "COMMIT")
	s.waiters(2, 9, alter, read)
	var got []string
	for _, w := range s.Run(Family)[0].Waits {
		if w.Holds {
			got = append(got, fmt.Sprint(w.Stream, " holds"))
		} else {
			got = append(got, fmt.Sprint(w.Stream, " for ", *w.WaitsFor))
		}
	}
	if got, want := strings.Join(got, ", "), "0 holds, 1 for 0, 2 for 1"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// Long transactions and slow reports, far more than are remembered, leave room for the lock that comes after them.
func TestLongCaptureSettles(t *testing.T) {
	s := new(scene)
	s.holder(999, row(7))
	s.timeouts(1000, row(7))
	for n := range 10 {
		writer, reader := s.client(), s.client()
		for at := float64(n) / 10; at < 990; at++ {
			writer.in(at, quick, row(n))
			writer.Query(at+0.5, quick, "COMMIT")
			reader.Query(at, 0.73, "SELECT sum(n) FROM u")
		}
	}
	if got, want := summary(s.Run(Family)), "row_lock 0 2"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func BenchmarkExchange(b *testing.B) {
	s := new(scene)
	var clients []client
	for range 300 {
		clients = append(clients, s.client())
	}
	var exchanges []*record.Exchange
	for _, sql := range []string{"BEGIN", read, read, read, read, row(1), rowU(2), "COMMIT"} {
		for _, c := range clients {
			e := c.in(1, quick, sql)
			*e.InTransaction = sql != "COMMIT"
			exchanges = append(exchanges, e)
		}
	}
	o := newObserver(new(observe.Capture)).(*observer)
	b.ReportAllocs()
	for n := 0; b.Loop(); n++ {
		o.Exchange(exchanges[n%len(exchanges)])
	}
}

func TestLostRequests(t *testing.T) {
	hold := func(s *scene, lost dissect.Side) {
		c := s.holder(1, row(1))
		c.Lose(3, lost)
		c.in(3.001, quick, "BEGIN")
		s.waiters(1.1, 3, row(1))
	}
	run(t, []sceneCase{
		{"one of the holder's may be its COMMIT", "", "", func(s *scene) { hold(s, dissect.Client) }},
		{"a lost reply ends nothing", "row_lock 0 1", "", func(s *scene) { hold(s, dissect.Server) }},
		{"timeouts still tell of a lock", "row_lock - 2", "", func(s *scene) {
			s.holder(1, row(1)).Lose(1.2, dissect.Client)
			s.timeouts(2, row(1))
		}},
		{"or its UNLOCK", "", "", func(s *scene) {
			c := s.client()
			c.Query(1, quick, "LOCK TABLES t WRITE")
			c.Lose(1.01, dissect.Client)
			c.Query(5, quick, "BEGIN")
			s.waiters(2, 5, read)
		}},
	})
}

func TestTablesLockedBeforeTheCapture(t *testing.T) {
	unlock := func(c client) { c.Query(5, quick, "UNLOCK TABLES"); c.Close(5.002, dissect.Client, dissect.Closed) }
	run(t, []sceneCase{
		{"writes return at the UNLOCK", "metadata_lock 0 2", "It locked tables before the capture began", func(s *scene) {
			c := s.lateClient()
			c.in(0.5, quick, read)
			unlock(c)
			s.waiters(1, 5, row(1), rowU(2))
		}},
		{"a scan ends by chance", "", "", func(s *scene) { unlock(s.lateClient()); s.waiters(1, 5, "SELECT SUM(n) FROM t") }},
		{"its whole life is known", "", "", func(s *scene) { unlock(s.client()); s.waiters(1, 5, row(1)) }},
		{"it has let go before", "", "", func(s *scene) {
			c := s.lateClient()
			c.Query(0.5, quick, "UNLOCK TABLES")
			unlock(c)
			s.waiters(1, 5, read)
		}},
	})
}

// Some pools send UNLOCK TABLES whenever they take a connection back.
func TestAnUnlockThatFreesNothing(t *testing.T) {
	run(t, []sceneCase{
		{"one slow write ends by chance", "", "", func(s *scene) {
			s.lateClient().Query(5, quick, "UNLOCK TABLES")
			s.waiters(1, 5, row(1))
		}},
		{"another lets go of the row", "row_lock 0 2", "", func(s *scene) {
			s.holder(0.5, row(1)).Query(5, quick, "COMMIT")
			s.lateClient().Query(5.02, quick, "UNLOCK TABLES")
			s.waiters(1, 5, row(1), row(1))
		}},
		{"its own COMMIT came first", "row_lock 0 2", "", func(s *scene) {
			c := s.lateClient()
			c.Query(5, quick, "COMMIT")
			c.Query(5.01, quick, "UNLOCK TABLES")
			s.waiters(1, 5, row(1), row(1))
		}},
	})
}
