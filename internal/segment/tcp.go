package segment

import (
	"bytes"
	"net/netip"

	"github.com/pcapframes/pcapframes/reassembly"
)

// The header of RFC 9293, 3.1.
const (
	tcpHeaderSize = 20
	tcpDataOffset = 12 // the place of the header's size, in its top 4 bits
	tcpFlags      = 13 // the place of the last field that a Segment needs
	tcpWindow     = 14
	tcpUrgent     = 18

	flagURG = 0x20
)

// tcp does not read the options, so that those which are malformed or cut by
// the snaplen do not cost the segment.
func (d *Decoder) tcp(p packet) bool {
	if !d.has(p, tcpFlags+1, "TCP") {
		return false
	}
	header := p.data
	flags, size := header[tcpFlags], int(header[tcpDataOffset]>>4)*4
	if size < tcpHeaderSize || size > p.size() && !d.doubt.shortened {
		return d.malformed("TCP")
	}
	payload := p.after(min(size, p.size()))

	s := d.segment
	s.Frame = d.position()
	s.Src, s.Dst = netip.AddrPortFrom(d.src, network.Uint16(header)), netip.AddrPortFrom(d.dst, network.Uint16(header[2:]))
	s.Seq, s.Ack = network.Uint32(header[4:]), network.Uint32(header[8:])
	s.Flags = reassembly.Flags(flags) & (reassembly.FIN | reassembly.SYN | reassembly.RST | reassembly.ACK)
	s.TTL, s.Window, s.HasWindow, s.Urgent = d.ttl, 0, len(header) >= tcpWindow+2, 0
	if s.HasWindow {
		s.Window = network.Uint16(header[tcpWindow:])
	}
	if flags&flagURG != 0 && len(header) >= tcpHeaderSize {
		s.Urgent = network.Uint16(header[tcpUrgent:])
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
