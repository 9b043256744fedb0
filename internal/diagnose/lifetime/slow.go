package lifetime

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

var slowKind = &observe.Kind{
	ID: "slow_requests", Severity: observe.Advice,
	Title: "Some requests took seconds",
	Shows: "Two seconds or more pass before a reply begins, or before the capture ends without one, and nothing else explains it. " +
		"A binlog dump and a long download do not count. Under TLS without keys, turns stand in for requests.",
	Names: "The server, and the request that waited longest in all.",
	Hint: "If that is longer than they should take, EXPLAIN the statement, and see in SHOW PROCESSLIST what it waits for. " +
		"The slow query log (slow_query_log=ON, long_query_time=1) catches the next ones.",
}

// slowRequest is longer than a person takes for prompt, and than a lost segment or two cost.
const slowRequest = 2 * time.Second

// triesInVain are more retransmissions than a lossy path explains.
const triesInVain = 3

// SlowRequests finds the long waits that are left over.
var SlowRequests = observe.Family{Kinds: []*observe.Kind{slowKind}, New: func(c *observe.Capture) observe.Observer {
	return &slowRequests{newWaiting(c), cases[slowWait]{capture: c, limit: slowLimit}}
}}

var slowLimit = &observe.Limit{Max: mostKept, What: "slow requests"}

type slowRequests struct {
	waiting
	found cases[slowWait]
}

// slowWait lasts from a request to its reply, or to the capture's end.
type slowWait struct {
	victim
	request
	protocol string
	resent   int // in vain
}

func (o *slowRequests) Exchange(e *record.Exchange) {
	if e.Status == dissect.StatusUnanswered {
		o.waiting.Exchange(e)
	} else if observe.Took(e) >= slowRequest {
		r, until := exchangeRequest(e), observe.Reply(e)
		until.Time = r.reply
		o.add(&e.Place, r, until, 0)
	}
}

func (o *slowRequests) Connection(c *record.Connection, f *facts.Connection) {
	r, ok := o.take(c, f)
	if !isOurs(c.Protocol) || isOpaque(c, f) && f.Turns.Unprompted {
		return
	}
	if isOpaque(c, f) {
		for _, turn := range f.Turns.Slow {
			if r, ok := turnRequest(o.capture, c, turn); ok && isReplyDue(c, turn.Request) {
				o.add(&c.Place, r, o.capture.At(c.Stream, turn.Reply), 0)
			}
		}
	}
	// If not even the server's ACK is there, the sniffer may have lost it with the reply.
	acknowledged, resent := f.TCP.Senders[dissect.Server].Last.Time.After(r.at.Time), 0
	if u := f.TCP.Senders[dissect.Client].Unacked; u != nil && u.Tries >= triesInVain {
		resent = u.Tries
	}
	if end := f.Ends[dissect.Server]; ok && r.reply.IsZero() && end.Why == dissect.CaptureEnded && f.Ends[dissect.Client].Why == dissect.CaptureEnded &&
		(acknowledged || resent > 0) && !answeredInPart(r, f, end.Frame.Time) {
		o.add(&c.Place, r, observe.Point{Time: end.Frame.Time}, resent)
	}
}

func (o *slowRequests) add(at *record.Place, r request, until observe.Point, resent int) {
	if v := (victim{at.Client, at.Server, r.at, until}); v.waited() >= slowRequest && !isStream(r.command) {
		o.found.add(slowWait{v, r, at.Protocol, resent})
	}
}

func (o *slowRequests) Conclude(earlier observe.Incidents) (found observe.Incidents) {
	for _, list := range o.found.byServer() {
		if list = only(list, func(s slowWait) bool { return earlier.Explaining(s.span()) == nil }); len(list) > 0 {
			found = append(found, slowIncident(list))
		}
	}
	return found
}

func slowIncident(list []slowWait) *observe.Incident {
	total := func(list []slowWait) (sum time.Duration) {
		for _, s := range list {
			sum += s.waited()
		}
		return sum
	}
	shapes := split(list, func(s slowWait) string { return s.shape })
	worst := slices.MaxFunc(shapes, func(a, b []slowWait) int { return cmp.Compare(total(a), total(b)) })
	i, first := newIncident(slowKind, list), worst[0]
	i.Query, i.Client = first.sql(), onlyHost(list)
	i.Detail = fmt.Sprintf("At %s %s sent %s, ", observe.Clock(first.from.Time), first.client.Addr(), first.query)
	if first.reply.IsZero() {
		i.Detail += fmt.Sprintf("which had no reply when the capture ended %s later.", spell.Duration(first.waited()))
	} else {
		i.Detail += fmt.Sprintf("whose reply began %s later.", spell.Duration(first.waited()))
	}
	if len(worst) > 1 {
		i.Detail += fmt.Sprintf(" Such a request was slow %s times.", spell.Number(len(worst)))
	}
	i.Victims = fmt.Sprintf("%s of %s waited %s.", spell.Count(len(list), "request"), hosts(list), waits(list))
	switch {
	case first.resent > 0:
		i.Party, i.Culprit = observe.Network, "the path to "+first.server.String()+", or that host"
		i.Detail += fmt.Sprintf(" TCP retransmitted it %s, and drew no acknowledgment. The host is down or cut off, or a firewall or NAT has forgotten the connection.", spell.Count(first.resent, "time"))
		i.Hint = "Open a new connection from that client. If it works, see `pcapframes rules idle_drop`; if not, check the host and the route."
	case first.protocol == zabbix:
		i.Hint = "A script or an item may take that long by design. If not, see how busy the receiver's processes are (zabbix[process,trapper,avg,busy] on a server or proxy), and set LogSlowQueries there."
		fallthrough
	default:
		i.Detail += " Nothing in the capture says why."
	}
	cite(i, first.from, "the request")
	cite(i, first.until, "its reply")
	return i
}
