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

const trackedVariables = 0

// TrackedVariables yields the names and new values of the system variables in an OK's session state.
func TrackedVariables(body []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(name, value []byte) bool) {
		c := wire.NewCursor(body)
		c.Byte()
		ReadLenenc(&c)
		ReadLenenc(&c)
		if c.Uint(4)&StatusSessionState == 0 {
			return
		}
		ReadLenencBytes(&c)
		for state := wire.NewCursor(ReadLenencBytes(&c)); state.Len() > 0 && state.OK(); {
			kind, entry := state.Byte(), wire.NewCursor(ReadLenencBytes(&state))
			for kind == trackedVariables && entry.Len() > 0 {
				if name, value := ReadLenencBytes(&entry), ReadLenencBytes(&entry); !entry.OK() || !yield(name, value) {
					return
				}
			}
		}
	}
}
