package logins

import (
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

var hostBlocked = &observe.Kind{
	ID: "host_blocked", Severity: observe.Problem,
	Title: "The server has blocked a host",
	Shows: "Error 1129 in place of the greeting, as a rule after connections of that host that never logged in.",
	Names: "The blocked host.",
	Hint: "mysqladmin flush-hosts lets it in again. Then make its health check or port probe log in, or raise max_connect_errors; " +
		`with skip_name_resolve no host is blocked. Clients log "Host is blocked because of many connection errors".`,
}

// HostBlocked finds hosts that a server no longer greets.
var HostBlocked = observe.Family{Kinds: []*observe.Kind{hostBlocked}, New: func(c *observe.Capture) observe.Observer {
	return &blocking{observe.NewGroups[route, block](c, routeLimit)}
}}

type blocking struct {
	hosts *observe.Groups[route, block]
}

type block struct {
	refusals observe.Tally
	// probes are the connections that never logged in, since the last that did.
	probes     int
	firstProbe observe.Point
}

func (o *blocking) Exchange(e *record.Exchange) {
	switch {
	case e.ErrorCode == errHostBlocked:
		if b := o.hosts.Get(routeOf(&e.Place)); b != nil {
			b.refusals.Add(e)
		}
	case e.Command == login && e.Status == dissect.StatusOK:
		if b := o.hosts.Find(routeOf(&e.Place)); b != nil && b.refusals.Count == 0 {
			b.probes = 0 // as the server's own count starts over
		}
	}
}

func (o *blocking) Connection(c *record.Connection, _ *facts.Connection) {
	if c.Protocol != "mysql" || c.Midstream || c.TLS || c.Exchanges > 0 || c.End != "closed" && c.End != "reset" {
		return
	}
	if b := o.hosts.Get(routeOf(&c.Place)); b != nil && (b.refusals.Count == 0 || c.Time.Before(b.refusals.First.Time)) {
		if b.probes++; b.probes == 1 {
			b.firstProbe = observe.Opening(c)
		}
	}
}

func (o *blocking) Conclude(observe.Incidents) (found observe.Incidents) {
	for route, b := range o.hosts.All() {
		r := &b.refusals
		if r.Count == 0 {
			continue
		}
		i := &observe.Incident{Kind: hostBlocked, Proven: true, Party: observe.Client, Client: route.host, Server: route.server,
			At: observe.Reply(r.First), Until: r.Last.Time, Affected: r.Count, Culprit: observe.Address(route.host),
			Detail:  "The server blocks a host after max_connect_errors connections in a row that never log in. Those are not in the capture.",
			Victims: fmt.Sprintf("The server refused %s of that host with error 1129, %s.", spell.Count(r.Count, "connection"), r.When()),
		}
		if b.probes > 0 {
			i.Detail = fmt.Sprintf("From %s it opened %s that never logged in, as a TCP health check does. The server counts those against max_connect_errors.",
				observe.Clock(b.firstProbe.Time), spell.Count(b.probes, "connection"))
			i.Evidence = []observe.Evidence{{Point: b.firstProbe, What: "the first connection without a login"}}
		}
		i.Evidence = append(i.Evidence, r.Replies("refusal")...)
		found = append(found, i)
	}
	return found
}
