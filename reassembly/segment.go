package reassembly

import (
	"bytes"
	"net/netip"

	"github.com/pcapframes/pcapframes/dissect"
)

// Segment is one captured TCP segment.
type Segment struct {
	Frame    dissect.Frame
	Src, Dst netip.AddrPort
	Seq, Ack uint32
	Flags    Flags
	TTL      uint8 // or IPv6's hop limit
	// Window is as on the wire, without its scale. It counts only if HasWindow is set.
	Window    uint16
	HasWindow bool
	// Urgent is the urgent pointer, or 0 if the URG flag is not set.
	Urgent  uint16
	Payload []byte
	// Missing counts the payload bytes after Payload that the snaplen cut off.
	Missing int
}

// Flags are the control bits of a segment, with their values on the wire.
type Flags uint8

const (
	FIN Flags = 0x01
	SYN Flags = 0x02
	RST Flags = 0x04
	ACK Flags = 0x10
)

func (s *Segment) has(f Flags) bool { return s.Flags&f != 0 }

// length counts the bytes that s carried on the wire. Those of a RST are a
// diagnostic text and no part of the stream (RFC 9293, 3.5.3).
func (s *Segment) length() int64 {
	if s.has(RST) {
		return 0
	}
	return int64(len(s.Payload)) + int64(max(s.Missing, 0))
}

// bare reports whether s is only an acknowledgment.
func (s *Segment) bare() bool { return !s.has(SYN|FIN|RST) && s.length() == 0 }

// firstByte returns the sequence number of the payload, which a SYN precedes.
func (s *Segment) firstByte() uint32 {
	if s.has(SYN) {
		return s.Seq + 1
	}
	return s.Seq
}

func (s *Segment) clone() Segment {
	c := *s
	c.Payload = bytes.Clone(s.Payload)
	return c
}

// cost is the memory that a clone is charged for.
func (s *Segment) cost() int { return len(s.Payload) + heldOverhead }
