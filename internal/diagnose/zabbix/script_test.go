package zabbix

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/diagnose/observetest"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	one, two, three = "192.0.2.1", "192.0.2.2", "192.0.2.3"
	trapper, agent  = "198.51.100.1:10051", "198.51.100.2:10050"
)

// script adds Zabbix's facts to those of its records.
type script struct {
	observetest.Script
	calls map[*record.Exchange]*call
}

// call is a connection with one exchange.
type call struct {
	*record.Exchange
	connection *observetest.Connection
	envelope   facts.Envelope
	contents   []facts.Content
}

func (s *script) dial(from, to string, at, took float64, command, host string) *call {
	c := s.Connect(from, at)
	c.Record.Protocol, c.Record.Server = "zabbix", netip.MustParseAddrPort(to)
	x := &call{Exchange: c.Request(at, took, command, ""), connection: c, envelope: facts.Envelope{At: observetest.Frame(at)}}
	x.Message, x.Host, s.calls[x.Exchange] = 1, host, x
	c.Close(at+0.002, dissect.Server, dissect.Closed)
	return x
}

func (s *script) send(from string, at float64, command, host string) *call {
	return s.dial(from, trapper, at, 0.001, command, host)
}

func (s *script) poll(at float64, key string) *call {
	x := s.dial(one, agent, at, 0.001, "passive checks", "")
	x.Query = key
	return x
}

func (x *call) fail(reason string) *call {
	observetest.Fail(x.Exchange, 0, reason)
	return x
}

func (x *call) carry(contents ...facts.Content) { x.contents = contents }

// feeder shows an observer the facts that go with each exchange.
type feeder struct {
	observe.Observer
	*script
}

func (f feeder) Exchange(e *record.Exchange) {
	x := f.calls[e]
	for _, content := range x.contents {
		if o, ok := f.Observer.(observe.ContentObserver); ok {
			content.Stream, content.At = e.Stream, x.envelope.At
			o.Content(&content)
		}
	}
	f.Observer.(observe.ZabbixObserver).Zabbix(e, &x.envelope)
}

func (f feeder) Connection(c *record.Connection, connection *facts.Connection) {
	if o, ok := f.Observer.(observe.ConnectionObserver); ok {
		o.Connection(c, connection)
	}
}

type scenario struct {
	name  string
	stage func(*script)
	want  string // each incident as "kind severity host client server query affected", less what is empty
}

// judge runs every family, so a scenario also shows that the others stay quiet.
func diagnose(stage func(*script)) (found observe.Incidents) {
	s := &script{calls: map[*record.Exchange]*call{}}
	stage(s)
	for _, family := range []observe.Family{Refused, Rejected, ValuesFailed, ItemErrors, Backlog, ClockSkew, DuplicateHost} {
		found = append(found, s.Run(observe.Family{New: func(c *observe.Capture) observe.Observer { return feeder{family.New(c), s} }}, found...)...)
	}
	return found
}

func judge(t *testing.T, scenarios []scenario) {
	t.Helper()
	for _, c := range scenarios {
		var got []string
		for _, i := range diagnose(c.stage) {
			got = append(got, summary(i))
			if i.At.Frame == 0 || i.Culprit == "" || i.Detail == "" || len(i.Evidence) == 0 {
				t.Errorf("%s: incomplete: %+v", c.name, i)
			}
		}
		if got := strings.Join(got, "; "); got != c.want {
			t.Errorf("%s:\n got %q\nwant %q", c.name, got, c.want)
		}
	}
}

func summary(i *observe.Incident) string {
	standing := "advice"
	if i.CausedBy != nil {
		standing = "effect"
	} else if i.IsProblem() {
		standing = "problem"
	}
	line := fmt.Sprintln(strings.TrimPrefix(i.Kind.ID, "zabbix_"), standing, i.Host, observe.Address(i.Client), observe.Address(i.Server), i.Query, i.Affected)
	return strings.Join(strings.Fields(line), " ")
}
