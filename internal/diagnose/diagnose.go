// Package diagnose turns the records of a capture into incidents, in one pass.
// Each family of incident has an observer in a package below this one.
package diagnose

import (
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

// A Diagnosis is of one capture. It takes records one at a time, and may keep them.
type Diagnosis struct {
	capture     observe.Capture
	observers   []observe.Observer
	exchanges   []observe.ExchangeObserver
	literal     []observe.ExchangeObserver // those that are an [observe.LiteralObserver]
	zabbix      []observe.ZabbixObserver
	contents    []observe.ContentObserver
	events      []observe.EventObserver
	gaps        []observe.GapObserver
	findings    []observe.FindingObserver
	connections []observe.ConnectionObserver
}

// New begins one. Its arguments are as in [observe.Capture].
func New(locate func(frame int64) (file string, number int64), redacted bool) *Diagnosis {
	d := &Diagnosis{capture: observe.Capture{Locate: locate, Redacted: redacted}}
	for _, family := range families {
		d.observers = append(d.observers, family.New(&d.capture))
	}
	for _, o := range implementing[observe.ExchangeObserver](d.observers) {
		if _, ok := o.(observe.LiteralObserver); ok {
			d.literal = append(d.literal, o)
		} else {
			d.exchanges = append(d.exchanges, o)
		}
	}
	d.zabbix = implementing[observe.ZabbixObserver](d.observers)
	d.contents = implementing[observe.ContentObserver](d.observers)
	d.events = implementing[observe.EventObserver](d.observers)
	d.gaps = implementing[observe.GapObserver](d.observers)
	d.findings = implementing[observe.FindingObserver](d.observers)
	d.connections = implementing[observe.ConnectionObserver](d.observers)
	return d
}

func implementing[I any](observers []observe.Observer) (list []I) {
	for _, o := range observers {
		if o, ok := o.(I); ok {
			list = append(list, o)
		}
	}
	return list
}

// Exchange takes one that has ended: as it may be shown, and with its values.
func (d *Diagnosis) Exchange(e, literal *record.Exchange) {
	for _, o := range d.literal {
		o.Exchange(literal)
	}
	for _, o := range d.exchanges {
		o.Exchange(e)
	}
}

// Zabbix takes the envelope of an exchange, after [Diagnosis.Exchange].
func (d *Diagnosis) Zabbix(e *record.Exchange, envelope *facts.Envelope) {
	for _, o := range d.zabbix {
		o.Zabbix(e, envelope)
	}
}

// Content takes an entry of a Zabbix message.
func (d *Diagnosis) Content(c *facts.Content) {
	for _, o := range d.contents {
		o.Content(c)
	}
}

// Event takes a binlog event, as [observe.EventObserver] does.
func (d *Diagnosis) Event(e *record.Event) {
	for _, o := range d.events {
		o.Event(e)
	}
}

// Gap takes frames that the capture lacks.
func (d *Diagnosis) Gap(g *facts.Gap) {
	for _, o := range d.gaps {
		o.Gap(g)
	}
}

// Finding takes one about a connection.
func (d *Diagnosis) Finding(f *record.Finding) {
	for _, o := range d.findings {
		o.Finding(f)
	}
}

// Connection takes one after its other records.
func (d *Diagnosis) Connection(c *record.Connection, f *facts.Connection) {
	for _, o := range d.connections {
		o.Connection(c, f)
	}
}

// Conclude returns the incidents of a capture that lasted from began to ended,
// and a sentence for each limit that left something out.
func (d *Diagnosis) Conclude(began, ended time.Time) (incidents []*record.Incident, limits []string) {
	d.capture.Began, d.capture.Ended = began, ended
	var found observe.Incidents
	for _, o := range d.observers {
		found = append(found, o.Conclude(found)...)
	}
	for _, limit := range d.capture.Reached() {
		limits = append(limits, "The diagnosis remembers "+spell.Number(limit.Max)+" "+limit.What+
			", and there were more. An incident may be missing, or its counts too low.")
	}
	return records(inOrder(found)), limits
}
