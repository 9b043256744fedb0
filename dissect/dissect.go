// Package dissect holds what the protocol dissectors share: the events that
// they take, the records that they give, and the rules that they judge by.
//
// A dissector follows one connection. Its whole input is three events (bytes,
// a gap, an end), and where the bytes are cut never changes its result.
package dissect

import "time"

// Side is one end of a connection, named by its TCP role.
type Side uint8

const (
	Client Side = iota // the end that connected
	Server             // the end that accepted
)

// Peer returns the other end.
func (s Side) Peer() Side { return s ^ 1 }

func (s Side) String() string {
	if s == Client {
		return "client"
	}
	return "server"
}

// Frame identifies the capture record that carried an event. A program that
// has no capture may leave it zero.
type Frame struct {
	Number int64 // from 1
	Time   time.Time
}

// Position locates one byte of a connection.
type Position struct {
	Frame Frame
	// Offset counts the sender's bytes from 0, gaps included. Inside TLS it
	// counts decrypted bytes.
	Offset int64
}

// Ending says why a side sends no more.
type Ending uint8

const (
	Closed       Ending = iota + 1 // it sent a FIN
	Reset                          // it sent a RST
	Dropped                        // it ended unseen, by the peer's RST, or by a new connection on the same ports
	Expired                        // it is no longer followed, because of a limit
	CaptureEnded                   // it was still open when the capture stopped
)

// Deliberate reports whether the side itself was seen to end the connection.
// No other ending can be held against it.
func (e Ending) Deliberate() bool { return e == Closed || e == Reset }

// UnknownLength is the length of a gap that cannot be measured.
const UnknownLength = -1

// A Receiver takes the events of one connection, from one goroutine at a time.
// Events come in causal order: what a side had received precedes what it sent.
type Receiver interface {
	// Data delivers the next bytes of one side. They are valid only during
	// the call, and must not be changed.
	Data(from Side, data []byte, frame Frame)
	// Gap says that the next n bytes of one side were sent but not captured.
	Gap(from Side, n int64, frame Frame)
	// End comes exactly once for each side, after that side's other events.
	// The peer's bytes that were under way may still follow the first End.
	// The second one completes every record and releases what was held.
	End(from Side, why Ending, frame Frame)
}

// A Dissector turns the events of one connection into records, which it hands
// to the callbacks of its [Config].
type Dissector interface {
	Receiver
	// Summary describes the connection as far as it is known.
	Summary() Summary
}

// Summary is what a dissector has learnt about its connection. Unknown text is empty.
type Summary struct {
	User          string
	Database      string
	ServerVersion string
	Compression   string // "zlib" or "zstd"
	Inferred      string // after a late start, what was deduced from the bytes, as a phrase
	Messages      int64
	Exchanges     int64

	// These are MySQL's. The driver and the program are as the connection attributes name them.
	ConnectionID                   uint64 // the server's, or 0
	Driver, DriverVersion, Program string
	AuthPlugin                     string
	Quit                           bool // the client sent COM_QUIT
}
