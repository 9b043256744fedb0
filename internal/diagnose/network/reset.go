package network

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

var foreignReset = &observe.Kind{
	ID: "foreign_reset", Severity: observe.Problem, Title: "A device on the path resets connections",
	Shows: "A reset ends an open connection, and its TTL is not that of its supposed sender's other packets. " +
		"Captured on a router, resets repeatedly answer data that the router did not forward.",
	Names: "The ends of the path, and the TTLs.",
	Hint: "Look in the logs of the firewalls, load balancers and intrusion prevention on the path for a rule that rejects with a reset, or an idle timeout. " +
		"Both ends log \"Connection reset by peer\", and neither is at fault.",
}

// Resets finds those that neither end sent.
var Resets = observe.Family{Kinds: []*observe.Kind{foreignReset}, New: func(c *observe.Capture) observe.Observer {
	return &resets{capture: c, paths: observe.NewGroups[path, [2]facts.TTLs](c, pathLimit)}
}}

type resets struct {
	capture *observe.Capture
	paths   *observe.Groups[path, [2]facts.TTLs]
	list    []reset
}

type reset struct {
	victim
	facts.Reset
	usual  facts.TTLs
	sample dissect.Frame // another packet of the supposed sender
	idle   time.Duration // since that
}

func (o *resets) Connection(c *record.Connection, f *facts.Connection) {
	if !ours(c, f) {
		return
	}
	if ttls := o.paths.Get(pathOf(c)); ttls != nil {
		for side := range ttls {
			ttls[side].Add(f.Senders[side].TTLs.Lowest)
			ttls[side].Add(f.Senders[side].TTLs.Highest)
		}
	}
	// A refusal is not the end of a connection, and after COM_QUIT nothing is lost.
	if f.Reset == nil || c.End != "reset" || c.Quit != nil && *c.Quit {
		return
	}
	sender := &f.Senders[f.Reset.From]
	unheard := c.Midstream && sender.Last.Number == 0 // other connections may tell its TTL
	if (f.Reset.Foreign || f.Reset.Unforwarded || unheard) && o.capture.Room(len(o.list), victimLimit) {
		r := reset{victim: newVictim(o.capture, c, f, f.Reset.Frame), Reset: *f.Reset, sample: sender.Last}
		if !unheard {
			r.idle = r.Frame.Time.Sub(sender.Last.Time)
		}
		o.list = append(o.list, r)
	}
}

func (o *resets) Conclude(observe.Incidents) (found observe.Incidents) {
	var list []reset
	for _, r := range o.list {
		// Where routes differ in length, other connections show the TTL to be the sender's.
		if ttls := o.paths.Find(r.path); ttls != nil {
			r.usual = ttls[r.From]
			r.Foreign = r.usual.Excludes(r.TTL)
		}
		if r.Foreign || r.Unforwarded {
			list = append(list, r)
		}
	}
	slices.SortStableFunc(list, func(a, b reset) int { return a.compare(b.victim) })
	// One packet that seems not to be forwarded may be the sniffer's loss.
	for _, group := range byEnds(list, func(group []reset) bool { return group[0].Foreign || len(group) > 1 }) {
		found = append(found, o.incident(group))
	}
	return found
}

func (o *resets) incident(group []reset) *observe.Incident {
	i, first := onPath(foreignReset, "a firewall or other device on the path", group), group[0]
	shortest := first.idle
	for n, r := range group {
		r.addTo(i)
		shortest = min(shortest, r.idle)
		if n < mostShown {
			i.Evidence = append(i.Evidence, observe.Evidence{Point: r.at, What: fmt.Sprintf("a reset in the %s's name, with TTL %d", r.From, r.TTL)})
		}
	}
	i.Detail = fmt.Sprintf("At %s a reset came with the %s's address", observe.Clock(first.at.Time), first.From)
	if usual := between(strconv.Itoa(int(first.usual.Lowest)), strconv.Itoa(int(first.usual.Highest))); first.Foreign {
		i.Detail += fmt.Sprintf(" and TTL %d, but the %s's own packets have TTL %s.", first.TTL, first.From, usual)
		if first.sample.Number != 0 {
			i.Evidence = slices.Insert(i.Evidence, 0, observe.Evidence{Point: o.capture.At(first.at.Stream, first.sample), What: fmt.Sprintf("a packet of the %s's own", first.From)})
		}
	} else {
		i.Detail += ", in answer to data that entered the capturing router and never left it."
	}
	if shortest >= minIdle {
		i.Detail += fmt.Sprintf(" No connection was reset before %s of silence, which suggests an idle timeout.", spell.Duration(shortest))
	}
	i.Victims = connections(i.Affected) + " ended in such a reset."
	return i
}
