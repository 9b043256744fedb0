// Package observetest writes the records of a capture, for the tests of observers.
package observetest

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/sqltext"
	"github.com/pcapframes/pcapframes/report/record"
)

const file = "test.pcap"

// Server is where every connection goes, unless its record is changed.
var Server = netip.MustParseAddrPort("198.51.100.1:3306")

// Time returns a moment of a script, which begins at 0.
func Time(seconds float64) time.Time {
	return time.Unix(1_700_000_000, 0).UTC().Add(time.Duration(seconds*1e6) * time.Microsecond)
}

// Frame returns the frame at that moment. There is one each millisecond.
func Frame(seconds float64) dissect.Frame {
	return dissect.Frame{Number: int64(seconds*1000) + 1, Time: Time(seconds)}
}

// Script collects records, which a test may change until it runs them.
type Script struct {
	connections []*Connection
	end         float64
}

// Connection is one of a script.
type Connection struct {
	Record record.Connection
	Facts  facts.Connection

	script    *Script
	exchanges []*record.Exchange
	events    []*record.Event
	findings  []*record.Finding
	gaps      []gap
	detected  time.Time // no exchange is reported before
	closed    time.Time // zero while it is open
}

type gap struct {
	from dissect.Side
	at   time.Time
}

// Connect opens a MySQL connection from a host, such as "192.0.2.1".
func (s *Script) Connect(host string, at float64) *Connection {
	stream := int64(len(s.connections))
	place := record.Place{File: file, Stream: stream, Protocol: "mysql", Server: Server,
		Client: netip.AddrPortFrom(netip.MustParseAddr(host), 40000+uint16(stream))}
	c := &Connection{script: s, Facts: facts.Connection{First: Frame(at)},
		Record: record.Connection{Place: place, Time: Time(at), Frame: Frame(at).Number, End: "open", User: "app", ConnectionID: uint64(100 + stream), Quit: new(false)}}
	s.connections = append(s.connections, c)
	s.Last(at)
	return c
}

// Last makes the capture last until then, at least.
func (s *Script) Last(until float64) { s.end = max(s.end, until) }

// Query adds one that succeeds outside a transaction.
func (c *Connection) Query(at, took float64, sql string) *record.Exchange {
	e := c.Request(at, took, "COM_QUERY", sql)
	e.InTransaction = new(false)
	return e
}

// Request adds an exchange that succeeds. If took is negative, it is unanswered.
func (c *Connection) Request(at, took float64, command, query string) *record.Exchange {
	c.Record.Exchanges++
	e := &record.Exchange{Place: c.Record.Place, Message: 2 * c.Record.Exchanges, Time: Time(at), Frame: Frame(at).Number, Command: command, Query: query,
		Shape: new(sqltext.Shaper).Request(c.Record.Protocol, command, query), User: c.Record.User, Status: dissect.StatusUnanswered}
	c.sent(dissect.Client, at)
	if took >= 0 {
		e.Status, e.DurationUS, e.FirstByteUS, e.LastFrame = dissect.StatusOK, new(int64(took*1e6)), new(int64(took*1e6)), Frame(at+took).Number
		c.sent(dissect.Server, at+took)
	}
	c.exchanges = append(c.exchanges, e)
	return e
}

// Fail turns an exchange's reply into an ERR.
func Fail(e *record.Exchange, code int, text string) {
	e.Status, e.ErrorCode, e.Error, e.InTransaction = dissect.StatusError, code, text, nil
}

// CutReply leaves of an exchange's reply only its beginning, as a short snaplen does.
func CutReply(e *record.Exchange) {
	e.Status, e.DurationUS, e.LastFrame, e.InTransaction = dissect.StatusUnknown, nil, 0, nil
}

// DetectAt holds the connection's exchanges back until then, as when its protocol is found late.
func (c *Connection) DetectAt(at float64) { c.detected = Time(at) }

// Lose adds a gap in what a side sent.
func (c *Connection) Lose(at float64, from dissect.Side) {
	c.gaps = append(c.gaps, gap{from, Time(at)})
}

func (c *Connection) sent(from dissect.Side, at float64) {
	if c.Facts.LastData[from] = Frame(at); c.Facts.FirstData[from].Number == 0 {
		c.Facts.FirstData[from] = Frame(at)
	}
	c.script.Last(at)
}

// Transaction adds the GTID event of one that committed then, by a clock that tells whole seconds.
func (c *Connection) Transaction(at, committed float64) *record.Event {
	e := c.Heartbeat(at)
	e.Kind, e.Committed = "gtid", Time(committed).Truncate(time.Second)
	return e
}

// Heartbeat adds that of a binlog dump.
func (c *Connection) Heartbeat(at float64) *record.Event {
	e := &record.Event{Place: c.Record.Place, Time: Time(at), Frame: Frame(at).Number, Kind: "heartbeat", ServerID: 1}
	c.sent(dissect.Server, at)
	c.events = append(c.events, e)
	return e
}

// Finding adds one, which comes just before the connection's record.
func (c *Connection) Finding(at float64, rule *dissect.Rule, from dissect.Side, cause string) *record.Finding {
	p := c.Record.Place
	f := &record.Finding{File: file, Stream: &p.Stream, Protocol: p.Protocol, Client: p.Client, Server: p.Server, Time: Time(at), Frame: Frame(at).Number,
		Rule: rule.ID, Severity: rule.Severity, Cause: cause, From: from.String(), Message: 2 * c.Record.Exchanges, Detail: rule.Title + ".", Hint: rule.Hint}
	c.findings = append(c.findings, f)
	return f
}

// Close ends the connection by a FIN or a RST of one side.
func (c *Connection) Close(at float64, by dissect.Side, why dissect.Ending) {
	c.closed, c.Record.End, c.Record.EndedBy = Time(at), "closed", by.String()
	c.Facts.Ends[by], c.Facts.Ends[by.Peer()] = facts.End{Why: why, Frame: Frame(at)}, facts.End{Why: dissect.Closed, Frame: Frame(at + 0.001)}
	if why == dissect.Reset {
		c.Record.End, c.Facts.Ends[by.Peer()].Why = "reset", dissect.Dropped
	}
	c.script.Last(at)
}

// Run shows the script to a family, in the order in which the analyzer would.
func (s *Script) Run(family observe.Family, earlier ...*observe.Incident) observe.Incidents {
	capture := &observe.Capture{Began: Time(0), Ended: Time(s.end), Locate: func(frame int64) (string, int64) { return file, frame }}
	observer := family.New(capture)
	type call struct {
		at time.Time
		do func()
	}
	var calls []call
	for _, c := range s.connections {
		end := cmp.Or(c.closed, capture.Ended)
		if c.Record.DurationUS = new(end.Sub(c.Record.Time).Microseconds()); c.closed.IsZero() {
			open := facts.End{Why: dissect.CaptureEnded, Frame: Frame(s.end)}
			c.Facts.Ends = [2]facts.End{open, open}
		}
		for _, e := range c.exchanges {
			if o, ok := observer.(observe.ExchangeObserver); ok {
				at := observe.SpanOf(e, end).Until
				if at.Before(c.detected) {
					at = c.detected
				}
				calls = append(calls, call{at, func() { o.Exchange(e) }})
				if at.After(end) {
					end = at
				}
			}
		}
		for _, e := range c.events {
			if o, ok := observer.(observe.EventObserver); ok {
				calls = append(calls, call{e.Time, func() { o.Event(e) }})
			}
		}
		for _, g := range c.gaps {
			if o, ok := observer.(observe.GapObserver); ok {
				calls = append(calls, call{g.at, func() { o.Gap(&facts.Gap{Stream: c.Record.Stream, Server: c.Record.Server, From: g.from}) }})
			}
		}
		for _, f := range c.findings {
			if o, ok := observer.(observe.FindingObserver); ok {
				calls = append(calls, call{end, func() { o.Finding(f) }})
			}
		}
		if o, ok := observer.(observe.ConnectionObserver); ok {
			calls = append(calls, call{end, func() { o.Connection(&c.Record, &c.Facts) }})
		}
	}
	slices.SortStableFunc(calls, func(a, b call) int { return a.at.Compare(b.at) })
	for _, c := range calls {
		c.do()
	}
	return observer.Conclude(earlier)
}
