package lifetime

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

var slowGreetingKind = &observe.Kind{
	ID: "slow_greeting", Severity: observe.Problem,
	Title: "The server took seconds to greet new connections",
	Shows: "The TCP handshake is answered, and then a second or more passes until MySQL's greeting, or until the client gives up. " +
		"One connection alone must wait two seconds. It is advice if those hosts were greeted promptly before or meanwhile, nobody gave up, " +
		"and the waits were all at one time, or few and shorter than two seconds: that is a busy server.",
	Names: "The server, and the hosts that wait.",
	Hint: "Before it greets, the server looks up the client's name. On the server, time `getent hosts ADDRESS` for one that waits. " +
		"Repair the resolver or the PTR record, or set skip_name_resolve=ON once all accounts are granted by address. " +
		`The server logs "IP address ... could not be resolved"; clients that give up report error 2013, "reading initial communication packet".`,
}

// loneGreeting is how long a connection must wait that is the only one. The
// host cache may spare all but a host's first.
const loneGreeting = 2 * time.Second

// SlowGreetings finds MySQL servers that accept at once and greet late.
var SlowGreetings = observe.Family{Kinds: []*observe.Kind{slowGreetingKind}, New: func(c *observe.Capture) observe.Observer {
	return &greetings{c, cases[lateGreeting]{capture: c, limit: greetingLimit}, observe.NewGroups[netip.AddrPort, greeter](c, serverLimit),
		observe.NewGroups[greeted, time.Time](c, greetedLimit)}
}}

var (
	greetingLimit = &observe.Limit{Max: mostKept, What: "late greetings"}
	greetedLimit  = &observe.Limit{Max: 16 << 10, What: "hosts that were greeted promptly"}
)

type greetings struct {
	capture *observe.Capture
	late    cases[lateGreeting]
	servers *observe.Groups[netip.AddrPort, greeter]
	prompt  *observe.Groups[greeted, time.Time] // the earliest greeting
}

type greeted struct {
	host   netip.Addr
	server netip.AddrPort
}

// greeter is a server that was seen to speak MySQL.
type greeter struct {
	prompt  int64
	example observe.Point
}

// lateGreeting lasts from the SYN-ACK to the greeting, or to the client's close.
type lateGreeting struct {
	victim
	gaveUp bool
}

func (o *greetings) Connection(c *record.Connection, f *facts.Connection) {
	if c.Protocol != mysql && c.Protocol != none || !seen(f.TCP.Answer) || f.FirstLost[dissect.Server] {
		return
	}
	var server *greeter
	if c.Protocol == mysql {
		server = o.servers.Get(c.Server)
	}
	until, left := f.FirstData[dissect.Server], f.Ends[dissect.Client].Frame
	gaveUp := closedFirst(f, dissect.Client) && (!seen(until) || left.Number < until.Number)
	if gaveUp {
		until = left
	}
	// A client that has spoken was greeted, out of the capture's sight.
	if spoke := f.FirstData[dissect.Client]; !seen(until) || seen(spoke) && spoke.Number <= until.Number && gaveUp {
		return
	}
	// A SYN that is sent again after its answer shows that the answer was lost.
	since := f.TCP.Answer
	if f.TCP.LastSYN.Number > since.Number {
		since = f.TCP.LastSYN
	}
	if until.Time.Sub(since.Time)-max(f.TCP.RTT, 0) >= facts.LongPause {
		v := victim{c.Client, c.Server, o.capture.At(c.Stream, since), o.capture.At(c.Stream, until)}
		if c.Protocol == mysql || f.PortOf == mysql || o.servers.Find(c.Server) != nil {
			o.late.add(lateGreeting{v, gaveUp})
		}
	} else if server != nil && !gaveUp {
		if server.prompt++; server.prompt == 1 {
			server.example = o.capture.At(c.Stream, until)
		}
		if first := o.prompt.Get(greeted{c.Client.Addr(), c.Server}); first != nil && (first.IsZero() || until.Time.Before(*first)) {
			*first = until.Time
		}
	}
}

// wasBusy tells a server that stalled from one that waits for a resolver, as it would have for all of a host's connections until the first answer.
func (o *greetings) wasBusy(list []lateGreeting, server *greeter) bool {
	oneStall, brief := true, server != nil && server.prompt > int64(len(list))
	for _, g := range list {
		if first := o.prompt.Find(greeted{g.client.Addr(), g.server}); g.gaveUp || first == nil || !first.Before(g.until.Time) {
			return false
		}
		oneStall, brief = oneStall && g.from.Time.Before(list[0].until.Time), brief && g.waited() < loneGreeting-moment
	}
	return oneStall || brief
}

func (o *greetings) Conclude(earlier observe.Incidents) (found observe.Incidents) {
	for _, list := range o.late.byServer() {
		first, server := list[0], o.servers.Find(list[0].server)
		if len(list) == 1 && (first.waited() < loneGreeting-moment || server == nil) {
			continue
		}
		i := newIncident(slowGreetingKind, list)
		i.Client, i.Explains = onlyHost(list), spans(list)
		i.CausedBy = earlier.Of(serverDownKind.ID, "packet_loss").CauseOf(i.Explains)
		// A full accept queue drops last ACKs too, and the greeting waits for those.
		for _, dropped := range earlier.Of(synDroppedKind.ID) {
			during := only(list, func(g lateGreeting) bool {
				return g.until.Time.After(dropped.At.Time) && g.from.Time.Before(dropped.Until)
			})
			if dropped.Server == first.server && 2*len(during) > len(list) {
				i.CausedBy = dropped
			}
		}
		i.Detail = fmt.Sprintf("The server's kernel accepted at once, and then no greeting came for %s.", waits(list))
		if server != nil && server.prompt > 0 {
			i.Detail += fmt.Sprintf(" It greeted %s promptly.", spell.Count(server.prompt, "other connection"))
		}
		switch {
		case o.wasBusy(list, server):
			i.Severity, i.Hint = observe.Advice, "See whether the server was short of CPU or threads at that time. If it recurs on an idle server, look at its resolver, or set skip_name_resolve=ON."
			i.Detail += " The same hosts were greeted promptly before or meanwhile, so it was more likely busy than waiting for reverse DNS."
		case len(mostAlike(list)) == len(list) && !first.gaveUp:
			i.Detail += " A fixed delay is, as a rule, a reverse DNS lookup that times out."
		default:
			i.Detail += " The cause is a slow reverse DNS lookup, or a server or proxy that is too busy to take new connections."
		}
		i.Victims = fmt.Sprintf("%s of %s waited.", spell.Count(len(list), "connection"), hosts(list))
		if n := len(only(list, func(g lateGreeting) bool { return g.gaveUp })); n > 0 {
			i.Victims += fmt.Sprintf(" %s gave up.", spell.Number(n))
		}
		cite(i, first.from, "the TCP handshake")
		if first.gaveUp {
			cite(i, first.until, "the client's close, with no greeting yet")
		} else {
			cite(i, first.until, "the greeting, "+spell.Duration(first.waited())+" later")
		}
		if server != nil {
			cite(i, server.example, "a prompt greeting")
		}
		found = append(found, i)
	}
	return found
}
