package network

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

// Only a loss that was mended by a timer counts. The rest cost a round trip,
// and are how a bulk transfer finds the speed of its link.
const (
	// minLosses at minMoments different times are a recurrence. One pause of a
	// host makes all its connections retransmit at once.
	minLosses, minMoments = 4, 3
	moment                = 250 * time.Millisecond
	// A path is lossy with one loss in lossyPath segments, and healthy ones
	// have far fewer. For a spell in a long capture it takes one in lossySpell.
	lossyPath, lossySpell = 400, 50
	// outageTries in a row on several connections are an outage, not chance.
	outageTries = 4
	// strayShare is how many times fewer losses than the worst a host may have and be left out.
	strayShare = 8
)

var lossLimit = &observe.Limit{Max: 4_096, What: "lost packets"}

var packetLoss = &observe.Kind{
	ID: "packet_loss", Severity: observe.Problem, Title: "The network loses packets",
	Shows: "Segments get through only after a retransmission timeout, at least 4 times, and for 1 in 400 on a path or 1 in 50 for a spell. " +
		"Copies made by the capture, keep-alives, probes, fast retransmissions and bytes that only the sniffer lost do not count.",
	Names: "The ends of the path, and the client only if one host suffers.",
	Hint: "Find the hop with mtr --tcp --port PORT SERVER, and look for drops and errors in ip -s link, ethtool -S and the switches' counters. " +
		"nstat TcpRetransSegs counts these at the sender; the server's slow log will not show them.",
}

// Loss finds paths that lose packets.
var Loss = observe.Family{Kinds: []*observe.Kind{packetLoss}, New: func(c *observe.Capture) observe.Observer {
	return &losses{capture: c, paths: observe.NewGroups[path, pathLosses](c, pathLimit)}
}}

type losses struct {
	capture *observe.Capture
	paths   *observe.Groups[path, pathLosses]
	listed  int
}

type pathLosses struct {
	path
	segments, retransmissions int64
	count, connections        int64 // losses, and the connections that had any
	spell                     bool  // one connection had a lossy one
	outages                   int   // connections that had one
	list                      []loss
	handshakes                []observe.Span // that took more than one SYN
}

type loss struct {
	facts.Loss
	harm observe.Span
}

func (l loss) wait() time.Duration { return l.harm.Until.Sub(l.harm.From) }

func (o *losses) Connection(c *record.Connection, f *facts.Connection) {
	if !ours(c, f) {
		return
	}
	p := o.paths.Get(pathOf(c))
	if p == nil {
		return
	}
	p.path = pathOf(c)
	p.segments += f.Senders[0].Segments + f.Senders[1].Segments
	p.retransmissions += f.Retransmissions
	if f.SYNs > 1 && f.Answer.Number != 0 && len(p.handshakes) < facts.MaxLosses {
		p.handshakes = append(p.handshakes, observe.Span{Stream: c.Stream, Server: c.Server, From: f.FirstSYN.Time, Until: f.Answer.Time})
	}
	if f.LossCount == 0 {
		return
	}
	p.count += f.LossCount
	p.connections++
	if slices.ContainsFunc(f.Losses, func(l facts.Loss) bool { return l.Tries >= outageTries }) {
		p.outages++
	}
	for i, l := range f.Losses {
		p.spell = p.spell || i >= minLosses && l.Segment-f.Losses[i-minLosses].Segment <= minLosses*lossySpell
		// A path keeps its first few whatever the others have, so that it can be judged.
		if len(p.list) < minLosses || o.capture.Room(o.listed, lossLimit) {
			o.listed++
			p.list = append(p.list, loss{l, observe.Span{Stream: c.Stream, Server: c.Server, From: l.Sent.Time, Until: l.Resent.Time}})
		}
	}
}

func (o *losses) Conclude(observe.Incidents) (found observe.Incidents) {
	var paths []*pathLosses
	for _, p := range o.paths.All() {
		if p.count > 0 {
			paths = append(paths, p)
		}
	}
	for _, group := range byEnds(paths, func(group []*pathLosses) bool { return lossyPaths(group) != nil }) {
		found = append(found, o.incident(lossyPaths(group)))
	}
	return found
}

// lossyPaths returns those of a group that share in its loss, or nil if it has too little.
func lossyPaths(group []*pathLosses) []*pathLosses {
	group = slices.DeleteFunc(slices.Clone(group), func(p *pathLosses) bool {
		return p.count*lossyPath < p.segments && !p.spell && p.outages == 0
	})
	if len(group) == 0 {
		return nil
	}
	worst := slices.MaxFunc(group, func(a, b *pathLosses) int { return cmp.Compare(a.count, b.count) })
	group = slices.DeleteFunc(group, func(p *pathLosses) bool { return p.count < minLosses && p.count*strayShare <= worst.count })
	all := total(group)
	moments, last := 0, time.Time{}
	for _, l := range all.list {
		if l.harm.From.Sub(last) >= moment {
			moments, last = moments+1, l.harm.From
		}
	}
	// Among many quiet paths some lose a packet by chance, so one must have lost two.
	if all.count >= minLosses && moments >= minMoments && worst.count > 1 || all.outages > 1 {
		return group
	}
	return nil
}

// total sums paths up, with the losses in the order of time.
func total(group []*pathLosses) (all pathLosses) {
	for _, p := range group {
		all.segments += p.segments
		all.retransmissions += p.retransmissions
		all.count += p.count
		all.connections += p.connections
		all.outages += p.outages
		all.list = append(all.list, p.list...)
		all.handshakes = append(all.handshakes, p.handshakes...)
	}
	slices.SortStableFunc(all.list, func(a, b loss) int { return a.harm.From.Compare(b.harm.From) })
	return all
}

func (o *losses) incident(group []*pathLosses) *observe.Incident {
	i, all := onPath(packetLoss, "the path", group), total(group)
	first := all.list[0]
	i.At, i.Until = o.capture.At(first.harm.Stream, first.Resent), all.list[len(all.list)-1].harm.Until
	i.Affected, i.Explains = all.count, all.handshakes
	for _, l := range all.list {
		i.Explains = append(i.Explains, l.harm)
	}
	slices.SortStableFunc(all.list, func(a, b loss) int { return cmp.Compare(a.wait(), b.wait()) })
	median, longest := all.list[len(all.list)/2], all.list[len(all.list)-1]
	i.Detail = fmt.Sprintf("From %s to %s there were %s for %s of data. %s got through only after a timeout.",
		observe.Clock(first.harm.From), observe.Clock(i.Until), spell.Count(all.retransmissions, "retransmission"),
		spell.Count(all.segments, "segment"), spell.Count(all.count, "segment"))
	i.Victims = fmt.Sprintf("%s on %s waited for a retransmission, typically %s and at most %s.",
		spell.Count(all.count, "request"), connections(all.connections), spell.Duration(median.wait()), spell.Duration(longest.wait()))
	i.Evidence = []observe.Evidence{
		{Point: o.capture.At(first.harm.Stream, first.Sent), What: fmt.Sprintf("the %s sends, and a packet is lost", first.From)},
		{Point: i.At, What: "the retransmission, " + spell.Duration(first.wait()) + " later"},
	}
	if longest.Resent.Number != first.Resent.Number {
		i.Evidence = append(i.Evidence, observe.Evidence{Point: o.capture.At(longest.harm.Stream, longest.Resent), What: "the end of the longest wait"})
	}
	return i
}
