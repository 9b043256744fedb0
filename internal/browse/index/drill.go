package index

import (
	"slices"

	"github.com/pcapframes/pcapframes/report/record"
)

// OfStream chooses the connection, exchanges or messages of one stream.
func OfStream[R any](stream int64) Query[R] { return Query[R]{Streams: []int64{stream}} }

// StreamsOf lists the connections that an incident names, its culprit's first.
func StreamsOf(i *record.Incident) (streams []int64) {
	add := func(stream int64) {
		if !slices.Contains(streams, stream) {
			streams = append(streams, stream)
		}
	}
	if i.Stream != nil {
		add(*i.Stream)
	}
	for _, e := range i.Evidence {
		add(e.Stream)
	}
	for _, w := range i.Waits {
		add(w.Stream)
	}
	return streams
}

// ExchangesOfShape chooses those that a stat counts. The group of the rest has no shape, and so none.
func ExchangesOfShape(s *record.Stat) Query[record.Exchange] {
	return Query[record.Exchange]{Filter: func(e *record.Exchange) bool { return e.Shape == s.Shape && e.Protocol == s.Protocol }}
}

// MessagesOfExchange chooses a request, and what follows it up to its reply's last
// frame. Where requests overlap, that includes messages of the others.
func MessagesOfExchange(exchange *record.Exchange) Query[record.Message] {
	e := *exchange
	return OfStream[record.Message](e.Stream).And(func(m *record.Message) bool {
		switch {
		case m.Message <= e.Message || e.LastFrame == 0:
			return m.Message == e.Message
		case e.LastFile == "":
			return m.File == e.File && m.Frame <= e.LastFrame
		}
		return m.File == e.File || m.File == e.LastFile && m.Frame <= e.LastFrame
	})
}

// Place is a message or a frame of a stream.
type Place struct {
	Stream  int64
	Message int64 // 0 if only the frame is known
	File    string
	Frame   int64
}

// ReachedByMessage is for [View.Nearest].
func (p Place) ReachedByMessage(m *record.Message) bool {
	if p.Message > 0 {
		return m.Message >= p.Message
	}
	return p.reachedBy(m.File, m.Frame, m.LastFile, m.LastFrame)
}

// ReachedByExchange is for [View.Nearest].
func (p Place) ReachedByExchange(e *record.Exchange) bool {
	if p.Message > 0 {
		return e.Message >= p.Message
	}
	return p.reachedBy(e.File, e.Frame, e.LastFile, e.LastFrame)
}

// reachedBy reports whether a record's frames go as far as the place's.
func (p Place) reachedBy(firstFile string, first int64, lastFile string, last int64) bool {
	if lastFile == "" {
		return firstFile == p.File && max(first, last) >= p.Frame
	}
	return firstFile == p.File || lastFile == p.File && last >= p.Frame
}
