// Package zbxd dissects the protocol that Zabbix components speak to each
// other, named after the four bytes that open its header.
//
// It follows servers, proxies, agents, senders, the Java gateway and the
// frontend from 3.0 on, with or without compression, and the older traffic
// that has no header. A message of any size passes in constant memory.
package zbxd

import (
	"sync"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/abort"
)

// The ports that Zabbix listens on unless it is told otherwise.
const (
	agentPort   = 10050
	trapperPort = 10051 // a server's or a proxy's
	gatewayPort = 10052
)

// Protocol describes Zabbix to an analyzer.
var Protocol = dissect.Protocol{
	Name:         "zabbix",
	Ports:        []uint16{agentPort, trapperPort, gatewayPort},
	OpensWithTLS: true,
	Rules:        catalogue,
	Probe:        probe,
	New:          New,
}

// New returns a dissector for one connection.
//
// A message is reported as soon as it is plainly whole. Whether it broke a
// rule depends on what follows it, so its findings come when its sender begins
// the next one, or when the connection is over.
func New(config *dissect.Config, origin dissect.Origin) dissect.Dissector {
	d := spareDissectors.Get().(*dissector)
	d.config, d.origin = config, origin
	for side := range d.flows {
		d.flows[side].side, d.flows[side].unsure = dissect.Side(side), origin.Midstream
	}
	return d
}

// Most connections carry two messages and are gone in a millisecond.
var (
	spareDissectors = sync.Pool{New: func() any { return new(dissector) }}
	spareMessages   = sync.Pool{New: func() any { return new(message) }}
)

// Release gives d to a later connection. Calling it is optional.
func (d *dissector) Release() {
	*d = dissector{}
	spareDissectors.Put(d)
}

// dissector has three layers: flows cut bytes into messages, the conversation
// pairs messages into exchanges, and the checks judge each message last.
type dissector struct {
	config *dissect.Config
	origin dissect.Origin
	flows  [2]flow
	conversation
	observer *observer // nil unless contents are wanted

	stalls     [2]time.Duration // how long each side had stopped reading when its peer closed
	messages   int64
	speaker    dissect.Side // of the latest bytes or gap
	firstToEnd dissect.Side
	compressed bool
	gapped     bool
	faulted    bool // an error was raised, which explains what went wrong after it
	noted      struct{ reserved, legacy bool }
}

func (d *dissector) Data(from dissect.Side, data []byte, frame dissect.Frame) {
	if len(data) == 0 {
		return
	}
	f := d.setSpeaker(from)
	f.captured = true
	for len(data) > 0 {
		n := d.read(f, data, frame)
		f.offset += int64(n)
		data = data[n:]
	}
}

func (d *dissector) Gap(from dissect.Side, n int64, frame dissect.Frame) {
	if n == 0 {
		return
	}
	f := d.setSpeaker(from)
	d.gapped = true
	d.skip(f, n, frame)
	f.offset += max(n, 0)
}

func (d *dissector) End(from dissect.Side, why dissect.Ending, frame dissect.Frame) {
	f, peer := &d.flows[from], &d.flows[from.Peer()]
	f.ending, f.endFrame = why, frame
	if peer.ending == 0 {
		if why.Deliberate() {
			d.stalls[peer.side] = abort.Stall(d.config, peer.side)
		}
		d.firstToEnd = from
		return
	}
	first, second := &d.flows[dissect.Client], &d.flows[dissect.Server]
	d.drain(first)
	d.drain(second)
	if first.message != nil && second.message != nil && second.message.number < first.message.number {
		first, second = second, first
	}
	// Both are closed before either is judged: a reply is evidence about its request.
	d.close(first)
	d.close(second)
	d.finishMessage(first)
	d.finishMessage(second)
	d.finishExchanges()
}

func (d *dissector) Summary() dissect.Summary {
	s := dissect.Summary{ServerVersion: d.serverVersion, Messages: d.messages, Exchanges: d.exchanges}
	if d.compressed {
		s.Compression = "zlib"
	}
	if d.origin.Midstream && d.messages > 0 {
		s.Inferred = "message boundaries, from ZBXD headers"
	}
	return s
}

// setSpeaker gives the turn to a side, and returns its flow.
func (d *dissector) setSpeaker(from dissect.Side) *flow {
	if from != d.speaker {
		d.endTurn(&d.flows[d.speaker])
		d.speaker = from
	}
	return &d.flows[from]
}

// closer returns the flow of the first side that was seen to end the connection, or nil.
func (d *dissector) closer() *flow {
	for _, side := range [...]dissect.Side{d.firstToEnd, d.firstToEnd.Peer()} {
		if f := &d.flows[side]; f.ending.Deliberate() {
			return f
		}
	}
	return nil
}

func (d *dissector) peer(f *flow) *flow { return &d.flows[f.side.Peer()] }

func (d *dissector) report(f dissect.Finding) {
	d.faulted = d.faulted || f.Rule.Severity == dissect.Error
	if d.config.OnFinding != nil {
		d.config.OnFinding(f)
	}
}

func (d *dissector) unexamined(why dissect.Reason, n int64) {
	if n > 0 && d.config.OnUnexamined != nil {
		d.config.OnUnexamined(why, n)
	}
}

// elapsed returns the time between two frames, and false if their clocks do not tell it.
func elapsed(from, to time.Time) (time.Duration, bool) {
	if from.IsZero() != to.IsZero() || to.Before(from) {
		return 0, false
	}
	return to.Sub(from), true
}
