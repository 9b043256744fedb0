package session

import (
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/redact"
)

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
