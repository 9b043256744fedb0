// Package observe is what the observers of a diagnosis share: how they are
// called, what they return, and the bounds on what they remember.
package observe

import (
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/report/record"
)

// Family is some kinds of incident, and the observer that finds them.
type Family struct {
	Kinds []*Kind
	New   func(*Capture) Observer
}

// An Observer watches one capture, through whichever of the interfaces below it
// implements. It may keep what it is given, and must not change it.
//
// An exchange comes when it has ended, so one that waits comes after those that
// overtook it. A connection comes after its other records, and every connection
// comes before Conclude. The order does not depend on the number of cores.
type Observer interface {
	// Conclude returns what it has found, in an order that depends on the
	// capture alone. earlier is what the families before it have found.
	Conclude(earlier Incidents) Incidents
}

// An ExchangeObserver takes every exchange, so it must be quick about most.
type ExchangeObserver interface {
	Exchange(*record.Exchange)
}

// A LiteralObserver takes exchanges with their values even under --redact, where
// all others get redacted ones. What it quotes must go through [Capture.Shown] or [Capture.SQL].
type LiteralObserver interface {
	ExchangeObserver
	NeedsLiterals()
}

// An EventObserver takes the heartbeats of binlog dumps, and of each transaction the event that says when it committed.
type EventObserver interface {
	Event(*record.Event)
}

// A GapObserver takes every gap, ahead of the exchanges that end after it.
type GapObserver interface {
	Gap(*facts.Gap)
}

// A FindingObserver takes every finding about a connection.
type FindingObserver interface {
	Finding(*record.Finding)
}

// A ConnectionObserver takes every connection but the copies.
type ConnectionObserver interface {
	Connection(*record.Connection, *facts.Connection)
}
