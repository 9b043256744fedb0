// Package facts holds what the stages know beyond the records, and gather only
// for a diagnosis. A fact says what was seen, never what it means.
//
// Frames have their running numbers here, as the stages have them.
package facts

import (
	"net/netip"

	"github.com/pcapframes/pcapframes/dissect"
)

// Connection goes with a connection's record. Its arrays are by [dissect.Side].
type Connection struct {
	Lifetime

	First dissect.Frame
	// FirstData and LastData carried a side's first and last payload, if it sent any.
	FirstData, LastData [2]dissect.Frame
	Ends                [2]End
	TCP
}

// End is how one side stopped sending.
type End struct {
	Why   dissect.Ending
	Frame dissect.Frame
}

// Gap is frames of a MySQL connection that the capture lacks, and with them
// perhaps whole requests. What a snaplen cuts off is none.
type Gap struct {
	Stream int64
	Server netip.AddrPort
	From   dissect.Side
}

// NoteRequestCut begins the note of a MySQL exchange whose text may lack its end, as after a short snaplen.
const NoteRequestCut = "the request was not captured whole"

// ObservedText is how much of a text a diagnosis sees, however much is shown:
// enough for the tables and the condition of a statement that an ORM writes.
const ObservedText = 2 << 10
