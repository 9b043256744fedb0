package segment

import (
	"bytes"
	"net/netip"

	"github.com/google/gopacket"

	"github.com/pcapframes/pcapframes/reassembly"
)

const (
	tcpHeaderSize = 20
	tcpDataOffset = 12 // the place of the header's size, in its top 4 bits
	tcpFlags      = 13 // the place of the last field that a Segment needs
	tcpWindowEnd  = 16
)

func (d *Decoder) tcp(p packet) bool {
	if !d.has(p, tcpFlags+1, "TCP") {
		return false
	}
	size := int(p.data[tcpDataOffset]>>4) * 4
	if size < tcpHeaderSize || size > p.size() && !d.doubt.shortened {
		return d.malformed("TCP")
	}
	// gopacket is shown the header without its options, so that options which
	// are malformed or cut by the snaplen do not cost the segment.
	copy(d.tcpHeader[:], p.data)
	d.tcpHeader[tcpDataOffset] = tcpHeaderSize / 4 << 4
	tcp := &d.tcpLayer
	if tcp.DecodeFromBytes(d.tcpHeader[:], gopacket.NilDecodeFeedback) != nil {
		return d.malformed("TCP")
	}
	payload := p.after(min(size, p.size()))

	s := d.segment
	s.Frame = d.position()
	s.Src, s.Dst = netip.AddrPortFrom(d.src, uint16(tcp.SrcPort)), netip.AddrPortFrom(d.dst, uint16(tcp.DstPort))
	s.Seq, s.Ack = tcp.Seq, tcp.Ack
	s.Flags = reassembly.Flags(p.data[tcpFlags]) & (reassembly.FIN | reassembly.SYN | reassembly.RST | reassembly.ACK)
	s.TTL, s.Window, s.HasWindow, s.Urgent = d.ttl, 0, len(p.data) >= tcpWindowEnd, 0
	if s.HasWindow {
		s.Window = tcp.Window
	}
	if tcp.URG && len(p.data) >= tcpHeaderSize {
		s.Urgent = tcp.Urgent
	}
	s.Payload, s.Missing = payload.data, payload.cut
	if d.doubt != (doubt{}) {
		d.keepWhatIsSure(s)
	}
	return true
}

// keepWhatIsSure trims a segment whose end is in doubt. If more was sent, the
// next sequence number shows a gap; but padding taken for payload, or a FIN in
// the wrong place, would be held against the sender.
func (d *Decoder) keepWhatIsSure(s *reassembly.Segment) {
	size := len(s.Payload) + s.Missing
	if d.doubt.padded {
		s.Payload, s.Missing = bytes.TrimRight(s.Payload, "\x00"), 0
	}
	if d.doubt.shortened || len(s.Payload)+s.Missing < size {
		s.Flags &^= reassembly.FIN
	}
	if d.doubt.shortened {
		d.notes.add(reason{kind: shortenedPacket}, s.Frame, 1, 0) // the gap counts the bytes
	}
}
