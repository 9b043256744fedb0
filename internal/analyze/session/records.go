package session

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/internal/redact"
	"github.com/pcapframes/pcapframes/report/record"
)

// recorder builds the records of one connection, for what the filter selects.
type recorder struct {
	of  *identity
	out *output

	met              conditions
	blame            *blame // nil until needed
	errors, warnings int64
}

// conditions are the filters that something inside a connection has met.
type conditions struct{ failed, slow, matched bool }

// blame pairs error findings with the messages that they concern, for the
// Errors filter. Either may come first, but they come close together.
type blame struct {
	awaited  [2]int64           // by side, the message of the latest error
	withheld [2]dissect.Message // by side, the latest message without one
}

// place returns where a frame of this connection is, and its number in that file.
func (rec *recorder) place(frame int64) (record.Place, int64) {
	file, number := rec.out.capture.Locate(frame)
	return record.Place{File: file.Path, Stream: rec.of.stream, Protocol: rec.of.protocol, Client: rec.of.client, Server: rec.of.server}, number
}

// lastFrame returns a frame's number in its file, and that file unless it is firstFile.
func (rec *recorder) lastFrame(frame int64, firstFile string) (int64, string) {
	file, number := rec.out.capture.Locate(frame)
	if file.Path == firstFile {
		return number, ""
	}
	return number, file.Path
}

func (rec *recorder) message(m *dissect.Message) {
	if rec.out.config.Filter.Errors && !m.Failure && !slices.Contains(rec.blamed().awaited[:], m.Number) {
		rec.blame.withheld[m.From] = *m
		return
	}
	rec.listMessage(m)
}

func (rec *recorder) blamed() *blame {
	if rec.blame == nil {
		rec.blame = new(blame)
	}
	return rec.blame
}

func (rec *recorder) blameMessage(f *dissect.Finding) {
	b := rec.blamed()
	b.awaited[f.From] = f.Message
	for i := range b.withheld {
		if m := &b.withheld[i]; m.Number == f.Message {
			rec.listMessage(m)
			m.Number = 0
		}
	}
}

func (rec *recorder) listMessage(m *dissect.Message) {
	if rec.out.config.Redact {
		m = redact.Message(rec.of.protocol, m)
	}
	f, at := rec.out.config.Filter, input.Expressible(m.At.Frame.Time)
	if !rec.out.capture.Window.Contains(at) || !f.Slow(m.Latency) || !f.Text(m.Kind, m.Summary) {
		return
	}
	r := spareMessages.Get().(*record.Message)
	*r = record.Message{}
	r.Message, r.From, r.Time, r.Offset = m.Number, m.From.String(), at, m.At.Offset
	r.Kind, r.Length, r.Packets, r.Compressed = m.Kind, m.Length, m.Packets, m.Compressed
	r.Summary, r.ErrorCode, r.Incomplete = filter.Cut(m.Summary, rec.out.config.shownText()), m.ErrorCode, m.Incomplete
	r.Place, r.Frame = rec.place(m.At.Frame.Number)
	r.LastFrame, r.LastFile = rec.lastFrame(m.LastFrame.Number, r.File)
	if m.Detail != nil {
		r.Carriers, r.Fields, r.Head = rec.carriers(m.Detail.Carriers), fields(m.Detail.Fields), m.Detail.Head
	}
	rec.out.emit(Record{Message: r})
}

func (rec *recorder) carriers(carriers []dissect.Carrier) []record.Carrier {
	var list []record.Carrier
	for _, c := range carriers {
		place, frame := rec.place(c.At.Frame.Number)
		r := record.Carrier{Kind: c.Kind, File: place.File, Frame: frame, Offset: c.At.Offset, Header: fmt.Sprintf("% x", c.Header), Meaning: c.Meaning}
		r.LastFrame, r.LastFile = rec.lastFrame(c.LastFrame.Number, r.File)
		list = append(list, r)
	}
	return list
}

func fields(tree []dissect.Field) []record.Field {
	var list []record.Field
	for _, f := range tree {
		list = append(list, record.Field{Name: f.Name, Value: f.Value, Children: fields(f.Children), Offset: f.Offset, Length: f.Length})
	}
	return list
}

func (rec *recorder) exchange(x *dissect.Exchange) {
	f, at := rec.out.config.Filter, input.Expressible(x.At.Frame.Time)
	// Frames without a time give a duration of 0, or one that has overflowed.
	timed := x.Duration != nil && !at.IsZero() && *x.Duration < math.MaxInt64
	var duration time.Duration
	if timed {
		duration = max(*x.Duration, 0)
	}
	failed, slow := x.Status == dissect.StatusError, f.Slow(duration)
	matched := rec.matches(x)
	rec.met = conditions{rec.met.failed || failed, rec.met.slow || slow, rec.met.matched || matched}
	if rec.out.config.Observed {
		observed := Observed{Exchange: rec.newExchange(x, timed, facts.ObservedText), Envelope: rec.out.takeEnvelope()}
		if rec.out.config.Redact {
			observed.Literal = rec.literalExchange(x, timed)
			filter.CutExchange(observed.Literal, facts.ObservedText)
		}
		rec.out.emit(Record{Observed: observed})
	}
	if rec.out.config.Exchanges && (failed || !f.Errors) && slow && matched && rec.out.capture.Window.Contains(at) {
		rec.out.emit(Record{Exchange: rec.newExchange(x, timed, rec.out.config.shownText())})
	}
}

// matches reports whether the filter accepts an exchange's text, as it would be shown.
func (rec *recorder) matches(x *dissect.Exchange) bool {
	f := rec.out.config.Filter
	if f.Match != nil && rec.out.config.Redact {
		r := redact.Exchange(rec.literalExchange(x, false))
		return f.Text(r.Command, r.Query, r.Error, r.Host, r.Note)
	}
	return f.Text(x.Command, x.Query, x.Error, x.Host, x.Note) || f.Text(x.Parameters...)
}

func (rec *recorder) newExchange(x *dissect.Exchange, timed bool, maxText int) *record.Exchange {
	r := rec.literalExchange(x, timed)
	if rec.out.config.Redact {
		r = redact.Exchange(r)
	}
	filter.CutExchange(r, maxText)
	return r
}

// literalExchange returns a record that is neither redacted nor cut.
func (rec *recorder) literalExchange(x *dissect.Exchange, timed bool) *record.Exchange {
	whole := new(struct { // in one allocation
		record.Exchange
		duration, firstByte int64
	})
	r := &whole.Exchange
	r.Message, r.Time, r.User, r.Database = x.Message, input.Expressible(x.At.Frame.Time), x.User, x.Database
	r.Command, r.Query, r.Parameters = x.Command, x.Query, slices.Clone(x.Parameters)
	r.Shape = rec.out.shapes.Request(rec.of.protocol, x.Command, x.Query)
	r.Status, r.ErrorCode, r.Error, r.Note = x.Status, x.ErrorCode, x.Error, x.Note
	r.Rows, r.AffectedRows, r.InTransaction = x.Rows, x.AffectedRows, x.InTransaction
	r.Host, r.Processed, r.Failed = x.Host, x.Processed, x.Failed
	r.Place, r.Frame = rec.place(x.At.Frame.Number)
	if x.LastFrame.Number != 0 {
		r.LastFrame, r.LastFile = rec.lastFrame(x.LastFrame.Number, r.File)
	}
	if timed {
		whole.duration, r.DurationUS = max(*x.Duration, 0).Microseconds(), &whole.duration
	}
	if x.FirstByte != nil && !r.Time.IsZero() && *x.FirstByte < math.MaxInt64 {
		whole.firstByte, r.FirstByteUS = x.FirstByte.Microseconds(), &whole.firstByte
	}
	return r
}

// finding counts a finding of this connection and passes it on.
func (rec *recorder) finding(f *dissect.Finding) {
	if !rec.out.config.Filter.Rule(f.Rule.ID) {
		return
	}
	switch f.Rule.Severity {
	case dissect.Warning:
		rec.warnings++
	case dissect.Error:
		rec.errors++
		if rec.out.config.Filter.Errors && rec.out.config.Messages && f.Message != 0 {
			rec.blameMessage(f)
		}
	}
	if rec.out.config.Redact {
		f.Detail = redact.Detail(f.Detail) // for the filter
	}
	if !rec.out.config.SelectsFinding(f) || !rec.out.capture.Window.Contains(input.Expressible(f.At.Frame.Time)) {
		return
	}
	file, frame := rec.out.capture.Locate(f.At.Frame.Number)
	r := NewFinding(file, frame, f)
	r.Stream, r.Protocol, r.Client, r.Server = new(rec.of.stream), rec.of.protocol, rec.of.client, rec.of.server
	r.From, r.Offset = f.From.String(), new(f.At.Offset)
	if rec.out.config.Redact {
		r = redact.Finding(r)
	}
	var observed Observed
	if rec.out.config.Observed {
		observed.Finding = new(*r)
	}
	rec.out.emit(Record{Finding: r, File: file, Observed: observed})
}

// NewFinding returns the part of a record that needs no connection.
func NewFinding(file *input.File, frame int64, f *dissect.Finding) *record.Finding {
	r := &record.Finding{
		File: file.Path, Rule: f.Rule.ID, Severity: f.Rule.Severity, Cause: f.Cause, Message: f.Message,
		Frame: frame, Time: input.Expressible(f.At.Frame.Time), Detail: f.Detail, Hint: f.Hint(),
	}
	for _, span := range f.Evidence {
		r.Evidence = append(r.Evidence, record.Span(span))
	}
	return r
}

// selectsConnection reports whether the filter accepts a connection, by its
// record and by what it carried.
func (rec *recorder) selectsConnection(r *record.Connection, first, last time.Time) bool {
	f := rec.out.config.Filter
	return (!f.Errors || rec.met.failed || rec.errors > 0) &&
		(f.SlowerThan <= 0 || rec.met.slow) &&
		(rec.met.matched || f.Text(r.User, r.Database, r.ServerVersion, r.TLSServerName)) &&
		rec.out.capture.Window.Overlaps(first, last)
}
