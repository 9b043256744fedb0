package reassembly

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/elapsed"
	"github.com/pcapframes/pcapframes/internal/facts"
)

// minTTLSamples packets of a side show which TTL is its own.
const minTTLSamples = 3

// measurer is a [Handler] that may want its connection measured.
type measurer interface {
	// Measurements returns nil, or what the tracker is to fill in before Close.
	Measurements() *facts.TCP
}

// meter measures a connection's path. It changes nothing that is delivered.
type meter struct {
	*facts.TCP
	flows [2]flow // by sender
	reset [2]facts.Reset

	lossEnded time.Time // the latest
}

// flow is the meter's state for one sender.
type flow struct {
	packets int
	highest int64 // the end of what it has sent, with its FIN
	acked   int64
	dupAcks int // of acked

	timed   transmission // awaits its acknowledgment
	rtt     time.Duration
	hasRTT  bool
	largest transmission // likewise

	hole      facts.Hole // the oldest that is open
	holeStart int64
	shutSince dissect.Frame
	spoke     bool // it has sent data since its peer did

	repeats
}

func (c *conn) startMeter() {
	h, ok := c.handler.(measurer)
	if !ok {
		return
	}
	tcp := h.Measurements()
	if tcp == nil {
		return
	}
	m, shake := &meter{TCP: tcp}, &c.handshake
	c.meter = m
	for side, ttl := range shake.ttls {
		if m.flows[side].ttl = ttl; ttl != 0 {
			m.flows[side].packets++
			m.Senders[side].TTLs.Add(ttl)
		}
	}
	// After a retry it is not known which one was answered (RFC 6298, 3).
	if shake.SYNs == 1 && shake.synAcks == 1 {
		m.flows[dissect.Client].sample(shake.Answer.Time.Sub(shake.LastSYN.Time))
	}
	if shake.synAcks == 1 {
		m.flows[dissect.Server].timed = transmission{frame: shake.Answer.Number, micros: shake.Answer.Time.UnixMicro()}
	}
}

// add takes a segment of d that stands at o, before d does.
func (m *meter) add(d, peer *direction, o *origin, s *Segment) {
	f, sender := &m.flows[d.side], &m.Senders[d.side]
	f.packets++
	sender.TTLs.Add(s.TTL)
	forwarded := f.forwarded(s.TTL)
	if !forwarded || sender.Last.Number == 0 {
		sender.Last = s.Frame
	}
	outdated := s.has(ACK) && o.needs < m.flows[peer.side].acked
	if s.has(ACK) && !outdated {
		m.acknowledge(peer.side, o.needs, s, forwarded)
		m.advertise(d.side, s)
	}
	t := transmission{from: o.offset, to: o.offset + s.length(), frame: s.Frame.Number, micros: s.Frame.Time.UnixMicro()}
	if s.has(FIN) {
		t.to++
	}
	if known := max(f.highest, f.acked); t.from > known && f.hole.Size == 0 {
		f.hole, f.holeStart = facts.Hole{Shown: s.Frame, Size: t.from - known}, known
	}
	switch {
	case t.to == t.from:
	case t.from >= f.highest || t.to > f.highest && t.from < f.acked:
		m.sendNew(d.side, t, s, forwarded)
	case outdated && !forwarded && t.to <= f.acked: // a retransmission would acknowledge all that its sender has
		f.copies++
		if before, found := f.previous(t.from); !found || t.micros-before.micros >= minTimeout.Microseconds() {
			f.outdated++
		}
	default:
		m.sendAgain(d, t, s, forwarded)
	}
	if t.to > t.from {
		f.highest = max(f.highest, t.to)
		if t.from <= f.holeStart && f.holeStart < t.to {
			f.hole = facts.Hole{}
		}
	}
}

func (m *meter) sendNew(from dissect.Side, t transmission, s *Segment, forwarded bool) {
	f, sender := &m.flows[from], &m.Senders[from]
	if f.hole.Size > 0 && t.from == f.holeStart && !forwarded && s.length() > 1 {
		m.fill(from, t, s) // only an empty segment had gone past it
	}
	f.remember(t)
	if s.length() == 0 {
		return
	}
	sender.Segments++
	f.lastForwarded = false
	if f.timed.frame == 0 && !forwarded && t.to > f.acked {
		f.timed = t
	}
	if t.size() > max(sender.LargestAcked, f.largest.size()) {
		f.largest = t
	}
	if peer := &m.flows[from.Peer()]; peer.spoke { // a new turn
		peer.spoke, m.Senders[from.Peer()].Window.Latest = false, facts.Stall{}
	}
	f.spoke = true
}

// acknowledge takes a segment which says that the bytes of from have arrived up to offset.
func (m *meter) acknowledge(from dissect.Side, offset int64, s *Segment, forwarded bool) {
	f := &m.flows[from]
	if f.timed.frame != 0 && offset >= f.timed.to {
		f.sample(elapsed.Between(f.timed.at().Time, s.Frame.Time))
		f.timed = transmission{}
	}
	if offset == f.acked {
		if s.bare() && !forwarded && offset < f.highest {
			f.dupAcks++
		}
		return
	}
	f.acked, f.dupAcks = offset, 0
	if f.largest.frame != 0 && offset >= f.largest.to {
		m.Senders[from].LargestAcked, f.largest = f.largest.size(), transmission{}
	}
	if offset > f.holeStart {
		f.hole = facts.Hole{}
	}
	if f.retry.Tries > 0 && offset > f.retryAt {
		m.addLoss(from, f.retry)
		f.retry = facts.Unacked{}
	}
}

func (f *flow) sample(rtt time.Duration) {
	if rtt >= 0 && rtt < maxWaitTime && (!f.hasRTT || rtt < f.rtt) {
		f.rtt, f.hasRTT = rtt, true
	}
}

// advertise takes the window of a segment that is not out of date.
func (m *meter) advertise(from dissect.Side, s *Segment) {
	f := &m.flows[from]
	if !s.HasWindow || s.Window > 0 && f.shutSince.Number == 0 {
		return
	}
	if s.Window > 0 {
		m.endStall(from, s.Frame.Time)
	} else if f.shutSince.Number == 0 && s.Frame.Time.Unix() > 0 {
		// A receiver that is out of memory drops what was under way.
		f.shutSince, m.flows[from.Peer()].retry = s.Frame, facts.Unacked{}
	}
}

func (m *meter) endStall(of dissect.Side, at time.Time) {
	f, w := &m.flows[of], &m.Senders[of].Window
	spell := facts.Stall{From: f.shutSince, For: min(max(at.Sub(f.shutSince.Time), 0), maxIdle)}
	f.shutSince = dissect.Frame{}
	w.Total += spell.For
	if spell.For > w.Longest.For {
		w.Longest = spell
	}
	if w.Latest.For += spell.For; w.Latest.From.Number == 0 {
		w.Latest.From = spell.From
	}
}

// addReset takes a RST that may prove real. One after a FIN ends nothing that was wanted.
func (m *meter) addReset(d, peer *direction, s *Segment) {
	if m.reset[d.side] = (facts.Reset{}); d.finished || peer.finished || peer.aborted() {
		return
	}
	theirs, sent := &m.flows[peer.side], m.Senders[peer.side].Segments
	m.reset[d.side] = facts.Reset{
		From: d.side, Frame: s.Frame, TTL: s.TTL,
		Foreign:     m.flows[d.side].packets >= minTTLSamples && m.Senders[d.side].TTLs.Excludes(s.TTL),
		Unforwarded: !theirs.lastForwarded && sent > 1 && theirs.forwardedSegments == sent-1 && theirs.acked < theirs.highest,
	}
}

// finish completes the measurements of c, which was followed until end.
func (m *meter) finish(c *conn, end dissect.Frame) {
	m.Handshake, m.RTT = c.handshake.Handshake, -1
	if a, b := &m.flows[0], &m.flows[1]; a.hasRTT && b.hasRTT {
		m.RTT = a.rtt + b.rtt
	}
	m.Retransmissions = c.handshake.retransmissions()
	late := c.handshake.replayed || m.lateCopies()
	if late {
		m.Losses, m.LossCount = nil, 0
	}
	for i := range m.flows {
		f, sender := &m.flows[i], &m.Senders[i]
		if !late {
			m.Retransmissions += f.retransmissions(sender.Segments)
		}
		if f.retry.Tries > 0 {
			sender.Unacked = new(f.retry)
		}
		if f.hole.Size > 1 && f.acked == f.holeStart { // one number may be a FIN
			sender.Hole = new(f.hole)
		}
		if sender.Window.Shut = f.shutSince.Number != 0; sender.Window.Shut {
			m.endStall(dissect.Side(i), end.Time)
		}
		if m.reset[i].Frame.Number != 0 && c.dirs[i].aborted() {
			m.Reset = new(m.reset[i])
		}
	}
}
