package facts

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
)

const (
	// LongPause is the shortest silence that is kept. No idle timeout is shorter,
	// and ones of a second fire a little early.
	LongPause = 900 * time.Millisecond
	// MaxSlowTurns is how many of a connection's slow turns are kept.
	MaxSlowTurns = 16
)

// Lifetime is what tells how a connection began and ended.
type Lifetime struct {
	// PortOf is the protocol that the server's port suggests, if any.
	PortOf string
	// FirstLost is set for a side whose first payload was not captured.
	FirstLost [2]bool
	// Pause is the latest long one up to the first end of a side.
	Pause Pause
	// Turns is nil without TLS.
	Turns *Turns
}

// Pause is a time without payload. It lasts until payload or an end.
type Pause struct {
	Since, Until dissect.Frame
}

// Turns is who spoke when in TLS, which needs no keys. Alerts, session tickets
// and all of the handshake but the ClientHello belong to no turn.
type Turns struct {
	// Answered counts the turns of application data that had a reply.
	Answered int64
	// Slow has the first of those whose reply came after a [LongPause].
	Slow []Turn
	// Last is the latest that began before either side ended. A gap voids it.
	Last Turn
	// Late is the largest record that the client sent after the server had ended.
	Late Record
	// Unprompted is set if the server spoke twice in a row, with a [LongPause] between.
	Unprompted bool
	// Finished is set once the client's side of the handshake is over, or if it was missed.
	Finished bool
	// Alert is the first protected record of each side that can only be an alert.
	Alert [2]dissect.Frame
}

// Turn is what a client sent before the server next spoke.
type Turn struct {
	// Request is its last record, and Earlier the one before that, if any.
	Request, Earlier Record
	Hello            bool          // Request is the ClientHello
	Reply            dissect.Frame // where the server's next record begins, if it came
}

// Record is one of TLS.
type Record struct {
	Frame dissect.Frame // where it ends
	// Least and Most bound its plaintext, which padding or an unknown suite leaves open.
	Least, Most int
}
