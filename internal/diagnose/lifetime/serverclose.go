package lifetime

import (
	"cmp"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/report/record"
)

var serverCloseLimit = &observe.Limit{Max: mostKept, What: "connections that a MySQL server closed"}

// serverClose is a MySQL session that the server ended unasked. It lasts from the last payload to the close.
type serverClose struct {
	victim
	why     dissect.Ending
	idle    bool          // it was silent, with no request waiting
	unknown bool          // it was so since before the capture
	pending bool          // a request was waiting
	used    observe.Point // a request that was sent into it afterwards
}

// serverCloses collects them.
type serverCloses struct {
	waiting
	closes cases[serverClose]
	// opened has the requests with which connections were first heard of, whose outcome the dissector leaves open.
	opened map[int64]*record.Exchange
}

func newServerCloses(c *observe.Capture) serverCloses {
	return serverCloses{newWaiting(c), cases[serverClose]{capture: c, limit: serverCloseLimit}, map[int64]*record.Exchange{}}
}

func (o *serverCloses) Exchange(e *record.Exchange) {
	if o.waiting.Exchange(e); e.Message == 1 && e.Status == dissect.StatusUnknown {
		o.opened[e.Stream] = e
	}
}

func (o *serverCloses) Connection(c *record.Connection, f *facts.Connection) {
	r, ok := o.take(c, f)
	if e := o.opened[c.Stream]; e != nil && !ok && !seen(f.FirstData[dissect.Server]) {
		r = exchangeRequest(e)
	}
	delete(o.opened, c.Stream)
	end := f.Ends[dissect.Server]
	if c.Protocol != mysql || !closedFirst(f, dissect.Server) || !seen(f.FirstData[dissect.Client]) {
		return
	}
	// A login that is refused is over at once. A client that quits has asked for the close.
	quit := mayHaveQuit(c, f) && f.LastData[dissect.Client].Number < end.Frame.Number && end.Frame.Time.Sub(f.LastData[dissect.Client].Time) < facts.LongPause
	if quit || !c.Midstream && end.Frame.Time.Sub(f.First.Time) < facts.LongPause {
		return
	}
	at := o.capture.At(c.Stream, end.Frame)
	s := serverClose{victim: victim{c.Client, c.Server, at, at}, why: end.Why}
	switch pause := f.Pause; {
	case seen(pause.Until) && end.Frame.Time.Sub(pause.Until.Time) < moment && !spokeBetween(f, pause.Until, end.Frame):
		// The server may have ended the pause itself, with an ERR or a close_notify.
		s.from, s.pending = o.capture.At(c.Stream, pause.Since), r.waitsAt(pause.Since.Time)
		s.idle = !s.pending
	case c.Midstream && f.FirstData[dissect.Client].Number > end.Frame.Number:
		s.idle, s.unknown = true, true
	default:
		s.pending = r.waitsAt(end.Frame.Time)
	}
	if isOpaque(c, f) {
		if late := f.Turns.Late; isReplyDue(c, late) {
			s.used = o.capture.At(c.Stream, late.Frame)
		}
	} else if r.at.Time.After(at.Time) && r.command != "COM_PING" { // a ping is how a pool finds out
		s.used = r.at
	}
	o.closes.add(s)
}

// spokeBetween reports whether the client's last payload lies between two frames.
func spokeBetween(f *facts.Connection, from, until dissect.Frame) bool {
	last := f.LastData[dissect.Client].Number
	return from.Number <= last && last < until.Number
}

func byCloseTime(a, b serverClose) int {
	return cmp.Or(a.until.Time.Compare(b.until.Time), cmp.Compare(a.until.Stream, b.until.Stream))
}

// together cuts closes, which are in the order of time, into those that came within one time of their first.
func together(closes []serverClose, within time.Duration) (groups [][]serverClose) {
	for len(closes) > 0 {
		n := 1
		for n < len(closes) && closes[n].until.Time.Sub(closes[0].until.Time) <= within {
			n++
		}
		groups, closes = append(groups, closes[:n]), closes[n:]
	}
	return groups
}
