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
	// minTries in vain are more than a lossy path explains.
	minTries = 3
	// minHang is how long those take, with a timeout of 200 ms that doubles.
	minHang = time.Second
	// minIdle is shorter than any device is set to remember a connection for.
	minIdle = 1500 * time.Millisecond
	// largeSegment is less than fills IPv6's smallest MTU, of 1280 bytes.
	largeSegment = 1000
	// fullSegment fills a packet of 1500 bytes, with IPv6 and timestamps. A hole
	// does not tell the size of its packets, so it counts only if none so large has passed.
	fullSegment = 1428
	// reconnect is the time that a client takes to try again, once it has given up.
	reconnect = 2 * time.Second
)

var mtuBlackHole = &observe.Kind{
	ID: "mtu_black_hole", Severity: observe.Problem, Title: "Large packets vanish while small ones pass",
	Shows: "A segment of 1,000 bytes or more, larger than any that its connection got through, is retransmitted 3 times in vain while its receiver is still heard. " +
		"At the receiver, such a hole is never filled or acknowledged. " +
		"In the first 1.5 s of a capture it may also be an idle_drop, and counts as one if others are.",
	Names: "The ends of the path, and the sizes that pass and fail.",
	Hint: "Find the path's MTU with tracepath, or ping -M do -s SIZE. Let ICMP \"fragmentation needed\" and \"packet too big\" through, " +
		"or clamp the MSS at the tunnel (iptables -j TCPMSS --clamp-mss-to-pmtu). Meanwhile sysctl net.ipv4.tcp_mtu_probing=1 at the sender works around it.",
}

var idleDrop = &observe.Kind{
	ID: "idle_drop", Severity: observe.Problem, Title: "A firewall or NAT forgets idle connections",
	Shows: "After a silence of 1.5 s or more, data is retransmitted 3 times and draws no acknowledgment or reset, while its receiver is heard on other connections.",
	Names: "The ends of the path, and the shortest silence that was fatal.",
	Hint: "Raise the device's idle timeout (on Linux, nf_conntrack_tcp_timeout_established), or stay under it with TCP keep-alives " +
		"(net.ipv4.tcp_keepalive_time) or the pool's idle limit. MySQL clients log \"Lost connection to MySQL server during query\" or a read timeout.",
}

// Hangs finds connections on which data never got through.
var Hangs = observe.Family{Kinds: []*observe.Kind{mtuBlackHole, idleDrop}, New: func(c *observe.Capture) observe.Observer {
	return &hangs{capture: c, hosts: observe.NewGroups[netip.Addr, presence](c, hostLimit)}
}}

type hangs struct {
	capture *observe.Capture
	hosts   *observe.Groups[netip.Addr, presence]
	list    []hang
	forgets bool // some hang can only be an idle drop
}

// hang is data that never got through.
type hang struct {
	victim
	from     dissect.Side
	receiver netip.Addr
	last     dissect.Frame // the last try; at the receiver, its last packet
	heard    dissect.Frame // the receiver's last packet
	gaveUp   time.Time     // the sender's
	tries    int           // 0 if it is a hole, seen at the receiver
	size     int64
	passed   int64 // the largest segment that was acknowledged
	closed   bool  // by the receiver
}

func (o *hangs) Connection(c *record.Connection, f *facts.Connection) {
	if !ours(c, f) {
		return
	}
	hosts := [2]netip.Addr{c.Client.Addr(), c.Server.Addr()}
	for side := range f.Senders {
		from, sender := dissect.Side(side), &f.Senders[side]
		if sender.Last.Number != 0 {
			if p := o.hosts.Get(hosts[from]); p != nil {
				p.add(f.First.Time, sender.Last.Time)
			}
		}
		h := hang{from: from, receiver: hosts[from.Peer()], heard: f.Senders[from.Peer()].Last, gaveUp: sender.Last.Time,
			passed: sender.LargestAcked, closed: f.Ends[from.Peer()].Why == dissect.Closed}
		if u := sender.Unacked; u != nil && u.Tries >= minTries {
			h.victim, h.last, h.tries, h.size = newVictim(o.capture, c, f, u.Sent), u.Resent, u.Tries, u.Size
		} else if hole := sender.Hole; hole != nil && h.heard.Number != 0 {
			h.victim, h.last, h.size = newVictim(o.capture, c, f, hole.Shown), h.heard, hole.Size
			if asked := f.LastData[from.Peer()]; asked.Number != 0 && asked.Time.Before(h.harm.From) {
				h.harm.From = asked.Time // the hole may show only when the receiver gives up
			}
		} else {
			continue
		}
		// A reset in answer shows that the retransmissions arrived.
		answered := f.Reset != nil && f.Reset.From != from && f.Reset.Frame.Time.Sub(h.last.Time) < moment
		if !answered && (h.tries > 0 || h.tooLarge()) && o.capture.Room(len(o.list), victimLimit) {
			o.list = append(o.list, h)
		}
	}
}

func (h hang) tooLarge() bool {
	return h.size >= largeSegment && h.passed < h.size && (h.tries > 0 || h.passed < fullSegment)
}

// heardSince reports whether the receiver sent anything once the data was under way.
func (h hang) heardSince() bool { return h.heard.Time.After(h.at.Time) }

// silence returns how long the receiver had not been heard for, at least.
func (o *hangs) silence(h hang) time.Duration {
	if h.heard.Number == 0 {
		return h.at.Time.Sub(o.capture.Began)
	}
	return h.at.Time.Sub(h.heard.Time)
}

// eitherWay reports whether h is a large segment that was sent too early in the
// capture to tell whether its connection had been idle.
func (o *hangs) eitherWay(h hang) bool {
	return h.tries > 0 && h.heard.Number == 0 && o.silence(h) < minIdle && h.tooLarge()
}

// kind returns what explains h, or nil. A host that has gone away is not the network's fault.
func (o *hangs) kind(h hang) *observe.Kind {
	if h.tries == 0 {
		// The receiver must have said that it lacks the bytes, or the sniffer may have lost them.
		shownByClose := h.closed && h.at.Time.Sub(h.heard.Time) < moment
		if (h.heardSince() || shownByClose) && h.harm.Until.Sub(h.harm.From) >= minHang {
			return mtuBlackHole
		}
		return nil
	}
	idle := h.heard.Number == 0 || o.silence(h) >= minIdle
	elsewhere := o.hosts.Find(h.receiver).during(h.at.Time.Add(moment), h.gaveUp.Add(reconnect))
	switch {
	case o.eitherWay(h) && elsewhere && !o.forgets:
		return mtuBlackHole
	case idle && elsewhere:
		return idleDrop
	case !idle && h.tooLarge() && (elsewhere || h.heardSince()):
		return mtuBlackHole
	}
	return nil
}

func (o *hangs) Conclude(observe.Incidents) (found observe.Incidents) {
	slices.SortStableFunc(o.list, func(a, b hang) int { return a.compare(b.victim) })
	o.forgets = slices.ContainsFunc(o.list, func(h hang) bool { return o.kind(h) == idleDrop })
	of := func(kind *observe.Kind) []hang {
		return slices.DeleteFunc(slices.Clone(o.list), func(h hang) bool { return o.kind(h) != kind })
	}
	for _, group := range byEnds(of(mtuBlackHole), showsBlackHole) {
		found = append(found, o.blackHole(group))
	}
	for _, group := range byEnds(of(idleDrop), always) {
		found = append(found, o.idleDrop(group))
	}
	return found
}

// showsBlackHole asks more of a hole than of retransmissions, since the receiver's
// word may have crossed the bytes: it must stand a while later, or recur.
func showsBlackHole(group []hang) bool {
	h := group[0]
	return len(group) > 1 || h.tries > 0 || h.heard.Time.Sub(h.at.Time) >= minHang
}

func (o *hangs) blackHole(group []hang) *observe.Incident {
	i, first := onPath(mtuBlackHole, "a link with a small MTU on the path", group), group[0]
	var passed int64
	for n, h := range group {
		h.addTo(i)
		passed = max(passed, h.passed)
		switch {
		case n >= mostShown:
		case h.tries > 0:
			o.show(i, h, "large data from the "+h.from.String(), fmt.Sprintf("retransmission %d, of %s", h.tries, spell.Count(h.size, "byte")))
		default:
			o.show(i, h, "a small packet from beyond a hole of "+spell.Count(h.size, "byte"), fmt.Sprintf("the %s still lacks them", h.from.Peer()))
		}
	}
	if first.tries > 0 {
		i.Detail = fmt.Sprintf("At %s a segment of %s from the %s was retransmitted %s and never acknowledged.",
			observe.Clock(first.at.Time), spell.Count(first.size, "byte"), first.from, spell.Count(first.tries, "time"))
	} else {
		i.Detail = fmt.Sprintf("At %s %s from the %s had not arrived, though a small packet after them did, and they never came.",
			observe.Clock(first.at.Time), spell.Count(first.size, "byte"), first.from)
	}
	if passed > 0 {
		i.Detail += fmt.Sprintf(" Segments of up to %s got through.", spell.Count(passed, "byte"))
	}
	if !slices.ContainsFunc(group, func(h hang) bool { return !o.eitherWay(h) }) {
		i.Detail += " The connection's earlier life is not in the capture: a firewall that forgets idle connections would look the same."
	}
	i.Victims = connections(i.Affected) + " hung on a large message."
	return i
}

func (o *hangs) idleDrop(group []hang) *observe.Incident {
	i, first := onPath(idleDrop, "a firewall, NAT or load balancer on the path", group), group[0]
	var silences []time.Duration
	for n, h := range group {
		h.addTo(i)
		what := "data on a connection that was idle since before the capture"
		if h.heard.Number != 0 {
			silences = append(silences, o.silence(h))
			what = "data after " + spell.Duration(o.silence(h)) + " of silence"
		}
		if n < mostShown {
			o.show(i, h, what, fmt.Sprintf("retransmission %d, still unacknowledged", h.tries))
		}
	}
	i.Detail = fmt.Sprintf("At %s the %s sent data on an idle connection and retransmitted it %s. No acknowledgment came, while the %s was heard on other connections.",
		observe.Clock(first.at.Time), first.from, spell.Count(first.tries, "time"), first.from.Peer())
	if len(silences) > 0 {
		i.Detail += fmt.Sprintf(" The idle timeout is under %s.", spell.Duration(slices.Min(silences)))
	}
	i.Victims = connections(i.Affected) + " hung when used again."
	return i
}

func (o *hangs) show(i *observe.Incident, h hang, first, last string) {
	i.Evidence = append(i.Evidence, observe.Evidence{Point: h.at, What: first}, observe.Evidence{Point: o.capture.At(h.at.Stream, h.last), What: last})
}
