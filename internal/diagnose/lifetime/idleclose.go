package lifetime

import (
	"fmt"
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/spell"
)

var idleCloseKind = &observe.Kind{
	ID: "idle_close", Severity: observe.Problem,
	Title: "A pool used connections that the server had closed",
	Shows: "The server's side closes MySQL connections that have been silent for the same time. " +
		"It is a problem if a client then sends a request other than COM_PING into one, and otherwise advice. " +
		"Connections that end together whatever their idle time, as in a restart, do not count.",
	Names: "The client host whose pool keeps connections for longer than the server does.",
	Hint: "Make the pool drop idle connections sooner than that (maxLifetime, ConnMaxIdleTime, pool_recycle), or ping before use. " +
		"Or raise wait_timeout, or the idle timeout of a proxy in between. " +
		`Clients report error 2006, "MySQL server has gone away", 2013 or 4031; the server logs "Got timeout reading communication packets".`,
}

// IdleCloses finds pools that outlast a server's idle timeout.
var IdleCloses = observe.Family{Kinds: []*observe.Kind{idleCloseKind}, New: func(c *observe.Capture) observe.Observer {
	return &idleCloses{newServerCloses(c)}
}}

type idleCloses struct{ serverCloses }

func (o *idleCloses) Conclude(earlier observe.Incidents) (found observe.Incidents) {
	others := earlier.Of(serverDownKind.ID, "foreign_reset", "idle_drop", "slow_reader", "mtu_black_hole")
	for _, closes := range o.closes.byServer() {
		slices.SortFunc(closes, byCloseTime)
		var idle []serverClose
		for _, group := range together(closes, moment) {
			// A timer spares the connections that are busy, or have been idle for less long.
			byTimer := 2*len(mostAlike(only(group, func(s serverClose) bool { return s.idle }))) > len(group)
			idle = append(idle, only(group, func(s serverClose) bool {
				atClose := victim{s.client, s.server, s.until, s.until}.span()
				return s.idle && byTimer && others.Explaining(atClose) == nil
			})...)
		}
		// Several hosts may show one timeout between them.
		same := mostAlike(only(idle, func(s serverClose) bool { return !s.unknown }))
		for _, ofHost := range split(idle, clientHost) {
			typical := mostAlike(only(ofHost, func(s serverClose) bool { return !s.unknown }))
			if len(typical) < 2 {
				typical = same
			}
			list := only(ofHost, func(s serverClose) bool {
				return s.used.Frame != 0 || len(typical) > 1 && !s.unknown && alike(s.waited(), typical[0].waited())
			})
			if len(list) > 0 {
				found = append(found, idleCloseIncident(list, !atOnce(typical)))
			}
		}
	}
	return found
}

func idleCloseIncident(list []serverClose, recurs bool) *observe.Incident {
	i, first := newIncident(idleCloseKind, list), list[0]
	used := only(list, func(s serverClose) bool { return s.used.Frame != 0 })
	if len(used) > 0 {
		first = used[0]
	}
	i.Party, i.Client, i.At = observe.Client, observe.HostOf(first.client), list[0].until
	i.Culprit = "the connection pool of " + first.client.Addr().String()
	silence := "a silence that began before the capture"
	if timed := only(list, func(s serverClose) bool { return s.idle && !s.unknown }); len(timed) > 0 {
		silence = waits(timed) + " of silence"
	}
	i.Detail = fmt.Sprintf("%s, or a proxy before it, %s %s of this host after %s.", first.server, endVerb(first.why), spell.Count(len(list), "connection"), silence)
	if !recurs {
		i.Detail += " An idle timeout does that, but so does a KILL or a restart."
	}
	if first.idle && !first.unknown {
		cite(i, first.from, "the last payload before the silence")
	}
	cite(i, first.until, "the server's close")
	if len(used) == 0 {
		i.Severity, i.Title = observe.Advice, "The server closes connections that a pool keeps idle"
		i.Victims = "No request was seen to fail."
		if first.why == dissect.Reset {
			i.Victims += " But after a reset, a request fails inside the client's kernel and never reaches the wire: look in the client's log."
		}
		if len(list) > 1 {
			cite(i, list[1].until, "the next close")
		}
		return i
	}
	i.Affected = int64(len(used))
	i.Victims = fmt.Sprintf("%s went into a connection that was already closed, the first %s after the close, and failed.",
		spell.Count(len(used), "request"), spell.Duration(first.used.Time.Sub(first.until.Time)))
	cite(i, first.used, "a request into the closed connection")
	for _, s := range used {
		i.Explains = append(i.Explains, victim{s.client, s.server, s.until, s.used}.span())
	}
	return i
}
