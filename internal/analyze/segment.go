package analyze

import (
	"net/netip"

	"github.com/pcapframes/pcapframes/reassembly"
)

// Segment describes a TCP segment to [Options.BeforeSegment].
type Segment struct {
	Frame    int64 // its running number
	From, To netip.AddrPort
	Payload  int    // bytes, those that the snaplen cut off included
	Control  string // SYN, SYN-ACK, FIN, RST, or else ACK
}

func describeSegment(s *reassembly.Segment) Segment {
	d := Segment{Frame: s.Frame.Number, From: s.Src, To: s.Dst, Payload: len(s.Payload) + max(s.Missing, 0), Control: "ACK"}
	switch {
	case s.Flags&reassembly.RST != 0:
		d.Control, d.Payload = "RST", 0 // its bytes are no part of the stream
	case s.Flags&reassembly.FIN != 0:
		d.Control = "FIN"
	case s.Flags&reassembly.SYN != 0 && s.Flags&reassembly.ACK != 0:
		d.Control = "SYN-ACK"
	case s.Flags&reassembly.SYN != 0:
		d.Control = "SYN"
	}
	return d
}
