package reassembly

import (
	"bytes"
	"math"
	"net/netip"
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
)

// A capture on both sides of a NAT shows a connection twice, between different
// addresses. A new connection whose numbers resemble another's is a suspect. It
// stays in its opening for at most one wait, while the other's segments are collected,
// and is a copy if its own repeat them.

// comparison is shared by a suspect and its original, either of which may end first.
type comparison struct {
	original Original
	suspect  *conn // nil once it is judged
	// The segments of the original, by direction. The first direction is sent
	// by from, which corresponds to as in the suspect.
	from, as   netip.AddrPort
	samples    [2][]Segment
	renumbered bool // numbers count from each connection's own SYNs
	// concurrent says that the two overlap in time, or that a router lies
	// between them. Devices with fixed numbers may repeat each other otherwise.
	concurrent bool
}

// seekOriginal takes the first segment of c.
func (t *Tracker) seekOriginal(c *conn, s *Segment) {
	if s.Flags&(SYN|ACK) == SYN {
		slot := &t.bySYN[s.Seq%synSlots]
		if o := slot.conn; slot.seq == s.Seq && o != nil && o.First.Number == slot.frame && o.mayBeOriginalOf(c) &&
			// A SYN is forwarded before it is answered, unless two hosts' captures were merged.
			(o.unseen(&o.dirs[dissect.Server]) || o.firstTTL != s.TTL) {
			c.compareWith(o, o.Client, s.Src)
		} else {
			*slot = synSlot{c, s.Frame.Number, s.Seq}
		}
		return
	}
	if !s.has(ACK) {
		return
	}
	var original *conn
	var from netip.AddrPort
	closest := int64(maxAhead)
	for _, l := range [...]*list{&t.established, &t.halfOpen} {
		for k, n := l.back, 0; k != nil && n < maxOriginals; k, n = k.prev, n+1 {
			for _, src := range [...]netip.AddrPort{k.conn.Client, k.conn.Server} {
				if d := k.conn.distance(src, s); d < closest && k.conn.mayBeOriginalOf(c) {
					original, from, closest = k.conn, src, d
				}
			}
		}
	}
	if original != nil {
		c.compareWith(original, from, s.Src)
	}
}

// synSlot remembers a recent SYN. Its connection may have been reused since.
type synSlot struct {
	conn  *conn
	frame int64
	seq   uint32
}

// mayBeOriginalOf leaves out connections between the same two hosts: a NAT changes an address.
func (c *conn) mayBeOriginalOf(suspect *conn) bool {
	a, b := suspect.Client.Addr(), suspect.Server.Addr()
	sameHosts := c.Client.Addr() == a && c.Server.Addr() == b || c.Client.Addr() == b && c.Server.Addr() == a
	return c.tracker != nil && !sameHosts && c.comparison == nil && c.CopyOf == nil && len(c.comparisons) < maxCopies &&
		suspect.First.Time.Sub(c.Last.Time).Abs() < waitTime
}

// distance is how far the numbers of s lie from those of c, had src sent it.
func (c *conn) distance(src netip.AddrPort, s *Segment) int64 {
	dst := c.Client
	if src == c.Client {
		dst = c.Server
	}
	farthest := int64(-1)
	if seq, ok := c.position(src); ok {
		farthest = apart(s.Seq, seq)
	}
	if ack, ok := c.position(dst); ok && s.has(ACK) {
		farthest = max(farthest, apart(s.Ack, ack))
	}
	if farthest < 0 {
		return math.MaxInt64
	}
	return farthest
}

func apart(a, b uint32) int64 { return int64(min(a-b, b-a)) }

// position returns the sequence number that src has reached, roughly.
func (c *conn) position(src netip.AddrPort) (seq uint32, known bool) {
	if n := len(c.early); n > 0 {
		if last := &c.early[n-1]; last.Src == src {
			return last.Seq, true
		} else if last.has(ACK) {
			return last.Ack, true
		}
	}
	d := c.sender(&Segment{Src: src})
	return d.base + uint32(d.front()), d.anchored
}

// compareWith makes c a suspect. Its end as corresponds to the original's end from.
func (c *conn) compareWith(o *conn, from, as netip.AddrPort) {
	m := &comparison{original: Original{o.Stream, o.Client, o.Server}, suspect: c, from: from, as: as}
	m.concurrent = o.firstTTL != c.firstTTL && (o.unseen(&o.dirs[dissect.Client]) || o.unseen(&o.dirs[dissect.Server]))
	c.comparison, o.comparisons = m, append(o.comparisons, m)
	if o.dirs[dissect.Client].front() == 0 && o.dirs[dissect.Server].front() == 0 {
		for side, src := range [...]netip.AddrPort{o.Client, o.Server} {
			if d := &o.dirs[side]; d.synced {
				m.collect(&Segment{Src: src, Seq: d.base - 1, Flags: SYN})
			}
		}
	}
	for i := max(len(o.early)-maxSamples/2, 0); i < len(o.early); i++ {
		m.collect(&o.early[i])
	}
}

// showSuspects takes a segment of an original.
func (c *conn) showSuspects(s *Segment) {
	c.comparisons = slices.DeleteFunc(c.comparisons, func(m *comparison) bool { return m.suspect == nil })
	for _, m := range c.comparisons {
		m.concurrent = true
		m.collect(s)
		m.suspect.schedule()
	}
}

func (m *comparison) collect(s *Segment) {
	samples := &m.samples[0]
	if s.Src != m.from {
		samples = &m.samples[1]
	}
	if len(*samples) < maxSamples {
		sample := *s
		sample.Payload = bytes.Clone(s.Payload[:min(len(s.Payload), sampleBytes)])
		*samples = append(*samples, sample)
		m.suspect.charge(sample.cost())
	}
}

// ripe reports whether the suspect, whose latest segment is s, need wait no longer.
func (m *comparison) ripe(s *Segment) bool {
	early := m.suspect.early
	return len(early) >= 2*maxSamples && max(len(m.samples[0]), len(m.samples[1])) == maxSamples ||
		s.has(FIN) && slices.ContainsFunc(early, func(e Segment) bool { return e.has(FIN) && e.Src != s.Src })
}

// judgeCopy ends the comparison of a suspect. In each direction that was captured
// a segment must recur; if there is payload some must recur, and none may differ.
func (c *conn) judgeCopy() {
	m := c.comparison
	samples := m.samples
	c.comparison, m.suspect, m.samples = nil, nil, [2][]Segment{}
	if c.Client != m.as {
		samples[0], samples[1] = samples[1], samples[0]
	}
	var found [2]likeness
	var shift [2]uint32
	for side := range c.dirs {
		i := slices.IndexFunc(samples[side], func(s Segment) bool { return s.has(SYN) })
		if d := &c.dirs[side]; i >= 0 && d.synced {
			shift[side] = samples[side][i].firstByte() - d.base
			found[side].recurs = true
		}
	}
	if !m.concurrent || m.renumbered && !(found[0].recurs && found[1].recurs) || !m.renumbered && shift != [2]uint32{} {
		return
	}
	hasPayload := false
	for i := range c.early {
		s := c.early[i]
		side := c.sender(&s).side
		s.Seq, s.Ack = s.Seq+shift[side], s.Ack+shift[side.Peer()]
		hasPayload = hasPayload || len(s.Payload) > 0
		for j := range samples[side] {
			found[side].compare(&s, &samples[side][j])
		}
	}
	for side, l := range found {
		if l.differs || !l.recurs && !c.unseen(&c.dirs[side]) {
			return
		}
	}
	if found[0].samePayload || found[1].samePayload || !hasPayload {
		c.CopyOf = new(m.original)
	}
}

// likeness is what one direction of a suspect has in common with its original.
type likeness struct{ recurs, samePayload, differs bool }

// compare allows for payload that was cut anew, as offloading does.
func (l *likeness) compare(a, b *Segment) {
	if int32(b.firstByte()-a.firstByte()) < 0 {
		a, b = b, a
	}
	sameAck := a.has(ACK) == b.has(ACK) && (!a.has(ACK) || a.Ack == b.Ack)
	l.recurs = l.recurs || sameAck && a.Seq == b.Seq
	if skip := int64(b.firstByte() - a.firstByte()); skip < int64(len(a.Payload)) && len(b.Payload) > 0 && !a.has(RST) && !b.has(RST) {
		n := min(len(a.Payload[skip:]), len(b.Payload))
		if bytes.Equal(a.Payload[skip:][:n], b.Payload[:n]) {
			l.recurs, l.samePayload = true, true
		} else if n > 1 { // one byte may be a keep-alive's garbage
			l.differs = true
		}
	}
}
