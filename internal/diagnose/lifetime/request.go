package lifetime

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/report/record"
)

// shortestWait is less than any timeout, and more than a client takes to close
// that never meant to read a reply.
const shortestWait = 90 * time.Millisecond

// The sizes of MySQL's commands that get no reply, and of the envelope that compression adds.
const (
	quitLen      = 5
	stmtCloseLen = 9
	envelopeLen  = 7
)

// request is one that was due a reply: an exchange, or a turn of TLS.
type request struct {
	at      observe.Point
	reply   time.Time // of its first byte, or zero
	command string    // empty under TLS
	query   string    // or else what stands for it in a sentence
	shape   string    // what its repeats share
}

func exchangeRequest(e *record.Exchange) request {
	r := request{at: observe.Request(e), command: e.Command,
		query: observe.Brief(cmp.Or(e.Query, e.Command)), shape: observe.Brief(cmp.Or(e.Shape, e.Command))}
	if us := cmp.Or(e.FirstByteUS, e.DurationUS); us != nil {
		r.reply = e.Time.Add(time.Duration(*us) * time.Microsecond)
	}
	switch {
	case e.Command == "login":
		r.query = "its login"
	case e.Protocol == zabbix && e.Query == "":
		r.query = `the request "` + r.query + `"`
	case e.Protocol == zabbix:
		r.query, r.shape = "a request for "+r.query, r.query // an item key says more than "passive check"
	}
	return r
}

// turnRequest reports false if the turn may be due no reply.
func turnRequest(capture *observe.Capture, c *record.Connection, turn facts.Turn) (request, bool) {
	sent := turn.Request
	if !turn.Hello && !isReplyDue(c, sent) {
		sent = turn.Earlier
	}
	r := request{at: capture.At(c.Stream, sent.Frame), reply: turn.Reply.Time, query: "a TLS ClientHello"}
	switch {
	case turn.Hello:
	case sent.Least == sent.Most:
		r.query = fmt.Sprintf("an encrypted request of %d bytes", sent.Most)
	default:
		r.query = fmt.Sprintf("an encrypted request of at most %d bytes", sent.Most)
	}
	r.shape = r.query
	return r, turn.Hello || isReplyDue(c, sent)
}

// isReplyDue judges an encrypted record by its size. COM_PING is as long as COM_QUIT, and is passed over too.
func isReplyDue(c *record.Connection, r facts.Record) bool {
	return seen(r.Frame) && (c.Protocol != mysql || !mayBe(r, quitLen) && !mayBe(r, stmtCloseLen))
}

func mayBe(r facts.Record, size int) bool {
	holds := func(n int) bool { return r.Least <= n && n <= r.Most }
	return holds(size) || holds(size+envelopeLen)
}

// mayHaveQuit reports whether a MySQL client's last word may be COM_QUIT.
func mayHaveQuit(c *record.Connection, f *facts.Connection) bool {
	if !isOpaque(c, f) {
		return c.Quit != nil && *c.Quit
	}
	last := f.Turns.Last
	return last.Hello || !seen(last.Request.Frame) || !seen(last.Reply) && mayBe(last.Request, quitLen)
}

// isStream reports whether a command's reply is meant to last.
func isStream(command string) bool {
	return strings.HasPrefix(command, "COM_BINLOG_DUMP") || command == "COM_CLONE"
}

// waiting has the latest request that had to wait, for each connection that is open.
type waiting struct {
	capture  *observe.Capture
	byStream map[int64]*record.Exchange
}

func newWaiting(c *observe.Capture) waiting { return waiting{c, map[int64]*record.Exchange{}} }

func (w *waiting) Exchange(e *record.Exchange) {
	if e.Status != dissect.StatusUnanswered && observe.Took(e) < shortestWait {
		return
	}
	// Those that are pipelined behind an unanswered one wait only for it.
	if before := w.byStream[e.Stream]; before == nil || before.Status != dissect.StatusUnanswered {
		w.byStream[e.Stream] = e
	}
}

// take returns a connection's, and forgets it.
func (w *waiting) take(c *record.Connection, f *facts.Connection) (request, bool) {
	e := w.byStream[c.Stream]
	delete(w.byStream, c.Stream)
	switch {
	case !isOurs(c.Protocol):
	case isOpaque(c, f):
		if r, ok := turnRequest(w.capture, c, f.Turns.Last); ok {
			return r, true
		}
	case e != nil:
		return exchangeRequest(e), true
	}
	return request{}, false
}

// waitsAt reports whether the request had been sent by then, and no reply had begun.
func (r request) waitsAt(t time.Time) bool {
	return r.at.Frame != 0 && !r.at.Time.After(t) && (r.reply.IsZero() || r.reply.After(t))
}

// sql returns the statement or item key for an incident's record, if it is known.
func (r request) sql() string {
	if r.command == "" {
		return ""
	}
	return r.shape
}

// heardServer reports whether the server's direction is in the capture.
func heardServer(f *facts.Connection) bool {
	return seen(f.FirstData[dissect.Server]) || seen(f.TCP.Answer) || f.Ends[dissect.Server].Why.Deliberate()
}

// answeredInPart reports whether the server spoke between a readable request and then.
func answeredInPart(r request, f *facts.Connection, then time.Time) bool {
	last := f.LastData[dissect.Server].Time
	return r.command != "" && last.After(r.at.Time) && !last.After(then)
}
