package lifetime

import (
	"net/netip"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// scanTargets is how many closed ports, or servers, make a host a scanner.
	scanTargets = 8
	// fallback is how soon a client that is refused tries a name's next address.
	fallback = 100 * time.Millisecond
)

// Reach finds servers that refuse or ignore connections.
var Reach = observe.Family{Kinds: []*observe.Kind{serverDownKind, synDroppedKind}, New: func(c *observe.Capture) observe.Observer {
	return &reach{
		serverCloses: newServerCloses(c),
		servers:      observe.NewGroups[netip.AddrPort, server](c, serverLimit),
		clients:      observe.NewGroups[netip.Addr, client](c, clientLimit),
		attempts:     cases[attempt]{capture: c, limit: attemptLimit},
		strays:       cases[attempt]{capture: c, limit: strayLimit},
		ports:        map[uint16]string{},
	}
}}

var (
	serverLimit  = &observe.Limit{Max: mostKept, What: "MySQL and Zabbix servers"}
	clientLimit  = &observe.Limit{Max: 5 * mostKept, What: "client hosts"}
	attemptLimit = &observe.Limit{Max: 2 * mostKept, What: "SYNs that were refused or not answered"}
	strayLimit   = &observe.Limit{Max: mostKept, What: "such SYNs to ports of no known protocol"}
)

type reach struct {
	serverCloses
	servers *observe.Groups[netip.AddrPort, server]
	clients *observe.Groups[netip.Addr, client]
	ports   map[uint16]string // the protocol of ours that each was seen to carry
	// Attempts at ports that are not yet known to be ours are kept apart, so that they crowd out no others.
	attempts, strays cases[attempt]
}

type server struct {
	protocol string // as its payload showed, if any
	accepted int64
	openings openings
}

type client struct {
	speaks  bool             // MySQL or Zabbix
	targets []netip.AddrPort // the first servers that it could not reach
	ports   []uint16         // and the first ports
}

// attempt is a connection whose first SYN was not accepted. It lasts until the answer, or the last SYN.
type attempt struct {
	victim
	outcome  outcome
	syns     int
	protocol string // by its port
}

type outcome uint8

const (
	refused outcome = iota
	unanswered
	delayed // accepted after its SYN was sent again
)

func (o *reach) Connection(c *record.Connection, f *facts.Connection) {
	o.serverCloses.Connection(c, f)
	tcp := &f.TCP
	a := attempt{syns: tcp.SYNs, protocol: f.PortOf}
	switch c.End {
	case "refused":
		a.outcome = refused
	case "unanswered":
		a.outcome = unanswered
	default:
		o.noteAccepted(c, f)
		if a.outcome = delayed; tcp.SYNs < 2 || tcp.Answer.Number < tcp.LastSYN.Number {
			return
		}
	}
	until := tcp.LastSYN
	if seen(tcp.Answer) {
		until = tcp.Answer
	}
	a.victim = victim{c.Client, c.Server, observe.Opening(c), o.capture.At(c.Stream, until)}
	if host := o.clients.Get(c.Client.Addr()); host != nil && a.outcome != delayed {
		host.targets, host.ports = addFew(host.targets, c.Server), addFew(host.ports, c.Server.Port())
		if len(host.ports) == scanTargets && o.protocolOf(a) == "" {
			return
		}
	}
	if o.protocolOf(a) != "" {
		o.attempts.add(a)
	} else {
		o.strays.add(a)
	}
}

func addFew[T comparable](list []T, v T) []T {
	if len(list) < scanTargets && !slices.Contains(list, v) {
		list = append(list, v)
	}
	return list
}

func (o *reach) noteAccepted(c *record.Connection, f *facts.Connection) {
	if isOurs(c.Protocol) {
		o.ports[c.Server.Port()] = c.Protocol
		if host := o.clients.Get(c.Client.Addr()); host != nil {
			host.speaks = true
		}
	} else if f.PortOf == "" && o.ports[c.Server.Port()] == "" {
		return
	}
	s := o.servers.Get(c.Server)
	if s == nil {
		return
	}
	// After a late start or a loss, ours may go unrecognised.
	if isOurs(c.Protocol) || c.Protocol == other && s.protocol == "" && !c.Midstream && !f.FirstLost[0] && !f.FirstLost[1] {
		s.protocol = c.Protocol
	}
	if !c.Midstream && heardServer(f) {
		s.accepted++
		at := f.First
		if f.TCP.SYNs > 1 {
			at = f.TCP.LastSYN
		}
		s.openings.add(opening{c.Stream, at, c.ConnectionID})
	}
}

// protocolOf returns the protocol of ours that an attempt was meant for, or "". A
// SYN has no payload, so it goes by what that server was seen to speak, else by
// what other hosts speak on that port, else by the port's usual protocol.
func (o *reach) protocolOf(a attempt) string {
	switch s := o.servers.Find(a.server); {
	case s != nil && s.protocol == other:
		return ""
	case s != nil && s.protocol != "":
		return s.protocol
	case o.ports[a.server.Port()] != "":
		return o.ports[a.server.Port()]
	}
	return a.protocol
}

// isScan reports whether an attempt is one of many that seek open ports.
func (o *reach) isScan(a attempt) bool {
	host, s := o.clients.Find(a.client.Addr()), o.servers.Find(a.server)
	if host == nil || host.speaks && s != nil {
		return false
	}
	return len(host.ports) == scanTargets || !host.speaks && len(host.targets) == scanTargets
}

// hasFallback reports whether a name's IPv6 address was tried in vain before its IPv4 address, as with localhost.
func (o *reach) hasFallback(first attempt) bool {
	if first.server.Addr().Is4() || o.servers.Find(first.server) != nil {
		return false
	}
	for address, s := range o.servers.All() {
		if address.Addr().Is4() && address.Port() == first.server.Port() {
			_, after, _ := s.openings.around(first.from.Time)
			if address.Addr().IsLoopback() && first.server.Addr().IsLoopback() || seen(after.frame) && after.frame.Time.Sub(first.until.Time) < fallback {
				return true
			}
		}
	}
	return false
}

// target is one server, with what went wrong there.
type target struct {
	server
	attempts []attempt
	closes   []serverClose // in the order of time
}

func (o *reach) Conclude(earlier observe.Incidents) (found observe.Incidents) {
	o.attempts.list = only(append(o.attempts.list, o.strays.list...), func(a attempt) bool { return o.protocolOf(a) != "" && !o.isScan(a) })
	var targets []*target
	byAddress := map[netip.AddrPort]*target{}
	targetAt := func(address netip.AddrPort) *target {
		if byAddress[address] == nil {
			t := new(target)
			if s := o.servers.Find(address); s != nil {
				t.server = *s
			}
			byAddress[address], targets = t, append(targets, t)
		}
		return byAddress[address]
	}
	for _, list := range o.attempts.byServer() {
		if !o.hasFallback(list[0]) {
			t := targetAt(list[0].server)
			t.attempts, t.protocol = list, o.protocolOf(list[0])
		}
	}
	for _, list := range o.closes.byServer() {
		slices.SortFunc(list, byCloseTime)
		targetAt(list[0].server).closes = list
	}
	for _, t := range targets {
		down := o.serverDown(t)
		if down != nil {
			found = append(found, down)
		}
		if dropped := o.synDropped(t, earlier); dropped != nil {
			if down != nil && dropped.CausedBy == nil {
				dropped.CausedBy = observe.Incidents{down}.CauseOf(spans(t.with(unanswered, delayed)))
			}
			found = append(found, dropped)
		}
	}
	return found
}

func (t *target) with(outcomes ...outcome) []attempt {
	return only(t.attempts, func(a attempt) bool { return slices.Contains(outcomes, a.outcome) })
}

// persists reports whether a client really wanted that server: it speaks one
// of our protocols, or it tried again. The Internet's stray SYNs come singly.
func (o *reach) persists(list []attempt) bool {
	return slices.ContainsFunc(split(list, clientHost), func(ofHost []attempt) bool {
		host := o.clients.Find(clientHost(ofHost[0]))
		return len(ofHost) > 1 || ofHost[0].syns > 2 || host != nil && host.speaks
	})
}

func (o *reach) point(at opening) observe.Point {
	if !seen(at.frame) {
		return observe.Point{}
	}
	return o.capture.At(at.stream, at.frame)
}
