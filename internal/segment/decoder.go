// Package segment finds the TCP segment in a captured frame, under any link
// header and inside tunnels and IP fragments, and keeps count of the frames in
// which it cannot look.
//
// gopacket's layers are not used to decode. Several are missing, panic on short
// input, or refuse offloaded frames and cut options; the rest take longer to fill
// in every field than a segment takes to read. No checksum is verified: hosts
// capture their own frames before the network card fills them in.
package segment

import (
	"net/netip"

	"github.com/pcapframes/pcapframes/internal/capture"
	"github.com/pcapframes/pcapframes/reassembly"
)

// maxTunnels bounds the tunnels around one segment. A mirrored overlay network
// inside a cloud's own has three.
const maxTunnels = 8

// Decoder decodes the frames of one capture, in order. Its zero value is ready.
//
// Each header has a method that takes the packet which begins with it, calls
// the method of the next header, and reports whether a segment was found.
type Decoder struct {
	frame    *capture.Frame
	segment  *reassembly.Segment
	src, dst netip.Addr // of the innermost IP header so far
	ttl      uint8      // likewise
	tunnels  int
	doubt    doubt
	earlier  []int64 // frames whose fragments are part of this packet
	count    int64   // of frames so far; their numbers may start again

	fragments defragmenter
	notes     notebook
}

// Decode reports whether f holds a TCP segment or completes one, and if so
// fills in s. The payload is valid until the next call, and no longer than f.
func (d *Decoder) Decode(f *capture.Frame, s *reassembly.Segment) bool {
	d.frame, d.segment, d.tunnels, d.doubt, d.earlier = f, s, 0, doubt{}, d.earlier[:0]
	d.count++
	p := packet{data: f.Data, cut: max(f.Length-len(f.Data), 0)}
	if f.FCS > 0 && p.size() >= f.FCS {
		p = p.first(p.size() - f.FCS)
	}
	return d.link(f.Link, p)
}

// Fragments returns the numbers of the earlier frames whose IP fragments are
// part of the segment just decoded, in ascending order. They are valid until
// the next call of Decode.
func (d *Decoder) Fragments() []int64 { return d.earlier }

// packet is a header with all that it carries.
type packet struct {
	data []byte
	cut  int // bytes after data that were on the wire but not captured
}

// size returns the size on the wire.
func (p packet) size() int { return len(p.data) + p.cut }

// first returns the first n bytes, which must have been on the wire.
func (p packet) first(n int) packet {
	captured := min(n, len(p.data))
	return packet{p.data[:captured], n - captured}
}

// after returns what follows n bytes, which must have been on the wire.
func (p packet) after(n int) packet {
	captured := min(n, len(p.data))
	return packet{p.data[captured:], p.cut - (n - captured)}
}

// has reports whether the n bytes of a header were captured, and notes the
// frame if they were not.
func (d *Decoder) has(p packet, n int, header string) bool {
	return len(p.data) >= n || d.short(p, n, header)
}

func (d *Decoder) short(p packet, n int, header string) bool {
	if p.size() >= n || d.doubt.shortened {
		return d.skip(reason{kind: cutHeader})
	}
	return d.malformed(header)
}

// enterTunnel reports whether one more tunnel is within the limit.
func (d *Decoder) enterTunnel() bool {
	d.tunnels++
	return d.tunnels <= maxTunnels || d.skip(reason{kind: tooDeep})
}
