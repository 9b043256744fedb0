package session

import (
	"fmt"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/internal/tlsstream"
)

// What records call a connection that has no dissector.
const (
	Other = "other" // it carries some other protocol
	None  = "none"  // it has no payload
)

// Config is what all sessions of a run are told. It does not change.
type Config struct {
	Protocols []*dissect.Protocol // in the order they are probed
	DecodeAs  []DecodeAs
	Filter    *filter.Filter
	// Dissect is what dissectors are given, but for the callbacks and the budget.
	Dissect dissect.Config

	// These say which records are wanted. Findings always are, to be counted.
	Connections, Messages, Exchanges, Events bool
	// Values asks for Zabbix's, and Definitions for the contents that name their items.
	Values, Definitions bool
	// Observed asks for the records and facts of a diagnosis.
	Observed bool
	// Redact passes all that was carried through package redact.
	Redact bool
	// OnKeyLog, if set, takes the secrets of each TLS connection at its close.
	OnKeyLog func(keyLog []byte)
}

// DecodeAs overrules detection for the connections to one server port.
type DecodeAs struct {
	Port     uint16
	Protocol string // the name of one of [Config.Protocols], or [Other]
}

// Capture is what sessions know of the capture at hand. It may change only
// while no event is being handled.
type Capture struct {
	Began  time.Time     // of the first frame that has a time
	Window filter.Window // the times that are selected
	// Locate is [input.Source.Locate].
	Locate func(frame int64) (*input.File, int64)
	// Keys is asked when a TLS key is needed, by any shard.
	Keys func() *tlsstream.Keys
}

// Validate reports a DecodeAs that names no protocol.
func (c *Config) Validate() error {
	for _, d := range c.DecodeAs {
		if d.Protocol != Other && c.named(d.Protocol) == nil {
			return fmt.Errorf("cannot decode port %d as %q: no such protocol", d.Port, d.Protocol)
		}
	}
	return nil
}

// IsServerPort reports whether a protocol or a DecodeAs claims the port.
func (c *Config) IsServerPort(port uint16) bool { return c.portUse(port).known() }

// SelectsFinding reports whether the filter accepts a finding, its time and connection aside.
func (c *Config) SelectsFinding(f *dissect.Finding) bool {
	return c.Filter.Rule(f.Rule.ID) && (!c.Filter.Errors || f.Rule.Severity == dissect.Error) && c.Filter.Text(f.Rule.ID, f.Cause, f.Detail)
}

// named returns the protocol of that name, or nil.
func (c *Config) named(name string) *dissect.Protocol {
	for _, p := range c.Protocols {
		if p.Name == name {
			return p
		}
	}
	return nil
}

// portUse is what a server port says about its connections.
type portUse struct {
	protocol *dissect.Protocol // nil if the port suggests none
	forced   bool              // by a [DecodeAs], so content has no say
}

func (u portUse) known() bool { return u.protocol != nil || u.forced }

// portUse looks a port up. The last DecodeAs for it wins, as a later flag does.
func (c *Config) portUse(port uint16) portUse {
	for _, d := range slices.Backward(c.DecodeAs) {
		if d.Port == port {
			return portUse{protocol: c.named(d.Protocol), forced: true}
		}
	}
	for _, p := range c.Protocols {
		if slices.Contains(p.Ports, port) {
			return portUse{protocol: p}
		}
	}
	return portUse{}
}
