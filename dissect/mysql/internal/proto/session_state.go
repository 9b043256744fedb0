package proto

import (
	"iter"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

// The status flags that tell how the server reads SQL. Only MariaDB has the second.
const (
	StatusNoBackslashEscapes = 0x0200
	StatusANSIQuotes         = 0x8000
)

// The kinds of entry in an OK's session state.
const (
	trackedVariables = 0
	trackedGTIDs     = 3
)

// tracked yields the entries of one kind.
func tracked(body []byte, kind uint8) iter.Seq[wire.Cursor] {
	return func(yield func(wire.Cursor) bool) {
		c := wire.NewCursor(body)
		c.Byte()
		ReadLenenc(&c)
		ReadLenenc(&c)
		if c.Uint(4)&StatusSessionState == 0 {
			return
		}
		ReadLenencBytes(&c)
		for state := wire.NewCursor(ReadLenencBytes(&c)); state.Len() > 0 && state.OK(); {
			if k, entry := state.Byte(), ReadLenencBytes(&state); k == kind && !yield(wire.NewCursor(entry)) {
				return
			}
		}
	}
}

// TrackedVariables yields the names and new values of the system variables in an OK's session state.
func TrackedVariables(body []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(name, value []byte) bool) {
		for entry := range tracked(body, trackedVariables) {
			for entry.Len() > 0 {
				if name, value := ReadLenencBytes(&entry), ReadLenencBytes(&entry); !entry.OK() || !yield(name, value) {
					return
				}
			}
		}
	}
}

// TrackedGTIDs returns the set in an OK's session state, as text. MariaDB sends it as a variable.
func TrackedGTIDs(body []byte) []byte {
	for entry := range tracked(body, trackedGTIDs) {
		entry.Byte() // the encoding, of which there is one
		return ReadLenencBytes(&entry)
	}
	for name, value := range TrackedVariables(body) {
		if string(name) == "last_gtid" {
			return value
		}
	}
	return nil
}
