package browse

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/internal/browse/index"
	"github.com/pcapframes/pcapframes/internal/filter/display"
	"github.com/pcapframes/pcapframes/internal/render/table"
	"github.com/pcapframes/pcapframes/internal/render/verdict"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// tab is a type of record.
type tab int

const (
	incidentsTab tab = iota
	findingsTab
	connectionsTab
	exchangesTab
	messagesTab
	statsTab
	tabCount
)

func (t tab) String() string {
	return [...]string{"Incidents", "Findings", "Connections", "Exchanges", "Messages", "Stats"}[t]
}

// hasBytes reports whether its rows are messages, or begin with one.
func (t tab) hasBytes() bool { return t == exchangesTab || t == messagesTab }

// entry is what can be shown of a row, and where it leads.
type entry struct {
	title string
	place *index.Place // nil unless it belongs to one stream
	open  func() *list // nil if it leads nowhere

	// A row is either told in words,
	tell func(*terminal.Printer)
	// or has a message, with fields above the message's own, and a summary until those are known.
	fetch   func(context.Context) (*record.Message, error)
	about   []record.Field
	summary string
}

// capture makes the lists of one index, and says where their rows lead.
type capture struct{ *index.Index }

func (c capture) tabs() [tabCount]*list {
	return [...]*list{c.incidents(), c.findings(), c.connections(nil), c.exchanges(index.Query[record.Exchange]{}), c.messages(index.Query[record.Message]{}), c.stats()}
}

func (c capture) counts() [tabCount]int {
	return [...]int{c.Incidents.Len(), c.Findings.Len(), c.Connections.Len(), c.Exchanges.Len(), c.Messages.Len(), c.Stats.Len()}
}

func (c capture) incidents() *list {
	return newList(incidentsTab, records[record.Incident]{table: c.Incidents, view: table.Incidents, widen: c.withCauses,
		describe: func(_, i *record.Incident) entry {
			e := entry{title: fmt.Sprint("Incident ", i.ID), tell: func(p *terminal.Printer) { table.TellIncident(p, c.diagnosis(), i) }}
			if i.Stream != nil {
				e.place = &index.Place{Stream: *i.Stream, File: i.File, Frame: i.Frame}
			}
			if len(index.StreamsOf(i)) > 0 {
				e.open = func() *list { return c.ofIncident(i) }
			}
			return e
		}})
}

// diagnosis is for those who have an incident at hand, and so wait for an instant at most.
func (c capture) diagnosis() *record.Diagnosis {
	<-c.Done()
	return c.Status().Diagnosis
}

// withCauses lets a chosen incident bring its causes, as in diagnose.
func (c capture) withCauses(matches func(*record.Incident) bool) func(*record.Incident) bool {
	var chosen func(*record.Incident) bool
	chosen = func(i *record.Incident) bool {
		return matches(i) || slices.ContainsFunc(c.diagnosis().Incidents, func(effect record.Incident) bool {
			return effect.CausedBy == i.ID && chosen(&effect)
		})
	}
	return chosen
}

// ofIncident lists the exchanges of the streams that it cites, from the culprit's first piece of evidence.
func (c capture) ofIncident(i *record.Incident) *list {
	streams := index.StreamsOf(i)
	var evidence []mark
	for _, e := range i.Evidence {
		evidence = append(evidence, mark{index.Place{Stream: e.Stream, File: cmp.Or(e.File, i.File), Frame: e.Frame}, verdict.EvidencePlace(e) + ": " + e.What})
	}
	first := max(slices.IndexFunc(evidence, func(m mark) bool { return m.Stream == streams[0] }), 0)
	lists := []*list{c.exchanges(index.Query[record.Exchange]{Streams: streams}), c.messages(index.Query[record.Message]{Streams: streams}), c.connections(streams)}
	for _, l := range lists {
		l.scope, l.evidence = fmt.Sprintf("of incident %d, %s: %s", i.ID, i.Kind, nameStreams(streams)), evidence
		l.showEvidence(first)
	}
	return firstWithRows(lists...)
}

func nameStreams(streams []int64) string {
	const mostNamed = 6
	switch {
	case len(streams) == 1:
		return fmt.Sprint("stream ", streams[0])
	case len(streams) > mostNamed:
		return fmt.Sprintf("stream %d and %s", streams[0], spell.Count(len(streams)-1, "other"))
	}
	return "streams " + strings.ReplaceAll(strings.Trim(fmt.Sprint(streams), "[]"), " ", ", ")
}

// ofStream lists a stream's exchanges or messages, from a place on. One that has none leads on to what it has.
func (c capture) ofStream(t tab, p *index.Place) *list {
	lists := []*list{c.exchanges(index.OfStream[record.Exchange](p.Stream)), c.messages(index.OfStream[record.Message](p.Stream)), c.connections([]int64{p.Stream})}
	for _, l := range lists {
		l.scope, l.sought = fmt.Sprint("of stream ", p.Stream), p
	}
	return firstWithRows(lists[t-exchangesTab:]...)
}

func (c capture) findings() *list {
	return newList(findingsTab, records[record.Finding]{table: c.Findings, view: table.Findings,
		describe: func(_, f *record.Finding) entry {
			e := entry{title: "Finding", tell: func(p *terminal.Printer) { table.TellFinding(p, f) }}
			if f.Stream != nil {
				e.place = &index.Place{Stream: *f.Stream, Message: f.Message, File: f.File, Frame: f.Frame}
				e.open = func() *list { return c.ofStream(messagesTab, e.place) }
			}
			return e
		}})
}

func (c capture) connections(streams []int64) *list {
	return newList(connectionsTab, records[record.Connection]{table: c.Connections, scope: index.Query[record.Connection]{Streams: streams}, view: table.Connections,
		describe: func(_, n *record.Connection) entry {
			e := entry{title: "Connection", place: &index.Place{Stream: n.Stream, Message: 1}, tell: func(p *terminal.Printer) { table.TellConnection(p, n) }}
			if n.Messages > 0 {
				e.open = func() *list { return c.ofStream(exchangesTab, e.place) }
			}
			return e
		}})
}

func (c capture) exchanges(scope index.Query[record.Exchange]) *list {
	return newList(exchangesTab, records[record.Exchange]{table: c.Exchanges, scope: scope, view: table.Requests(), reached: index.Place.ReachedByExchange,
		describe: func(_, e *record.Exchange) entry {
			return entry{
				title:   fmt.Sprintf("Stream %d, message %d: %s", e.Stream, e.Message, e.Command),
				place:   &index.Place{Stream: e.Stream, Message: e.Message, File: e.File, Frame: e.Frame},
				fetch:   func(ctx context.Context) (*record.Message, error) { return c.Numbered(ctx, e.Stream, e.Message) },
				about:   []record.Field{table.ExchangeField(e)},
				summary: cmp.Or(e.Query, e.Command),
				open: func() *list {
					l := c.messages(index.MessagesOfExchange(e))
					l.scope = fmt.Sprintf("of one exchange: stream %d, from message %d", e.Stream, e.Message)
					return l
				},
			}
		}})
}

func (c capture) messages(scope index.Query[record.Message]) *list {
	return newList(messagesTab, records[record.Message]{table: c.Messages, scope: scope, view: table.Messages, reached: index.Place.ReachedByMessage,
		describe: func(_, m *record.Message) entry {
			return entry{
				title:   fmt.Sprintf("Stream %d, message %d: %s from the %s", m.Stream, m.Message, m.Kind, m.From),
				place:   &index.Place{Stream: m.Stream, Message: m.Message, File: m.File, Frame: m.Frame},
				fetch:   func(ctx context.Context) (*record.Message, error) { return c.Detail(ctx, m) },
				summary: m.Summary,
			}
		}})
}

func (c capture) stats() *list { return newList(statsTab, shapes{c.statsIn(c.Stats, ""), c}) }

// statsIn is the source for stats of the exchanges that an expression chooses.
func (c capture) statsIn(stats *index.Table[record.Stat], filter string) records[record.Stat] {
	return records[record.Stat]{table: stats, view: table.Stats, describe: func(whole, s *record.Stat) entry {
		e := entry{title: "Shape", tell: func(p *terminal.Printer) { table.TellStat(p, s) }}
		if !s.Other {
			e.open = func() *list {
				l := c.exchanges(index.ExchangesOfShape(whole))
				l.scope = "of " + s.Shape
				l.ask(filter, "") // it has chosen exchanges before
				return l
			}
		}
		return e
	}}
}

// shapes is the source of stats. As in the command, an expression is about exchanges, unless it only fits the rows.
type shapes struct {
	records[record.Stat]
	capture capture
}

func (s shapes) filterNames() []display.Name {
	names := display.Names(s.capture.Exchanges.Fields)
	return append(names, slices.DeleteFunc(s.records.filterNames(), func(own display.Name) bool {
		return slices.ContainsFunc(names, func(n display.Name) bool { return n.Name == own.Name })
	})...)
}

func (s shapes) compile(filter, order string) (selection, error) {
	if filter == "" {
		return s.records.compile("", order)
	}
	matches, first := display.Compile(filter, s.capture.Exchanges.Fields)
	if first == nil {
		return s.capture.statsIn(s.capture.StatsOf(matches), filter).compile("", order)
	}
	rows, second := s.records.compile(filter, order)
	if second != nil {
		return nil, likelier(first, second)
	}
	return rows, nil
}

// likelier returns, of the mistakes that two types of record find in one
// expression, that of the type which was meant: it understands more of it.
func likelier(first, second error) error {
	understood := func(err error) (score int) {
		if e, ok := errors.AsType[*display.Error](err); ok {
			if score = 2 * e.Start; e.Unknown == "" || strings.Contains(e.Problem, "did you mean") {
				score++
			}
		}
		return score
	}
	if first == nil || understood(second) > understood(first) {
		return second
	}
	return first
}
