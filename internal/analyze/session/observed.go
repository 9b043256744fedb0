package session

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/elapsed"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/report/record"
)

// Observed is a record for the diagnosis alone, which may keep it. One is set.
type Observed struct {
	Exchange   *record.Exchange
	Literal    *record.Exchange // Exchange with its values, if that is redacted
	Finding    *record.Finding
	Connection *record.Connection
	Facts      *facts.Connection // with Connection
	Envelope   *facts.Envelope   // with a Zabbix Exchange
	Content    *facts.Content
	Gap        *facts.Gap
	Event      *record.Event // a heartbeat, or one that says when its transaction committed
}

// noteFacts follows an event, for a session that is observed.
func (s *Session) noteFacts(ev *Event) {
	f := s.facts
	at := dissect.Frame{Number: ev.Frame.Number, Time: input.Expressible(ev.Frame.Time)}
	s.noteLifetime(ev, at)
	// A snaplen's gap has the frame of the bytes before it.
	if ev.Kind == GapEvent && at.Number != f.LastData[ev.From].Number && s.protocol == "mysql" && s.copyOf == nil {
		s.shard.emit(Record{Observed: Observed{Gap: &facts.Gap{Stream: s.stream, Server: s.server, From: ev.From ^ s.flip}}})
	}
	switch ev.Kind {
	case DataEvent, GapEvent:
		if f.LastData[ev.From] = at; f.FirstData[ev.From].Number == 0 {
			f.FirstData[ev.From] = at
		}
	case EndEvent:
		f.Ends[ev.From] = facts.End{Why: ev.Why, Frame: at}
	}
}

// observeClose hands the connection to the diagnosis.
func (s *Session) observeClose(summary *dissect.Summary) {
	f := s.facts
	f.First = dissect.Frame{Number: s.first.Number, Time: input.Expressible(s.first.Time)}
	f.TCP = *s.path
	f.MapTimes(input.Expressible)
	if p := s.shard.config.portUse(s.server.Port()).protocol; p != nil {
		f.PortOf = p.Name
	}
	if s.flip != 0 {
		swap(&f.FirstLost)
		f.Reverse()
		swap(&f.FirstData)
		swap(&f.LastData)
		swap(&f.Ends)
	}
	s.shard.emit(Record{Observed: Observed{Connection: s.connection(summary), Facts: f}})
}

// swap turns what is kept by the tracker's roles to the session's.
func swap[T any](sides *[2]T) { sides[0], sides[1] = sides[1], sides[0] }

// noteLifetime comes before the event is among the other facts.
func (s *Session) noteLifetime(ev *Event, at dissect.Frame) {
	f := s.facts
	if ev.Kind == GapEvent && f.FirstData[ev.From].Number == 0 {
		f.FirstLost[ev.From] = true
	}
	if ev.Kind > EndEvent || f.Ends[0].Why != 0 || f.Ends[1].Why != 0 {
		return
	}
	since := f.LastData[0]
	if f.LastData[1].Number > since.Number {
		since = f.LastData[1]
	}
	if since.Number != 0 && elapsed.Between(since.Time, at.Time) >= facts.LongPause {
		f.Pause = facts.Pause{Since: since, Until: at}
	}
}
