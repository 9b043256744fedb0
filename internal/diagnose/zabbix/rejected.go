package zabbix

import (
	"fmt"
	"net/netip"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// atOnce is below the shortest Timeout that Zabbix allows, so a close within it is no timeout.
	atOnce = facts.LongPause
	// A peer that is otherwise answered must be turned away so many times in a row,
	// for longer than atOnce. A restart drops a few requests, all at one moment.
	minRejections = 3
	// agentPort is where every request is due a reply, even one that cannot be read.
	agentPort = 10050
	// encryptedCheck stands for the command of such a request.
	encryptedCheck = "encrypted check"
	// headerLength is the least that a request has.
	headerLength = 13
)

var rejectedKind = &observe.Kind{
	ID: "zabbix_rejected", Severity: observe.Problem,
	Title: "A Zabbix peer closed on requests without a word",
	Shows: "A sound request that is due a reply gets a close within 0.9 s, and no payload. If the same peer's requests are answered at other times, it takes three in a row, over more than 0.9 s. " +
		"Under TLS without keys only an agent on port 10050 is judged, because a heartbeat to a server looks the same.",
	Names: "The agent, proxy or server that closes, and those whom it turns away.",
	Hint: `Add the poller's address to Server= in the agent's configuration, and compare TLSAccept= with the host's Encryption tab in the frontend. ` +
		`The agent's log tells which: "connection from … rejected, allowed hosts" or "unencrypted connections are not allowed".`,
}

const rejectedByTrapper = `Read the log of the side that closes, which gives the reason. Check that it knows the caller's name and admits its address (Server= on a passive proxy), ` +
	`that TLSAccept= allows the connection, that the versions match, and that any load balancer between them has a backend.`

// Rejected finds requests that get a close and nothing else.
var Rejected = observe.Family{Kinds: []*observe.Kind{rejectedKind}, New: func(c *observe.Capture) observe.Observer {
	return &rejected{capture: c, held: held{}, routes: observe.NewGroups[routeKey, route](c, peerLimit)}
}}

type rejected struct {
	capture  *observe.Capture
	held     held
	routes   *observe.Groups[routeKey, route]
	suspects int // routes with closes
}

type routeKey struct {
	client        netip.Addr
	server        netip.AddrPort
	command, host string
}

// route is one peer's requests of one command to another.
type route struct {
	answered bool
	*closes  // nil until there is one
}

type closes struct {
	run, worst closeRun // the latest, and the longest that is over
}

// closeRun is closes without an answer between them.
type closeRun struct {
	tally
	close observe.Point // the first
	cut   bool          // its request was not captured whole
}

func routeKeyOf(e *record.Exchange) routeKey {
	key := routeKey{client: e.Client.Addr(), server: e.Server, command: clip(e.Command)}
	if roleOf(e) == "proxy" {
		key.host = clip(e.Host)
	}
	return key
}

func (o *rejected) Zabbix(e *record.Exchange, _ *facts.Envelope) {
	switch e.Status {
	case dissect.StatusOK, dissect.StatusError:
		o.answered(routeKeyOf(e))
	case dissect.StatusUnanswered:
		if e.Message == 1 && e.FirstByteUS == nil && e.Command != "unknown" {
			o.held.hold(e)
		}
	}
}

func (o *rejected) answered(key routeKey) {
	if r := o.routes.Get(key); r != nil {
		if r.answered = true; r.closes != nil {
			r.endRun()
		}
	}
}

func (r *route) endRun() {
	lasting := r.run.count >= minRejections && r.run.duration() > atOnce
	if (lasting || !r.answered) && r.run.count > r.worst.count {
		r.worst = r.run
	}
	r.run = closeRun{}
}

func (o *rejected) Connection(c *record.Connection, f *facts.Connection) {
	e, asked := o.held.release(c), f.LastData[dissect.Client]
	switch {
	case c.TLS && !c.Decrypted && c.Server.Port() == agentPort && f.Turns != nil:
		e, asked = o.encrypted(c, f.Turns)
	case !c.TLS && c.ServerBytes > 0:
		return
	}
	end := f.Ends[dissect.Server]
	if e == nil || c.Midstream || c.EndedBy != dissect.Server.String() || !end.Why.Deliberate() || end.Frame.Time.Sub(asked.Time) >= atOnce {
		return
	}
	r := o.routes.Get(routeKeyOf(e))
	if r == nil || r.closes == nil && !o.capture.Room(o.suspects, culpritLimit) {
		return
	}
	if r.closes == nil {
		r.closes = new(closes)
		o.suspects++
	}
	if r.run.add(e, end.Frame.Time); r.run.first == e {
		r.run.close, r.run.cut = o.capture.At(c.Stream, end.Frame), !c.TLS && c.BytesNotExamined > 0
	}
}

// encrypted returns an exchange in place of an unanswered request that cannot be read, and its frame.
func (o *rejected) encrypted(c *record.Connection, turns *facts.Turns) (*record.Exchange, dissect.Frame) {
	e, request := &record.Exchange{Place: c.Place, Command: encryptedCheck}, turns.Last.Request
	if turns.Last.Hello || request.Frame.Number == 0 {
		request = turns.Late
	}
	if turns.Answered > 0 {
		o.answered(routeKeyOf(e))
	}
	if turns.Answered > 0 || !turns.Finished || request.Most < headerLength {
		return nil, dissect.Frame{}
	}
	at := o.capture.At(c.Stream, request.Frame)
	e.File, e.Frame, e.Time = at.File, at.Frame, at.Time
	return e, request.Frame
}

// rejection is all that one listener turned away, for one reason.
type rejection struct {
	closeRun
	clients, commands names
}

func (o *rejected) Conclude(earlier observe.Incidents) (found observe.Incidents) {
	type key struct {
		server netip.AddrPort
		cause  *observe.Incident
	}
	listeners, resets := observe.NewGroups[key, rejection](o.capture, culpritLimit), earlier.Of("foreign_reset", "server_down")
	for k, r := range o.routes.All() {
		if r.closes == nil {
			continue
		}
		if r.endRun(); r.worst.count == 0 || resets.CauseOf(r.worst.spans) != nil {
			continue
		}
		listeners.Get(key{k.server, refusalOf(earlier, r.worst.first.Host)}).merge(&r.worst)
	}
	for k, g := range listeners.All() {
		i := g.conclude()
		i.CausedBy = k.cause
		found = append(found, i)
	}
	return found
}

func (g *rejection) merge(run *closeRun) {
	if g.first == nil || run.first.Time.Before(g.first.Time) {
		g.first, g.close, g.cut = run.first, run.close, run.cut
	}
	if g.last == nil || run.last.Time.After(g.last.Time) {
		g.last = run.last
	}
	g.count, g.spans = g.count+run.count, append(g.spans, run.spans...)
	g.clients.add(run.first.Client.Addr().String())
	g.commands.add(observe.Brief(run.first.Command))
}

func (g *rejection) conclude() *observe.Incident {
	e, i := g.first, g.incident(rejectedKind)
	i.Party, i.Server, i.Culprit = observe.Server, e.Server, "the agent at "+e.Server.String()
	i.Detail = fmt.Sprintf("It closed at once, without a reply, on %s (%s)%s. ", spell.Count(g.count, "request"), observe.List(g.commands), g.over())
	i.Victims = "The checks from " + observe.List(g.clients) + " got no values."
	switch {
	case e.Command == encryptedCheck:
		i.Detail += "TLS got as far as the request, so it does not admit the poller's address or, if there is one, its certificate."
	case isPassiveCheck(e):
		i.Detail += "Either it does not admit the poller's address, or it accepts only TLS: the two look alike on the wire."
	default:
		i.Culprit, i.Hint, i.Victims = "the server or proxy at "+e.Server.String(), rejectedByTrapper, "The requests from "+observe.List(g.clients)+" came to nothing."
		i.Detail += "A server or proxy does so to a peer that it does not know or admit, to one without TLS where that is required, and to a request that it does not know."
	}
	if g.cut {
		i.Detail += " The request was not captured whole, so it may instead have been malformed, which is its sender's fault."
	}
	i.Evidence = []observe.Evidence{{Point: observe.Request(e), What: "the request"}, {Point: g.close, What: "the close, with no reply before it"}}
	if g.count > 1 {
		i.Evidence = append(i.Evidence, observe.Evidence{Point: observe.Request(g.last), What: "the last such request"})
	}
	return i
}
