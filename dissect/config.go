package dissect

import (
	"io"
	"time"
)

// DefaultMaxText is the length at which text is cut when [Config.MaxText] is 0.
const DefaultMaxText = 1024

// Config says what a dissector reports. Dissectors that run on the same
// goroutine may share one. It must not change while they use it.
//
// A record whose callback is nil is not built, which is most of the work saved.
// Every rule is checked regardless. Records belong to the callee.
type Config struct {
	OnMessage  func(Message)
	OnExchange func(Exchange)
	OnFinding  func(Finding)
	// OnUnexamined counts bytes that were delivered but not judged. Gaps are
	// the caller's to count.
	OnUnexamined func(why Reason, bytes int64)
	// OnFailure counts an exchange that ends in [StatusError] or
	// [StatusUnanswered], with its error code if it has one.
	OnFailure func(command string, status Status, code int)

	// MaxText is the most bytes of wire text in one field of a record.
	MaxText int
	// ShowSecrets turns the masking of passwords and keys off.
	ShowSecrets bool
	// MaxAllowedPacket is the MySQL server's setting of that name, if known.
	MaxAllowedPacket int64

	// Inspect is the number of a message to take apart: its record gets a
	// [Detail], and its whole payload, unmasked, is written to Payload if
	// that is not nil. Write errors are the writer's to remember.
	Inspect int64
	Payload io.Writer

	// ResultFields gives every MySQL row, OK and EOF a [Detail] with its fields alone.
	ResultFields bool

	// StartTLS is called when a connection turns to TLS. It returns the
	// receiver of the encrypted events, which passes what it can decrypt, and
	// both ends, to plain. If it is nil the rest counts as [Encrypted].
	StartTLS func(plain Receiver) Receiver

	// Stalled returns the longest time for which a side's TCP window has been
	// shut since it last sent data. It is asked during End. Nil is never.
	Stalled func(Side) time.Duration

	// Budget bounds the memory of all dissectors that share it. Nil is no bound.
	Budget *Budget
}

// Budget is memory that dissectors borrow for compressed bodies and other
// buffers that outlive one call. One that finds too little leaves those bytes
// unexamined and says so.
type Budget struct {
	Bytes int64 // not lent at present
}

// Origin is what is known of a connection before its first byte.
type Origin struct {
	// Midstream is set if the first bytes delivered may not be the first sent.
	Midstream bool
	// Silence is how long a midstream connection was watched before it spoke.
	Silence time.Duration
	// ServerPort is the server's TCP port, or 0.
	ServerPort uint16
}

// Reason says why bytes were not examined.
type Reason string

const (
	NotCaptured   Reason = "not_captured"   // lost, or cut off by the snaplen
	NoBoundary    Reason = "no_boundary"    // after a late start or a gap, before the next message was found
	AfterError    Reason = "after_error"    // a violation left no way to find the next message
	Encrypted     Reason = "encrypted"      // TLS that could not be decrypted
	OtherProtocol Reason = "other_protocol" // no dissector knows it
	OtherTLS      Reason = "other_tls"      // TLS that could not be decrypted, on a port that suggests no dissector
	OverLimit     Reason = "over_limit"     // a stated limit was reached
	InternalFault Reason = "internal_fault" // the dissector itself failed
)
