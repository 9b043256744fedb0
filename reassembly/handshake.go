package reassembly

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/facts"
)

// handshake counts SYNs and their answers. They come before there is a handler
// to ask whether to measure, so every connection has one.
type handshake struct {
	facts.Handshake
	synAcks    int
	lastSynAck dissect.Frame
	ttls       [2]uint8 // by side, the highest
	replayed   bool     // the SYN came again when its sender had no more reason to send it
}

// add takes a SYN or a RST. established says that the server has got past the handshake.
func (h *handshake) add(s *Segment, fromClient, established bool) {
	switch {
	case s.has(RST):
		if !fromClient && !established && h.SYNs > 0 && h.Answer.Number == 0 {
			h.Answer = s.Frame
		}
	case established:
		h.replayed = h.replayed || h.Answer.Number != 0 && s.Frame.Time.Sub(h.Answer.Time) >= minTimeout && s.TTL == h.ttls[dissect.Client] && fromClient
	case !s.has(ACK):
		if h.sentAnew(dissect.Client, s, h.LastSYN) {
			if h.SYNs++; h.SYNs == 1 {
				h.FirstSYN = s.Frame
			}
			h.LastSYN = s.Frame
		}
	case h.sentAnew(dissect.Server, s, h.lastSynAck):
		if h.synAcks++; h.synAcks == 1 {
			h.Answer = s.Frame
		}
		h.lastSynAck = s.Frame
	}
}

// sentAnew reports whether s is more than a copy of last. One that a router
// has forwarded may have waited in its queue.
func (h *handshake) sentAnew(from dissect.Side, s *Segment, last dissect.Frame) bool {
	wait := minTimeout
	if s.TTL < h.ttls[from] {
		wait = time.Second - minTimeout // the first timeout is a second (RFC 6298, 2.1)
	}
	h.ttls[from] = max(h.ttls[from], s.TTL)
	return last.Number == 0 || s.Frame.Time.Sub(last.Time) >= wait
}

func (h *handshake) retransmissions() int64 { return int64(max(h.SYNs-1, 0) + max(h.synAcks-1, 0)) }
