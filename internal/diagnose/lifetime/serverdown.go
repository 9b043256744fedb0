package lifetime

import (
	"fmt"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/spell"
)

var serverDownKind = &observe.Kind{
	ID: "server_down", Severity: observe.Problem,
	Title: "The server refused connections",
	Shows: "SYNs are reset, at a port that is usual for MySQL or Zabbix or was seen to carry either. Or a MySQL server ends several connections at once, " +
		"and its connection ids then start over. One refusal alone is advice. A host that tries eight closed ports, " +
		"or eight servers without ever speaking to one, is taken for a scanner.",
	Names: "The server, and for how long it was down.",
	Hint: "Read the server's error log and `journalctl -u mariadb` (or mysql) for that time, and `dmesg` for the OOM killer. " +
		"If it runs, see with `ss -ltn` that it listens on this address (bind_address, port), and that no firewall rejects. " +
		`Clients report error 2002 or 2003, "Can't connect", with 111; those that were connected report 2013 or 2006.`,
}

const zabbixDownHint = "Start the Zabbix agent, proxy or server on that host, and read its log for why it stopped. " +
	"If it runs, see with `ss -ltn` that it listens on this address (ListenIP, ListenPort), and that no firewall rejects. " +
	`Its peers log "[111] Connection refused".`

// shutdown is how long a server takes to end its connections. An orderly one gives the busy two seconds.
const shutdown = 3 * time.Second

// outage is a time in which a server accepted no connection.
type outage struct {
	refusals      []attempt
	dropped       []serverClose // as it began
	before, after opening
	partial       bool // others were accepted meanwhile, as far as is known
}

func (t *target) outages() (list []outage) {
	for _, refusals := range split(t.with(refused), func(a attempt) int64 {
		before, _, _ := t.openings.around(a.until.Time)
		return before.frame.Number
	}) {
		g := outage{refusals: refusals}
		g.before, g.after, g.partial = t.openings.around(refusals[0].until.Time)
		if !g.partial {
			g.dropped = t.lastCloses(g, refusals[0].until.Time)
		}
		list = append(list, g)
	}
	// A restart may be over before anyone tries to connect.
	for n := 1; n < len(t.openings); n++ {
		g := outage{before: t.openings[n-1].last, after: t.openings[n].first}
		if !idsStartOver(g.before, g.after) || slices.ContainsFunc(list, func(h outage) bool { return h.before == g.before }) {
			continue
		}
		// Behind a balancer ids fall again and again, and a timeout ends idle connections alike.
		g.dropped = t.lastCloses(g, g.after.frame.Time)
		if len(g.dropped) > 1 && (t.openings.falls() == 1 || len(mostAlike(g.dropped)) < len(g.dropped)) {
			list = append(list, g)
		}
	}
	slices.SortStableFunc(list, func(a, b outage) int { return a.began().Time.Compare(b.began().Time) })
	return list
}

// lastCloses returns the closes that came together, last before an outage showed or just after.
func (t *target) lastCloses(g outage, shown time.Time) []serverClose {
	since, until := g.before.frame.Time, shown.Add(shutdown)
	if seen(g.after.frame) && g.after.frame.Time.Before(until) {
		until = g.after.frame.Time
	}
	closes := only(t.closes, func(s serverClose) bool { return s.until.Time.After(since) && s.until.Time.Before(until) })
	if len(closes) == 0 {
		return nil
	}
	last := closes[len(closes)-1].until.Time
	return only(closes, func(s serverClose) bool {
		return last.Sub(s.until.Time) <= moment || s.until.Time.After(shown.Add(-moment))
	})
}

func (g outage) began() observe.Point {
	if len(g.refusals) == 0 || len(g.dropped) > 0 && g.dropped[0].until.Time.Before(g.refusals[0].from.Time) {
		return g.dropped[0].until
	}
	return g.refusals[0].from
}

func (o *reach) serverDown(t *target) *observe.Incident {
	outages := t.outages()
	refusals := t.with(refused)
	if len(outages) == 0 || t.accepted == 0 && len(t.closes) == 0 && len(split(refusals, clientHost)) > 1 && !o.persists(refusals) {
		return nil
	}
	var victims []victim
	var dropped, pending int
	var explains []observe.Span
	for _, g := range outages {
		for _, s := range g.dropped {
			if victims, dropped = append(victims, s.victim), dropped+1; s.pending || s.used.Frame != 0 {
				pending++
			}
		}
		for _, a := range g.refusals {
			victims = append(victims, a.victim)
		}
		if until := o.capture.Ended; !g.partial {
			if seen(g.after.frame) {
				until = g.after.frame.Time
			}
			explains = append(explains, observe.Span{Stream: observe.AnyStream, Server: victims[0].server, From: g.began().Time.Add(-moment), Until: until})
		}
	}
	i, g := newIncident(serverDownKind, victims), outages[0]
	i.At, i.Explains, i.Proven = g.began(), explains, len(refusals) > 0
	o.tellOutage(i, g)
	if len(outages) > 1 {
		i.Detail += fmt.Sprintf(" It happened %s, last at %s.", spell.Count(len(outages)-1, "more time"), observe.Clock(outages[len(outages)-1].began().Time))
	}
	var harms []string
	if dropped > 0 {
		harms = append(harms, spell.Count(dropped, "connection")+" cut off")
	}
	if pending > 0 {
		harms = append(harms, spell.Count(pending, "request")+" lost")
	}
	if len(refusals) > 0 {
		harms = append(harms, spell.Count(len(refusals), "new connection")+" refused")
	}
	i.Victims = hosts(victims) + " had " + observe.List(harms) + "."
	if t.protocol == zabbix {
		i.Hint = zabbixDownHint
	}
	if len(victims) == 1 {
		i.Severity, i.Title = observe.Advice, "A connection was refused"
	}
	return i
}

// tellOutage writes the title, the detail and the evidence.
func (o *reach) tellOutage(i *observe.Incident, g outage) {
	if len(g.dropped) > 0 {
		i.Title = "The server went down"
		i.Detail = fmt.Sprintf("At %s it ended %s unasked. ", observe.Clock(g.dropped[0].until.Time), spell.Count(len(g.dropped), "connection"))
		cite(i, g.dropped[0].until, "the first connection that it ended")
	}
	if len(g.refusals) > 0 {
		first := g.refusals[0]
		i.Detail += fmt.Sprintf("From %s it answered %s with a reset: nothing listened on the port, or a firewall rejected. ", observe.Clock(first.from.Time), spell.Count(len(g.refusals), "SYN"))
		cite(i, first.until, "the first refusal")
	}
	switch {
	case g.partial:
		i.Detail += "It accepted other connections at about that time."
	case seen(g.after.frame):
		if g.after.frame.Time.After(i.Until) {
			i.Until = g.after.frame.Time
		}
		i.Detail += fmt.Sprintf("It next accepted a connection %s after the first sign.", spell.Duration(g.after.frame.Time.Sub(g.began().Time)))
		what := "the next connection that it accepted"
		if idsStartOver(g.before, g.after) {
			i.Title, what = "The server crashed or was restarted", fmt.Sprintf("accepted again, as connection %d", g.after.id)
			i.Detail += fmt.Sprintf(" Connection ids then started over, from %d to %d: a new process answers, after a restart or a failover.", g.before.id, g.after.id)
		}
		cite(i, o.point(g.after), what)
	default:
		i.Detail += fmt.Sprintf("It accepted none in the %s until the capture ended.", spell.Duration(o.capture.Ended.Sub(g.began().Time)))
		if n := len(g.refusals); n > 1 {
			cite(i, g.refusals[n-1].until, "the last refusal")
		}
	}
}
