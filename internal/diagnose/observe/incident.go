package observe

import (
	"net/netip"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/report/record"
)

// Incident is a [record.Incident] as an observer gives it.
type Incident struct {
	Kind *Kind
	// Severity, Title and Hint are the kind's where they are empty.
	Severity    Severity
	Title, Hint string
	Proven      bool // the bytes say it outright
	Party       Party

	// Client and Server are the culprit's ends, if known. Port 0 is the whole host.
	Client, Server netip.AddrPort
	Stream         *int64
	Query, Host    string

	At       Point // where it first shows
	Until    time.Time
	Affected int64
	CausedBy *Incident

	Culprit  string // a phrase, such as [Who] gives
	Detail   string // sentences: what happened, with numbers
	Victims  string // a sentence: who suffered, and how
	Evidence []Evidence
	Waits    []record.Wait

	// Explains is when and where it did its harm, so that later families can
	// tell an effect from another fault.
	Explains []Span
}

// Evidence is a frame from which a claim can be checked.
type Evidence struct {
	Point
	What string // a phrase, such as "the first victim"
}

// Span is a time on one connection, or with [AnyStream] on all those to Server.
type Span struct {
	Stream      int64
	Server      netip.AddrPort // port 0 is any
	From, Until time.Time
}

// AnyStream stands for every connection in a [Span].
const AnyStream = -1

// SpanOf returns the time that an exchange took. One without a reply lasts until end.
func SpanOf(e *record.Exchange, end time.Time) Span {
	if Answered(e) {
		end = EndOf(e)
	}
	return Span{Stream: e.Stream, Server: e.Server, From: e.Time, Until: end}
}

func (s Span) covers(t Span) bool {
	there := s.Stream == t.Stream || s.Stream == AnyStream && (s.Server == t.Server || s.Server == HostOf(t.Server))
	return there && !s.From.After(t.Until) && !t.From.After(s.Until)
}

// Incidents is a list of them.
type Incidents []*Incident

// Of returns those of the given kinds, by their ids.
func (list Incidents) Of(kinds ...string) Incidents {
	return slices.DeleteFunc(slices.Clone(list), func(i *Incident) bool { return !slices.Contains(kinds, i.Kind.ID) })
}

// Explaining returns the first incident that did harm at that place and time, or nil.
func (list Incidents) Explaining(span Span) *Incident {
	for _, incident := range list {
		if slices.ContainsFunc(incident.Explains, func(s Span) bool { return s.covers(span) }) {
			return incident
		}
	}
	return nil
}

// CauseOf returns the problem that explains most of the spans, if it explains half of them.
func (list Incidents) CauseOf(spans []Span) *Incident {
	var cause *Incident
	most := (len(spans)+1)/2 - 1
	for _, incident := range list {
		n := 0
		for _, span := range spans {
			if incident.IsProblem() && (Incidents{incident}).Explaining(span) != nil {
				n++
			}
		}
		if n > max(most, 0) {
			cause, most = incident, n
		}
	}
	return cause
}

// IsProblem reports whether it is more than advice.
func (i *Incident) IsProblem() bool {
	return i.Severity == Problem || i.Severity == "" && i.Kind.Severity == Problem
}
