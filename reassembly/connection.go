package reassembly

import (
	"net/netip"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
)

// Connection describes one TCP connection as far as it has been seen. It
// belongs to the [Tracker]: read it only during a call to [Config.Open] or to
// the connection's [Handler].
type Connection struct {
	Stream         int64 // from 0, in the order of first frames, as Wireshark's tcp.stream
	Client, Server netip.AddrPort
	Midstream      bool // neither SYN nor SYN-ACK was captured, so the roles are a guess
	First, Last    dissect.Frame
	Frames         int64
	Sides          [2]Traffic   // by [dissect.Side]
	Outcome        Outcome      // final at [Handler.Close]
	EndedBy        dissect.Side // if the outcome is Closed, Reset or Refused

	// Stalled is set for each [Handler.End]. By side, it is the longest time for
	// which the receive window has been shut since that side last sent data.
	Stalled [2]time.Duration
	// CopyOf is set, from [Config.Open] on, if the connection repeats another,
	// as on both sides of a NAT. A copy has all its events, like any connection.
	CopyOf *Original
}

// Original is the connection that a copy repeats.
type Original struct {
	Stream         int64
	Client, Server netip.AddrPort
}

// Traffic counts what one side sent.
type Traffic struct {
	Frames  int64
	Bytes   int64 // delivered, so without retransmissions
	Missing int64 // in gaps of known length
}

// Outcome says how a connection ended.
type Outcome string

const (
	Closed     Outcome = "closed"     // by a FIN
	Reset      Outcome = "reset"      // by a RST, before both sides had closed
	Refused    Outcome = "refused"    // its SYN drew a RST
	Unanswered Outcome = "unanswered" // its SYN drew nothing
	Reused     Outcome = "reused"     // a new connection took its ports
	Expired    Outcome = "expired"    // a limit stopped the tracker from following it
	Open       Outcome = "open"       // it outlived the capture
)

// A Handler takes the events of one connection. It must not call the [Tracker].
type Handler interface {
	dissect.Receiver
	// Note is called after the second End, at most once for a rule and a side.
	Note(Note)
	// Close is the last call.
	Close()
}

// Note sums up one kind of problem with one side's segments.
type Note struct {
	// Rule is capture.gap, capture.snaplen, capture.one_sided, capture.limit
	// or tcp.conflicting_data.
	Rule *dissect.Rule
	From dissect.Side
	At   dissect.Position // of the first occurrence
	// Detail words the totals. It takes the sender's role, which is From
	// unless the handler knows better than a guess.
	Detail func(from dissect.Side) string
}
