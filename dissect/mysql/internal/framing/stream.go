// Package framing turns envelopes into bytes, and packets into messages. It
// knows nothing of what they mean, and leaves every header to its sink's verdict.
package framing

import (
	"github.com/pcapframes/pcapframes/dissect"
)

// Stream is where one side's bytes stand.
type Stream struct {
	From       dissect.Side
	Offset     int64
	Compressed bool // Envelopes comes before Packets
	Envelopes  Envelopes
	Packets    Packets

	Ending   dissect.Ending // 0 while it is open
	EndFrame dissect.Frame
}

// AtBoundary reports whether no envelope, packet or message is under way.
func (s *Stream) AtBoundary() bool { return s.Packets.AtBoundary() && s.Envelopes.AtBoundary() }
