package session

import (
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/redact"
	"github.com/pcapframes/pcapframes/report/record"
)

// observeZabbix asks a dissector for the contents that are wanted.
func (s *Session) observeZabbix(source facts.ZabbixSource) {
	config := s.shard.config
	if config.Observed || config.Definitions {
		source.Observe(&s.records)
	}
	if config.Values {
		source.ListValues(s.records.value, &s.shard.valueRoom)
	}
}

func (rec *recorder) value(v *facts.Reading) {
	at := input.Expressible(v.At.Time)
	if rec.out.config.Filter.Errors && v.Error == "" || !rec.out.capture.Window.Contains(at) {
		return
	}
	r := &record.Value{
		Message: v.Message, Time: at, Source: string(v.Source),
		Host: v.Host, Key: v.Key, ItemID: v.ItemID, Value: v.Text, Error: v.Error, Clock: v.Clock.UTC(),
	}
	r.Place, r.Frame = rec.place(v.At.Number)
	if rec.out.config.Redact {
		r = redact.Value(r)
	}
	rec.out.emit(Record{Value: r})
}

// Content implements [facts.ZabbixReceiver].
func (rec *recorder) Content(c *facts.Content) {
	c.Stream, c.At.Time = rec.of.stream, input.Expressible(c.At.Time)
	if rec.out.config.Redact {
		c = redact.Content(c)
	}
	rec.out.emit(Record{Observed: Observed{Content: c}})
}

// Envelope implements [facts.ZabbixReceiver].
func (rec *recorder) Envelope(e *facts.Envelope) {
	e.At.Time = input.Expressible(e.At.Time)
	rec.out.envelope = e
}

// takeEnvelope returns that of the exchange being reported, if it has one.
func (o *output) takeEnvelope() *facts.Envelope {
	e := o.envelope
	o.envelope = nil
	return e
}

// contentSize is [Record.Size] for a content.
func contentSize(c *facts.Content) int {
	switch {
	case c.Host != nil:
		return len(c.Host.Name)
	case c.Item != nil:
		return len(c.Item.Key)
	}
	return len(c.Value.Host) + len(c.Value.Key) + len(c.Value.Error)
}
