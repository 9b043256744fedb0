// Package session follows one TCP connection: it detects the protocol, opens
// TLS, drives the dissector, and turns what that finds into records.
//
// It starts no goroutine. The sessions of one [Shard] must take their events
// one at a time; those of different shards share nothing that changes.
package session

import (
	"fmt"
	"net/netip"
	"sync"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/internal/tlsstream"
	"github.com/pcapframes/pcapframes/reassembly"
	"github.com/pcapframes/pcapframes/report/record"
)

// maxWaitingFindings bounds the findings that wait for a connection's protocol
// to be known. Only the TLS stage raises any, and a few at most.
const maxWaitingFindings = 16

// Session is one connection, from its first event to its record. Events go to
// a detector, and then to the dissector that it picked:
//
//	tracker ─▶ session ─▶ [TLS ─▶] detector, then dissector
type Session struct {
	shard *Shard
	identity
	first   dissect.Frame
	silence time.Duration     // see [dissect.Origin]
	end     ending            // for the close event
	path    *facts.TCP        // likewise; nil unless its record is wanted
	stalled *[2]time.Duration // of the end at hand, by the tracker's sides

	copyOf    *int64 // the stream that it repeats; it is then only named
	midstream bool
	flip      dissect.Side // 1 if the tracker guessed the roles the wrong way round
	selected  bool         // by the filters on connections, as far as is known
	explained bool         // findings about the capture are worth reporting
	undecided bool         // detection found nothing for or against our protocols

	next      dissect.Receiver // takes the tracker's events
	dissector dissect.Dissector
	tls       *tlsstream.Stream
	borrowed  int64 // from the shard's budget

	waiting []dissect.Finding // for the protocol to be known
	records recorder
	facts   *facts.Connection // nil unless it is observed; by the tracker's roles until the close

	lookalike *lookalike // of an [Other] connection
	failures  failures

	bytes               [2]int64 // missing ones included
	notExamined         []record.ReasonCount
	messages, exchanges int64
}

// identity is what every record says of its connection.
type identity struct {
	stream         int64
	client, server netip.AddrPort
	protocol       string // empty until known
}

// ending is what the tracker knows of a connection only at its close.
type ending struct {
	last    dissect.Frame
	frames  int64
	outcome reassembly.Outcome
	by      dissect.Side
}

// spareSessions saves a capture of short connections nearly all its garbage.
var spareSessions = sync.Pool{New: func() any { return new(Session) }}

// Open begins a connection's session. It leaves the shard alone, which may be
// at work on another core meanwhile.
func (sh *Shard) Open(tcp *reassembly.Connection) *Session {
	config, began := sh.config, sh.capture.Began
	s := spareSessions.Get().(*Session)
	s.shard, s.identity = sh, identity{stream: tcp.Stream, client: tcp.Client, server: tcp.Server}
	s.first, s.midstream = tcp.First, tcp.Midstream
	s.selected = config.Filter.Endpoints(tcp.Stream, tcp.Client, tcp.Server)
	s.records = recorder{of: &s.identity, out: &sh.output}
	// A copy stands in for an original whose hosts or ports the filter rejects.
	if o := tcp.CopyOf; o != nil && config.Filter.Endpoints(tcp.Stream, o.Client, o.Server) {
		s.copyOf = &o.Stream
	}
	if config.Observed {
		s.facts = new(facts.Connection)
	}
	if s.selected && (config.Observed || config.Connections) {
		s.path = new(facts.TCP)
	}
	if tcp.Midstream && !began.IsZero() {
		s.silence = tcp.First.Time.Sub(began)
	}
	if tcp.Midstream && config.portUse(tcp.Client.Port()).forced && !config.portUse(tcp.Server.Port()).forced {
		s.reverse()
	}
	return s
}

// Stream returns the connection's number in its capture.
func (s *Session) Stream() int64 { return s.stream }

// Selected reports whether the filter accepts the connection, as far as is
// known. If not, the session needs no event but its close.
func (s *Session) Selected() bool { return s.selected }

// Measurements returns nil, or what the tracker is to fill in before the close event.
func (s *Session) Measurements() *facts.TCP { return s.path }

// Ended must come before the close event. Earlier events may still be waiting.
func (s *Session) Ended(tcp *reassembly.Connection) {
	s.end = ending{tcp.Last, tcp.Frames, tcp.Outcome, tcp.EndedBy}
}

// Handle takes the next event, and passes the records that it causes to emit.
// A panic in a dissector ends only this session.
func (s *Session) Handle(ev *Event, emit func(Record)) {
	sh := s.shard
	sh.current, sh.output.to = s, emit
	before := sh.budget.Bytes
	defer func() {
		if ev.Kind != CloseEvent { // after which s may be released
			s.borrowed += before - sh.budget.Bytes
		}
		if sh.output.emitting {
			return // a panic of emit's is no dissector's fault
		}
		if fault := recover(); fault != nil {
			s.abandon(ev, fault)
		}
	}()
	s.route(ev)
}

func (s *Session) route(ev *Event) {
	from := ev.From ^ s.flip
	if s.facts != nil {
		s.noteFacts(ev)
	}
	switch ev.Kind {
	case NoteEvent:
		s.note(ev.Note, from)
		return
	case CloseEvent:
		s.close()
		return
	case DataEvent:
		s.bytes[from] += int64(len(ev.Data))
	case GapEvent:
		s.bytes[from] += max(ev.Missing, 0)
		s.unexamined(dissect.NotCaptured, ev.Missing)
	case EndEvent:
		s.stalled = ev.Stalled
	}
	if s.next == nil {
		s.next = s.shard.newDetector(s)
	}
	ev.sendTo(s.next, from)
}

// stall is [dissect.Config.Stalled].
func (s *Session) stall(reader dissect.Side) time.Duration {
	if s.stalled == nil {
		return 0
	}
	return s.stalled[reader^s.flip]
}

// skipper takes the place of a dissector, and only counts.
type skipper struct {
	session *Session
	why     dissect.Reason
}

func (k skipper) Data(_ dissect.Side, data []byte, _ dissect.Frame) {
	k.session.unexamined(k.why, int64(len(data)))
}
func (skipper) Gap(dissect.Side, int64, dissect.Frame)          {}
func (skipper) End(dissect.Side, dissect.Ending, dissect.Frame) {}

// reverse swaps the roles that were guessed after a late start.
func (s *Session) reverse() {
	s.flip ^= 1
	s.client, s.server = s.server, s.client
	s.bytes[0], s.bytes[1] = s.bytes[1], s.bytes[0]
}

func (s *Session) startTLS(midstream bool, plain dissect.Receiver) dissect.Receiver {
	s.tls = tlsstream.New(&s.shard.tls, midstream, plain)
	if s.facts != nil {
		s.facts.Turns = s.tls.FollowTurns()
	}
	return s.tls
}

// name settles the protocol, and with it the findings that waited. Gaps and
// late starts are explained only where they may have hidden traffic of ours.
func (s *Session) name(protocol string, explained bool) {
	s.protocol, s.explained = protocol, explained
	s.selected = s.selected && s.shard.config.Filter.Protocol(protocol)
	waiting := s.waiting
	s.waiting = nil
	for _, f := range waiting {
		s.finding(f)
	}
}

func (s *Session) finding(f dissect.Finding) {
	switch {
	case !s.selected, s.copyOf != nil:
	case s.protocol == "":
		if len(s.waiting) < maxWaitingFindings {
			s.waiting = append(s.waiting, f)
		}
	case s.explained || f.Rule == rules.Limit || f.Rule == rules.DissectorFault:
		s.records.finding(&f)
	}
}

// note takes the tracker's account of what is missing. It follows both ends.
func (s *Session) note(n *reassembly.Note, from dissect.Side) {
	s.explained = s.explained || s.undecided && n.Rule == rules.Snaplen
	s.finding(dissect.Finding{Rule: n.Rule, From: from, At: n.At, Detail: n.Detail(from)})
}

func (s *Session) unexamined(why dissect.Reason, n int64) {
	s.notExamined = addReason(s.notExamined, why, n)
}

// abandon gives up on a connection whose dissector or TLS stage has panicked.
func (s *Session) abandon(ev *Event, fault any) {
	s.shard.budget.Bytes += s.borrowed
	s.borrowed = 0
	s.next = skipper{s, dissect.InternalFault}
	if s.protocol == "" {
		s.name(Other, true)
	}
	s.unexamined(dissect.InternalFault, min(int64(len(ev.Data)), s.bytes[0]+s.bytes[1]-SumReasons(s.notExamined)))
	from, at := ev.From^s.flip, ev.Frame
	if ev.Kind == CloseEvent {
		// It was the summary that failed.
		s.dissector, s.tls, at = nil, nil, s.end.last
	}
	s.finding(dissect.Finding{
		Rule:   rules.DissectorFault,
		From:   from,
		At:     dissect.Position{Frame: at, Offset: s.bytes[from] - int64(len(ev.Data))},
		Detail: fmt.Sprintf("Decoding stopped here: %v.", fault),
	})
	if ev.Kind == CloseEvent {
		s.close()
	}
}
