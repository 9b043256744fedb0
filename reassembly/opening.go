package reassembly

import (
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
)

// addEarly takes a segment during the opening, which lasts until both SYNs have
// been seen or are no longer awaited. Until then an earlier byte may still come.
func (c *conn) addEarly(s *Segment) {
	syn := s.Flags&(SYN|RST) == SYN
	if syn {
		c.synchronize(s)
	}
	if !syn || s.length() > 0 || len(c.early) > 0 {
		c.early = append(c.early, s.clone())
		c.charge(s.cost())
	}
	synced := c.dirs[dissect.Client].synced && c.dirs[dissect.Server].synced
	if synced && (c.comparison == nil || c.comparison.ripe(s)) || len(c.early) >= maxOpening {
		c.open()
	}
}

// synchronize learns roles and initial numbers from a SYN or a SYN-ACK.
func (c *conn) synchronize(s *Segment) {
	if c.Midstream && s.has(ACK) == (s.Src == c.Client) {
		c.swapRoles()
	}
	c.Midstream = false
	d := c.sender(s)
	peer := c.peer(d)
	if s.has(ACK) && peer.synced && !near(s.Ack, peer.base) {
		return // it answers an earlier attempt
	}
	d.base, d.anchored, d.synced = s.firstByte(), true, true
	if s.has(ACK) {
		peer.anchor(s.Ack)
	}
}

// resynchronize takes a SYN after the opening, and reports whether it belongs.
// A server that uses SYN cookies answers each retry with another number.
func (c *conn) resynchronize(s *Segment) bool {
	d := c.sender(s)
	if d.front() == 0 && s.has(ACK) && s.Ack == c.peer(d).base {
		d.base, d.anchored = s.firstByte(), true
	}
	return !d.anchored || d.base == s.firstByte()
}

func (c *conn) swapRoles() {
	c.Client, c.Server = c.Server, c.Client
	c.Sides[0], c.Sides[1] = c.Sides[1], c.Sides[0]
}

// takeOvertakers gives up the segments that overtook their own SYN. Wireshark leaves
// them in a stream of their own, but their bytes belong to the new one.
func (c *conn) takeOvertakers(syn *Segment) []Segment {
	if c.sender(syn).synced || len(c.early) == 0 {
		return nil
	}
	first := &c.early[0]
	number := first.Ack
	if first.Src == syn.Src {
		number = first.Seq
	}
	if !near(number, syn.Seq) || int32(number-syn.Seq) < 0 {
		return nil
	}
	return c.takeEarly()
}

func (c *conn) takeEarly() []Segment {
	early := c.early
	c.early = nil
	c.charge(-c.buffered)
	return early
}

// open ends the opening, and replays the segments that were kept.
func (c *conn) open() {
	if c.Midstream && c.rolesLookSwapped() {
		c.swapRoles()
	}
	if c.Midstream {
		c.findShift()
	}
	if c.comparison != nil {
		c.judgeCopy()
	}
	server := &c.dirs[dissect.Server]
	startUnknown := !c.Midstream && !server.anchored
	for i := range c.dirs {
		if d := &c.dirs[i]; !d.anchored {
			c.findStart(d)
		}
	}
	early := c.takeEarly()
	c.handler = c.tracker.config.Open(&c.Connection)
	c.startMeter()
	if startUnknown && server.anchored && !slices.ContainsFunc(early, c.completesHandshake) {
		c.deliver(server, &piece{origin: origin{frame: early[0].Frame}, kind: kindGap, n: dissect.UnknownLength})
	}
	for i := range early {
		c.checkNumbers(&early[i])
	}
}

func (c *conn) rolesLookSwapped() bool {
	client, server := c.Client.Port(), c.Server.Port()
	if is := c.tracker.config.IsServerPort; is != nil && is(client) != is(server) {
		return is(client)
	}
	return client < server
}

// completesHandshake reports whether s can be the handshake's third segment,
// which tells where the server's stream starts if the SYN-ACK was lost.
func (c *conn) completesHandshake(s Segment) bool {
	return s.Src == c.Client && s.bare() && s.Seq == c.dirs[dissect.Client].base && s.Ack == c.dirs[dissect.Server].base
}

// findStart anchors d at the lowest of its numbers that matters: its first
// byte, or an earlier place that the peer's bytes follow. Other numbers are a
// last resort, as bare acknowledgments lag behind when a capture starts late
// and an empty keep-alive lies one too low.
func (c *conn) findStart(d *direction) {
	var firm, acks, seqs []uint32
	for i := range c.early {
		s := &c.early[i]
		switch own := c.sender(s) == d; {
		case s.has(RST), !own && !s.has(ACK):
		case own && s.bare():
			seqs = append(seqs, s.Seq)
		case own:
			firm = append(firm, s.firstByte())
		case s.bare() && c.Midstream && !c.unseen(d):
			acks = append(acks, s.Ack)
		default:
			firm = append(firm, s.Ack)
		}
	}
	for _, numbers := range [][]uint32{firm, acks, seqs} {
		if len(numbers) > 0 {
			start := lowest(numbers)
			if c.Midstream && c.opensWithKeepAlive(d, start) {
				start++
			}
			d.anchor(start)
			return
		}
	}
}

// opensWithKeepAlive reports whether d's lowest byte, at seq, is the garbage of
// a keep-alive: it travels alone and is a zero or draws a bare acknowledgment,
// the peer never lacks it, and d does not go on to send byte by byte.
func (c *conn) opensWithKeepAlive(d *direction, seq uint32) bool {
	var alone, zero, answered bool
	for i := range c.early {
		switch s := &c.early[i]; {
		case c.sender(s) != d:
			if s.Ack == seq {
				return false
			}
			answered = answered || s.bare() && s.Ack == seq+1
		case s.Seq == seq && len(s.Payload) == 1 && s.Missing == 0 && !s.has(FIN|RST):
			alone, zero = true, s.Payload[0] == 0
		case s.Seq == seq && s.length() > 0, s.Seq == seq+1 && s.length() == 1:
			return false
		}
	}
	return alone && (zero || answered)
}

// lowest returns the lowest of some sequence numbers, corrupt ones aside.
func lowest(numbers []uint32) uint32 {
	trusted := numbers[0]
	for i := range len(numbers) - 1 {
		if near(numbers[i], numbers[i+1]) {
			trusted = numbers[i]
			break
		}
	}
	if trusted-numbers[0] < maxBehind {
		trusted = numbers[0] // a large hole follows it
	}
	low := trusted
	for _, n := range numbers {
		if near(n, trusted) && int32(n-low) < 0 {
			low = n
		}
	}
	return low
}
