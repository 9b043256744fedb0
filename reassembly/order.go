package reassembly

import (
	"slices"
	"sort"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
)

// minKeepAliveDelay is half the shortest idle time that can be configured
// before a keep-alive, and far more than frames are reordered by.
const minKeepAliveDelay = 500 * time.Millisecond

// receive takes the payload of s, which stands at o. The first copy of a byte wins.
func (c *conn) receive(d *direction, o *origin, s *Segment) {
	var p piece
	p.offset, p.needs, p.frame, p.kind, p.n, p.data = o.offset, o.needs, s.Frame, kindData, int64(len(s.Payload)), s.Payload
	single := s.length() == 1 && !s.has(SYN|FIN)
	if single && c.keepsAlive(d, &p, s) {
		return
	}
	// Any other keep-alive repeats the last number, as does a repeated zero-window probe.
	if probe := single && (p.offset == d.captured-1 || p.offset == d.acked-1); !probe && p.offset < d.captured {
		c.compare(d, p.offset, s)
	}
	if d.endEmitted || d.finished {
		last := max(d.sent(), d.next, p.offset)
		if beyond := p.offset + s.length() - last; beyond > 0 && !single {
			c.note(d, afterEnd, dissect.Position{Frame: s.Frame, Offset: last}, beyond)
		}
		if d.endEmitted {
			return
		}
	}
	if p.offset-d.next > sorterRestart || d.sorter != nil && p.offset+d.sorter.shift > sorterEnd {
		d.captured = max(d.captured, p.offset)
		c.flush()
	}
	if s.Urgent > 0 && int64(s.Urgent) <= s.length() && !s.has(SYN) {
		c.placeAroundUrgent(d, p, s)
		return
	}
	c.place(d, &p)
	if s.Missing > 0 {
		p.kind, p.offset, p.n, p.data = kindCut, p.end(), int64(s.Missing), nil
		c.place(d, &p)
	}
}

// placeAroundUrgent places the payload p of s without the byte before the urgent
// pointer, which sockets keep from an ordinary read (RFC 6093, 3.1). A pointer
// beyond its segment needs no heed: the one that holds the byte repeats it.
func (c *conn) placeAroundUrgent(d *direction, p piece, s *Segment) {
	urgent, captured := int64(s.Urgent)-1, p.n
	for _, part := range [...]struct {
		kind     kind
		from, to int64
	}{
		{kindData, 0, min(urgent, captured)},
		{kindCut, captured, urgent},
		{kindUrgent, urgent, urgent + 1},
		{kindData, urgent + 1, captured},
		{kindCut, max(urgent+1, captured), s.length()},
	} {
		if part.from >= part.to {
			continue
		}
		next := piece{origin: p.origin, kind: part.kind, n: part.to - part.from}
		next.offset += part.from
		if part.kind == kindData {
			next.data = p.data[part.from:part.to]
		}
		c.place(d, &next)
	}
}

// keepsAlive reports whether s is a keep-alive whose one byte, which may be
// garbage (RFC 9293, 3.8.4), stands in for a byte that the capture lacks. The
// real byte would not come long after its acknowledgment, and be up to date.
func (c *conn) keepsAlive(d *direction, p *piece, s *Segment) bool {
	return p.offset == d.acked-1 && p.needs >= c.peer(d).captured && s.Frame.Time.UnixMilli()-d.ackTime >= minKeepAliveDelay.Milliseconds()
}

// compare notes the bytes of s that differ from their first copies.
func (c *conn) compare(d *direction, offset int64, s *Segment) {
	n, first := c.tracker.delivered.compare(d.lastDelivered, offset, s.Payload)
	m, other := c.tracker.queued.compare(d.lastQueued, offset, s.Payload)
	if n+m > 0 {
		c.note(d, conflict, dissect.Position{Frame: s.Frame, Offset: min(first, other)}, n+m)
	}
}

// place inserts the parts of p that are new.
func (c *conn) place(d *direction, p *piece) {
	end := p.end()
	if p.offset == d.next && p.n > 0 && d.captured == d.next && !d.finished {
		c.insert(d, 0, p) // the usual case
		return
	}
	if d.finished {
		end = min(end, d.fin.offset)
	}
	for from := max(p.offset, d.next); from < end; from = max(from, d.next) {
		i := sort.Search(len(d.queued), func(i int) bool { return d.queued[i].end() > from })
		to := end
		if i < len(d.queued) {
			if d.queued[i].offset <= from {
				from = d.queued[i].end()
				c.tracker.steps--
				continue
			}
			to = min(to, d.queued[i].offset)
		}
		part := *p
		part.offset, part.n = from, to-from
		if p.kind == kindData {
			part.data = p.data[from-p.offset : to-p.offset]
		}
		c.insert(d, i, &part)
		from = to
	}
}

// insert hands p to gopacket. If it must wait there, it becomes d.queued[i].
func (c *conn) insert(d *direction, i int, p *piece) {
	t := c.tracker
	d.captured = max(d.captured, p.end())
	var run []byte
	if p.kind == kindData {
		if d.sorter == nil {
			d.sorter = t.assembler.borrow(d.next)
		}
		run = t.assembler.submit(d.sorter, p.offset, p.data)
		// The copy comes second, or gopacket's locks would wait for its stores.
		if p.offset == d.next {
			d.lastDelivered = t.delivered.add(d.lastDelivered, p.offset, p.data)
		} else {
			d.lastQueued = t.queued.add(d.lastQueued, p.offset, p.data)
		}
		p.data = nil
	}
	t.steps -= int64(len(d.queued) - i)
	if p.offset == d.next {
		c.advance(d, c.pass(d, p, run))
		return
	}
	d.queued = slices.Insert(d.queued, i, *p)
	c.charge(p.queuedCost())
}

func (p *piece) queuedCost() int {
	if p.kind != kindData {
		return heldOverhead
	}
	return int((p.n + pageBytes - 1) / pageBytes * pageCost)
}

// pass moves p on to the next stage with its bytes. run is what gopacket has
// returned from p's offset on, if anything; the remainder is returned.
func (c *conn) pass(d *direction, p *piece, run []byte) []byte {
	if p.kind == kindData {
		if len(run) == 0 {
			run = c.tracker.assembler.skipTo(d.sorter, p.offset)
		}
		p.data, run = run[:p.n:p.n], run[p.n:]
	}
	d.next = p.end()
	c.emit(d, p)
	return run
}

// advance passes on the queued pieces that no hole precedes any more.
func (c *conn) advance(d *direction, run []byte) {
	for len(d.queued) > 0 && d.queued[0].offset == d.next {
		p := d.queued[0]
		d.queued = d.queued[1:]
		c.charge(-p.queuedCost())
		c.wait.stalls = 0
		run = c.pass(d, &p, run)
	}
	if len(d.queued) == 0 {
		d.queued = nil
		if d.sorter != nil {
			c.tracker.assembler.giveBack(d.sorter)
			d.sorter = nil
		}
	}
}

// skip gives up d's first hole, but nothing from offset limit on.
func (c *conn) skip(d *direction, limit int64, frame dissect.Frame) {
	if len(d.queued) > 0 {
		limit = min(limit, d.queued[0].offset)
	}
	c.pass(d, &piece{origin: origin{offset: d.next, frame: frame}, kind: kindGap, n: limit - d.next}, nil)
	c.advance(d, nil)
}
