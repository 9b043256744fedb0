package network

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// minWriteTimeout is a little under the shortest that a server can be given.
	minWriteTimeout = 900 * time.Millisecond
	// longStall is worth advice: a client that is merely busy reads sooner.
	longStall = 5 * time.Second
	// together is the time in which a server that exits drops all its connections.
	together = 50 * time.Millisecond
)

var (
	readerLimit = &observe.Limit{Max: 2_000, What: "clients that stopped reading"}
	dropLimit   = &observe.Limit{Max: 20_000, What: "idle connections that a server closed"}
)

var slowReader = &observe.Kind{
	ID: "slow_reader", Severity: observe.Problem, Title: "A client stopped reading, and the server gave up",
	Shows: "A client's receive window is shut for a second or more, and the server ends the connection in the middle of its reply. " +
		"It is advice if the window is shut for 5 s and the server does not give up.",
	Names: "The connection, or the host if it has several, and the statement.",
	Hint: "Have the client read the whole reply before it works on it, or fetch it in pages. Otherwise raise MySQL's net_write_timeout, or Zabbix's Timeout. " +
		"MySQL logs \"Got timeout writing communication packets\", and its client \"Lost connection to MySQL server during query\".",
}

// Readers finds clients that keep a server from sending.
var Readers = observe.Family{Kinds: []*observe.Kind{slowReader}, New: func(c *observe.Capture) observe.Observer {
	return &readers{capture: c, unfinished: map[int64]*record.Exchange{}}
}}

type readers struct {
	capture    *observe.Capture
	unfinished map[int64]*record.Exchange // by stream, until its connection comes
	list       []reader
	drops      []drop
}

type reader struct {
	victim
	connection *record.Connection
	query      string
	stall      time.Duration
	end        dissect.Frame // the server's, if it gave up
}

// drop is a server's end of a connection that was at rest.
type drop struct {
	server netip.AddrPort
	at     time.Time
}

func (o *readers) Exchange(e *record.Exchange) {
	if (e.Status == dissect.StatusUnanswered || e.Status == dissect.StatusUnknown) && o.unfinished[e.Stream] == nil {
		o.unfinished[e.Stream] = e
	}
}

func (o *readers) Connection(c *record.Connection, f *facts.Connection) {
	e := o.unfinished[c.Stream]
	delete(o.unfinished, c.Stream)
	if !ours(c, f) {
		return
	}
	window, end := &f.Senders[dissect.Client].Window, f.Ends[dissect.Server]
	byServer := c.EndedBy == dissect.Server.String() && !f.ForeignReset()
	r, stall := reader{connection: c}, window.Longest
	switch {
	case byServer && window.Latest.For >= minWriteTimeout && cutOff(c, f, e):
		r.end, stall = end.Frame, window.Latest
	case stall.For >= longStall:
	default:
		atRest := end.Frame.Time.Sub(f.LastData[dissect.Client].Time) > together && end.Frame.Time.Sub(f.LastData[dissect.Server].Time) > together
		if byServer && atRest && c.Protocol == "mysql" && o.capture.Room(len(o.drops), dropLimit) {
			o.drops = append(o.drops, drop{c.Server, end.Frame.Time})
		}
		return
	}
	r.victim, r.stall = newVictim(o.capture, c, f, stall.From), stall.For
	if r.end.Number == 0 {
		r.harm.Until = r.harm.From.Add(stall.For)
	}
	if e != nil && !e.Time.After(stall.From.Time) {
		r.query = e.Query
	}
	if o.capture.Room(len(o.list), readerLimit) {
		o.list = append(o.list, r)
	}
}

// cutOff reports whether the server's end came in the middle of a reply. A FIN
// waits behind the data, so it is seen only once the client reads on. Under TLS
// that tells only for MySQL, since Zabbix closes after every reply.
func cutOff(c *record.Connection, f *facts.Connection, unfinished *record.Exchange) bool {
	end, window := f.Ends[dissect.Server], &f.Senders[dissect.Client].Window
	switch {
	case end.Why == dissect.Reset && window.Shut:
		return true
	case end.Frame.Time.Sub(f.LastData[dissect.Server].Time) >= minWriteTimeout:
		return false
	case c.TLS && !c.Decrypted, c.Midstream && c.Exchanges == 0:
		spoke := f.LastData[dissect.Client].Number
		quit := spoke > window.Latest.From.Number && spoke < end.Frame.Number
		return c.Protocol == "mysql" && !quit
	}
	return unfinished != nil && !unfinished.Time.After(window.Latest.From.Time) && (unfinished.Status == dissect.StatusUnanswered || c.Protocol == "mysql")
}

// exited reports whether the server dropped other connections along with r's.
func (o *readers) exited(r reader) bool {
	others := 0
	for _, d := range o.drops {
		if d.server == r.server && d.at.Sub(r.end.Time).Abs() <= together {
			others++
		}
	}
	return others > 1
}

func (o *readers) Conclude(observe.Incidents) (found observe.Incidents) {
	list := slices.DeleteFunc(o.list, o.exited)
	slices.SortStableFunc(list, func(a, b reader) int { return a.compare(b.victim) })
	for _, group := range groupBy(list, reader.route) {
		if cut := slices.DeleteFunc(slices.Clone(group), func(r reader) bool { return r.end.Number == 0 }); len(cut) > 0 {
			group = cut
		}
		found = append(found, o.incident(group))
	}
	return found
}

func (o *readers) incident(group []reader) *observe.Incident {
	first := group[0]
	c := first.connection
	i := &observe.Incident{Kind: slowReader, Party: observe.Client, Client: c.Client, Server: c.Server, Stream: &c.Stream, Query: first.query,
		Culprit: observe.Who(c.Client, c.Stream, c.User, c.ConnectionID)}
	if len(group) > 1 {
		i.Client, i.Stream, i.Culprit = observe.HostOf(c.Client), nil, first.client.String()
	}
	for n, r := range group {
		r.addTo(i)
		if n < mostShown {
			i.Evidence = append(i.Evidence, observe.Evidence{Point: r.at, What: "the client's window shuts"})
			if r.end.Number != 0 {
				i.Evidence = append(i.Evidence, observe.Evidence{Point: o.capture.At(r.at.Stream, r.end), What: "the server gives up"})
			}
		}
	}
	reply := "a reply"
	if first.query != "" {
		reply = "the reply to " + observe.Brief(first.query)
	}
	i.Detail = fmt.Sprintf("At %s it stopped reading %s, and its receive window was shut for %s.", observe.Clock(first.at.Time), reply, spell.Duration(first.stall))
	if first.end.Number == 0 {
		i.Severity, i.Title = observe.Advice, "A client kept the server waiting to send"
		i.Victims = "The server did not give up, but " + connections(i.Affected) + " kept it waiting."
		return i
	}
	i.Detail += " The server ended the connection with the reply unfinished: its write timeout passed, unless the connection was killed."
	i.Victims = connections(i.Affected) + " lost the rest of a reply."
	return i
}
