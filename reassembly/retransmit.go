package reassembly

import (
	"sort"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/facts"
)

// Bytes that are seen again were either retransmitted or copied by the capture.
// A copy that a router forwarded has a lower TTL. One from a bridge or a mirror
// port has not, but it follows at once, or else nearly every segment has one.
const (
	// maxCopyDelay is the time in which a frame crosses a host or a switch.
	maxCopyDelay = time.Millisecond
	// maxReordering is how late a segment may come and not be a retransmission.
	maxReordering = 3 * time.Millisecond
	// minTimeout is a little less than Linux's shortest retransmission timeout.
	// What comes sooner is a fast retransmission, or a tail-loss probe (RFC 8985)
	// that a busy receiver is enough to draw.
	minTimeout = 180 * time.Millisecond
	// recentSegments of a sender are remembered with their times.
	recentSegments = 8
	// rerouted segments in a row with a lower TTL mean that the route has changed.
	rerouted = 256
)

// transmission is one sending of a stretch of the stream.
type transmission struct{ from, to, frame, micros int64 }

func (t transmission) size() int64 { return t.to - t.from }

func (t transmission) at() dissect.Frame {
	return dissect.Frame{Number: t.frame, Time: time.UnixMicro(t.micros).UTC()}
}

// repeats tells one sender's retransmissions from copies.
type repeats struct {
	recent [recentSegments]transmission
	count  uint // of all that went into recent

	ttl               uint8 // before any router that the capture spans
	lower             int   // segments in a row below it
	forwardedSegments int64
	lastForwarded     bool // its latest new payload was seen again, below ttl

	copies, quick, timeouts int64
	needless                int64 // timeouts of bytes that were acknowledged
	outdated                int64 // copies that came as late

	retry   facts.Unacked // of the byte at retryAt
	retryAt int64
}

func (r *repeats) forwarded(ttl uint8) bool {
	if r.lower++; ttl >= r.ttl || r.lower >= rerouted {
		r.ttl, r.lower = ttl, 0
	}
	return r.lower > 0
}

func (r *repeats) remember(t transmission) {
	r.recent[r.count%recentSegments] = t
	r.count++
}

// previous returns the latest transmission of the byte at offset. If that is
// forgotten it returns the oldest that is not, which came later.
func (r *repeats) previous(offset int64) (t transmission, found bool) {
	for i := range min(r.count, recentSegments) {
		if t = r.recent[(r.count-1-i)%recentSegments]; t.from <= offset && offset < t.to {
			return t, true
		}
	}
	return t, false
}

// lateCopies reports whether most segments came again long after their acknowledgment,
// as when the captures of two hosts with different clocks are merged.
// Its retransmissions then cannot be told from copies.
func (m *meter) lateCopies() bool {
	a, b := &m.flows[0], &m.flows[1]
	segments := m.Senders[0].Segments + m.Senders[1].Segments
	return segments > 2 && 2*(a.needless+a.outdated+b.needless+b.outdated) > segments
}

func (r *repeats) retransmissions(segments int64) int64 {
	if doubled := 2*(r.copies+r.quick) > segments; doubled {
		return r.timeouts
	}
	return r.timeouts + r.quick
}

// sendAgain takes a segment that begins below the highest of d.
func (m *meter) sendAgain(d *direction, t transmission, s *Segment, forwarded bool) {
	f := &m.flows[d.side]
	before, found := f.previous(t.from)
	delay := time.Duration(t.micros-before.micros) * time.Microsecond
	switch {
	case s.length() == 1 && !s.has(FIN) && (t.to == f.highest || t.to == f.acked): // a keep-alive, or a window probe
		return
	case forwarded:
		if t.to == f.highest && s.length() > 0 && !f.lastForwarded {
			f.lastForwarded = true
			f.forwardedSegments++
		}
		return
	case !found && s.length() > 0 && d.lacks(t.from):
		m.fill(d.side, t, s)
	case delay < maxCopyDelay && (f.dupAcks == 0 || t.from != f.acked || t.to == f.highest):
		f.copies++
		return
	case delay < minTimeout:
		f.quick++
	default:
		f.timeouts++
		m.timeOut(d, t, before.at(), s)
	}
	f.dupAcks, f.timed = 0, transmission{}
	f.remember(t)
}

// lacks reports whether the byte at offset is yet to be captured.
func (d *direction) lacks(offset int64) bool {
	i := sort.Search(len(d.queued), func(i int) bool { return d.queued[i].end() > offset })
	return offset >= d.next && (i == len(d.queued) || d.queued[i].offset > offset)
}

// fill takes bytes that later ones have overtaken. If their receiver has them
// already, it was the capture that mixed up the order.
func (m *meter) fill(from dissect.Side, t transmission, s *Segment) {
	f := &m.flows[from]
	if t.from < f.acked || f.hole.Size == 0 {
		return
	}
	switch delay := s.Frame.Time.Sub(f.hole.Shown.Time); {
	case delay >= minTimeout:
		f.timeouts++
		m.retry(from, t, f.hole.Shown, s)
	case delay >= maxReordering:
		f.quick++
	}
}

// timeOut takes what a retransmission timer has sent again.
func (m *meter) timeOut(d *direction, t transmission, before dissect.Frame, s *Segment) {
	switch f := &m.flows[d.side]; {
	case s.length() == 0: // nobody waits for a FIN
	case t.to > f.acked:
		m.retry(d.side, t, before, s)
	case time.Duration(s.Frame.Time.UnixMilli()-d.ackTime)*time.Millisecond > f.rtt+m.flows[d.side.Peer()].rtt+minTimeout/2:
		// The acknowledgment was not just late: it was lost beyond the capture point.
		f.needless++
		m.addLoss(d.side, facts.Unacked{Sent: before, Resent: s.Frame, Tries: 1})
	}
}

// retry takes a further try at bytes that are not acknowledged.
func (m *meter) retry(from dissect.Side, t transmission, before dissect.Frame, s *Segment) {
	f := &m.flows[from]
	if m.flows[from.Peer()].shutSince.Number != 0 {
		return
	}
	if f.retry.Tries == 0 {
		f.retry.Sent, f.retryAt = before, max(t.from, f.acked)
	}
	if t.from <= f.retryAt { // not so after a tail-loss probe
		f.retry.Size, f.retryAt = s.length(), max(t.from, f.acked)
	}
	f.retry.Resent = s.Frame
	f.retry.Tries++
}

// addLoss counts waits that overlap as one: a lost reply takes an acknowledgment with it, so both sides retransmit.
func (m *meter) addLoss(from dissect.Side, r facts.Unacked) {
	overlaps := m.LossCount > 0 && r.Sent.Time.Before(m.lossEnded)
	if r.Resent.Time.After(m.lossEnded) {
		m.lossEnded = r.Resent.Time
	}
	if !overlaps {
		if m.LossCount++; m.LossCount <= facts.MaxLosses {
			m.Losses = append(m.Losses, facts.Loss{From: from, Sent: r.Sent, Segment: m.Senders[0].Segments + m.Senders[1].Segments})
		}
	}
	if last := &m.Losses[len(m.Losses)-1]; m.LossCount <= facts.MaxLosses && r.Resent.Number > last.Resent.Number {
		last.Resent, last.Tries = r.Resent, max(last.Tries, r.Tries)
	}
}
