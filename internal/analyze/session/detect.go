package session

import (
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/internal/tlsstream"
)

const (
	// A sample is probed at each segment up to tinySample bytes, and at each of
	// its first turns. After that it must double in bytes or in turns, which
	// keeps detection linear however finely the bytes are cut.
	tinySample = 64
	firstTurns = 4
	// After a late start or a gap, a connection is given up as some other
	// protocol once this many windows, or this many turns, have told nothing.
	// Searching is slow, so without loss or a usual port fewer turns must do.
	maxWindows    = 32
	maxTurns      = 256
	maxPlainTurns = 16
)

// detector finds the protocol of a session's TCP bytes, or of the plaintext
// inside its TLS, and then steps aside.
type detector struct {
	session   *Session
	port      portUse
	origin    dissect.Origin
	plaintext bool
	// fallback is the protocol of TLS that stays closed.
	fallback *dissect.Protocol
	// next is set once the protocol is known. The TLS stage keeps calling.
	next dissect.Receiver

	window                   window
	probedBytes, probedTurns int // the window's, at the last probe
	lossy                    bool
	starved                  bool // the budget has cut a window short
	ends                     int

	windows, turns int      // tried and dropped
	dropped        [2]Event // what the dissector will be told is missing
	unread         int64    // the captured bytes among that
	// After a drop, the rest of the turn is passed over, up to pause bytes.
	pause     int64
	pauseSide dissect.Side
}

func (sh *Shard) newDetector(s *Session) *detector {
	d := sh.detector
	if sh.detector = nil; d == nil {
		d = new(detector)
	}
	*d = detector{
		session: s,
		port:    sh.config.portUse(s.server.Port()),
		origin:  dissect.Origin{Midstream: s.midstream, ServerPort: s.server.Port()},
		window:  window{events: d.window.events, turns: d.window.turns},
	}
	return d
}

func (d *detector) Data(from dissect.Side, data []byte, frame dissect.Frame) {
	switch {
	case d.next != nil:
		d.next.Data(from, data, frame)
	case len(data) == 0:
	case d.pause > 0 && from == d.pauseSide && !d.opensMessage(from, data):
		d.pause -= int64(len(data))
		d.miss(&Event{Kind: DataEvent, From: from, Data: data, Frame: frame})
	default:
		d.pause = 0
		newTurn := d.window.addData(from, data, frame)
		size, turns := len(d.window.data), len(d.window.turns)
		due := size <= tinySample || size >= 2*d.probedBytes || newTurn && (turns <= firstTurns || turns >= 2*d.probedTurns)
		if !due || d.window.full() || !d.probe(false) {
			d.wait()
		}
	}
}

// opensMessage reports whether a segment alone proves the port's protocol. It ends a
// pause that no turn would: a replica sends nothing while it is sent its events.
func (d *detector) opensMessage(from dissect.Side, data []byte) bool {
	p := d.port.protocol
	return p != nil && p.Probe(dissect.Sample{Origin: d.origin, Turns: []dissect.Turn{{From: from, Data: data, AfterGap: true}}}) == dissect.Matched
}

func (d *detector) Gap(from dissect.Side, n int64, frame dissect.Frame) {
	if d.next != nil {
		d.next.Gap(from, n, frame)
		return
	}
	d.lossy, d.pause = true, 0
	d.window.addGap(from, n, frame)
	d.wait()
}

func (d *detector) End(from dissect.Side, why dissect.Ending, frame dissect.Frame) {
	if d.next != nil {
		d.next.End(from, why, frame)
		return
	}
	d.window.addEnd(from, why, frame, d.session.stalled)
	if d.ends++; d.ends == 2 && !d.probe(true) {
		d.giveUp()
	}
}

// late reports whether the window may lack the connection's first bytes.
func (d *detector) late() bool { return d.origin.Midstream || d.lossy }

// wait keeps the window for the next event or, if it is full, makes an end of it.
func (d *detector) wait() {
	if !d.window.full() {
		if d.window.keep(&d.session.shard.budget) {
			return
		}
		d.starved = true
	}
	if d.probe(true) {
		return
	}
	d.windows, d.turns = d.windows+1, d.turns+len(d.window.turns)
	hopeful := d.lossy || d.port.known() || d.turns < maxPlainTurns
	if !d.late() || !hopeful || d.windows == maxWindows || d.turns >= maxTurns {
		d.giveUp()
		return
	}
	var ends []Event
	for _, ev := range d.window.events {
		if ev.Kind == EndEvent {
			ends = append(ends, ev)
		} else {
			d.miss(&ev)
			d.pauseSide = ev.From
		}
	}
	d.window.empty(&d.session.shard.budget)
	d.window.events = append(d.window.events, ends...)
	// The pause doubles, so that one long reply does not use up every try.
	d.origin.Midstream, d.probedBytes, d.pause = true, 0, windowBytes<<(d.windows-1)-windowBytes
}

// miss turns data or a gap into part of the gap that the dissector will begin with.
func (d *detector) miss(ev *Event) {
	gap := &d.dropped[ev.From]
	*gap = Event{Kind: GapEvent, From: ev.From, Missing: gap.Missing + max(ev.Missing, 0) + int64(len(ev.Data)), Frame: ev.Frame}
	d.unread += int64(len(ev.Data))
	d.window.afterGap[ev.From] = true
}

// probe reports whether the window settled the matter.
func (d *detector) probe(final bool) bool {
	turns := d.window.turns
	if len(turns) == 0 {
		return false
	}
	d.probedBytes, d.probedTurns = len(d.window.data), len(turns)
	if d.port.forced && d.port.protocol == nil {
		d.skip(false)
		return true
	}
	mayBeTLS := !d.plaintext
	if first := turns[0]; mayBeTLS && (first.From == dissect.Client || d.session.midstream) {
		switch tlsstream.Opens(first.Data) {
		case dissect.Matched:
			d.enterTLS(false, first.From == dissect.Server)
			return true
		case dissect.Undecided:
			if d.lossy && !d.origin.Midstream && !first.AfterGap {
				// The rest of the hello was cut off. No protocol of ours opens like it.
				d.enterTLS(false, false)
				return true
			}
			if !final && len(turns) == 1 {
				return false
			}
		}
	}

	// Late in a TLS connection only a record's start tells, and that may come any time.
	undecided := mayBeTLS && d.late() && d.port.known()
	if !d.port.forced {
		for _, p := range d.session.shard.config.Protocols {
			switch match := p.Probe(dissect.Sample{Origin: d.origin, Turns: turns, Final: final}); {
			case match == dissect.Matched:
				d.dissect(p, false)
				return true
			case match == dissect.MatchedReversed && d.session.midstream && !d.plaintext:
				d.dissect(p, true)
				return true
			case match != dissect.NoMatch:
				undecided = true
			}
		}
	}
	switch {
	case mayBeTLS && d.late() && tlsstream.Continues(turns[len(turns)-1].Data) == dissect.Matched:
		d.enterTLS(true, false)
	case d.port.forced:
		d.dissect(d.port.protocol, false)
	case undecided:
		return false
	default:
		d.skip(false)
	}
	return true
}

func (d *detector) dissect(p *dissect.Protocol, reversed bool) {
	s := d.session
	if reversed {
		s.reverse()
	}
	if s.name(p.Name, true); !s.selected || s.copyOf != nil {
		d.handOver(skipper{s, dissect.OtherProtocol}, dissect.OtherProtocol, reversed)
		return
	}
	origin := dissect.Origin{Midstream: d.origin.Midstream, ServerPort: s.server.Port()}
	if d.windows == 0 {
		origin.Silence = s.silence
	}
	s.dissector = p.New(&s.shard.dissect, origin)
	if source, ok := s.dissector.(facts.ZabbixSource); ok {
		s.observeZabbix(source)
	} else if source, ok := s.dissector.(facts.BinlogSource); ok {
		source.ObserveEvents(&s.shard.events)
	}
	d.handOver(s.dissector, dissect.NoBoundary, reversed)
}

// enterTLS puts the TLS stage in the detector's place, with a new detector behind it.
func (d *detector) enterTLS(midstream, reversed bool) {
	s := d.session
	if reversed {
		s.reverse()
	}
	port := s.shard.config.portUse(s.server.Port())
	inner := &detector{session: s, port: port, plaintext: true, origin: dissect.Origin{ServerPort: s.server.Port()}}
	if p := port.protocol; p != nil && (p.OpensWithTLS || port.forced || d.late()) {
		inner.fallback = p
		// What a protocol says before it turns to TLS has been missed.
		inner.origin.Midstream = midstream || !p.OpensWithTLS
	}
	d.handOver(s.startTLS(midstream, inner), dissect.Encrypted, reversed)
}

// giveUp settles a connection that no probe has decided.
func (d *detector) giveUp() {
	s := d.session
	switch silent := len(d.window.data) == 0 && d.unread == 0; {
	case d.plaintext && silent && d.fallback != nil:
		s.name(d.fallback.Name, true)
		d.handOver(skipper{s, dissect.Encrypted}, dissect.Encrypted, false)
	case d.plaintext && silent:
		d.skip(false)
	case s.bytes == [2]int64{}:
		s.name(None, d.port.protocol != nil)
		d.handOver(skipper{s, dissect.OtherProtocol}, dissect.OtherProtocol, false)
	default:
		// Traffic of ours may be hidden. A late start with loss on some
		// unknown port is left out: that is every busy capture's background.
		s.undecided = true
		d.skip(d.late() && d.port.protocol != nil || d.lossy && !s.midstream)
	}
}

// skip calls the connection other. If the capture is to blame, the findings say so.
func (d *detector) skip(captureToBlame bool) {
	why := dissect.OtherProtocol
	if captureToBlame {
		why = dissect.NoBoundary
	}
	d.session.name(Other, captureToBlame)
	if d.starved {
		detail := fmt.Sprintf("The protocol was judged on too few bytes: connections that await detection hold their limit of %d MiB.", Shards*windowReserve>>20)
		d.session.finding(dissect.Finding{Rule: rules.Limit, At: dissect.Position{Frame: d.session.first}, Detail: detail})
	}
	d.session.lookalike = &lookalike{skipper: skipper{d.session, why}}
	d.handOver(d.session.lookalike, why, false)
}

// handOver replays what was seen to next, which takes all events from now on.
func (d *detector) handOver(next dissect.Receiver, unreadAs dissect.Reason, reversed bool) {
	s := d.session
	s.unexamined(unreadAs, d.unread)
	var flip dissect.Side
	if reversed {
		flip = 1
	}
	for i := range d.dropped {
		if gap := &d.dropped[i]; gap.Missing > 0 {
			gap.sendTo(next, gap.From^flip)
		}
	}
	for i := range d.window.events {
		ev := &d.window.events[i]
		if ev.Kind == EndEvent {
			s.stalled = ev.Stalled
		}
		ev.sendTo(next, ev.From^flip)
	}
	d.window.empty(&s.shard.budget)
	if d.next = next; !d.plaintext {
		s.next, s.shard.detector = next, d
	}
}
