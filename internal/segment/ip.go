package segment

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"net/netip"

	"github.com/google/gopacket/layers"
)

const (
	ipv4HeaderSize = 20
	ipv6HeaderSize = 40

	minEthernetPayload = 46 // shorter ones are padded
	fcsSize            = 4
)

// IP protocols that gopacket has no name for.
const (
	protocolIPComp   layers.IPProtocol = 108
	protocolL2TP     layers.IPProtocol = 115
	protocolEthernet layers.IPProtocol = 143
)

// doubt says why the end of a packet is not known for sure.
type doubt struct {
	shortened bool // it declares more bytes than the frame had
	padded    bool // its last bytes may be Ethernet's padding
}

func (d *Decoder) ip(p packet) bool {
	if len(p.data) > 0 && p.data[0]>>4 == 6 {
		return d.ipv6(p)
	}
	return d.ipv4(p)
}

// ipv4 decodes the header of RFC 791, 3.1. Its options do not matter here.
func (d *Decoder) ipv4(p packet) bool {
	const moreFragments, fragmentOffset = 0x2000, 0x1fff
	if !d.has(p, ipv4HeaderSize, "IPv4") {
		return false
	}
	header := (*[ipv4HeaderSize]byte)(p.data)
	version, headerSize := header[0]>>4, int(header[0]&0xf)*4
	if p = d.bound(p, 0, network.Uint16(header[2:])); version != 4 || headerSize < ipv4HeaderSize || headerSize > p.size() {
		return d.malformed("IPv4")
	}
	d.src, d.dst = netip.AddrFrom4([4]byte(header[12:])), netip.AddrFrom4([4]byte(header[16:]))
	d.ttl = header[8]
	protocol, p := layers.IPProtocol(header[9]), p.after(headerSize)
	if place := network.Uint16(header[6:]); place&(moreFragments|fragmentOffset) != 0 {
		var whole bool
		id := uint32(network.Uint16(header[4:]))
		if p, whole = d.reassemble(protocol, id, int(place&fragmentOffset)*8, place&moreFragments != 0, p); !whole {
			return false
		}
	}
	return d.transport(protocol, p)
}

func (d *Decoder) ipv6(p packet) bool {
	if !d.has(p, ipv6HeaderSize, "IPv6") {
		return false
	}
	header := p.data
	if p = d.bound(p, ipv6HeaderSize, network.Uint16(header[4:])); header[0]>>4 != 6 || p.size() < ipv6HeaderSize {
		return d.malformed("IPv6")
	}
	d.src, d.dst = netip.AddrFrom16([16]byte(header[8:])), netip.AddrFrom16([16]byte(header[24:]))
	d.ttl = header[7]
	return d.transport(layers.IPProtocol(header[6]), p.after(ipv6HeaderSize))
}

// bound ends an IP packet where its length field says, which leaves out the
// first uncounted bytes. If the field cannot be right, the frame decides: bytes
// that were never on the wire are not claimed to be missing.
func (d *Decoder) bound(p packet, uncounted int, field uint16) packet {
	actual := p.size() - uncounted
	// Segmentation offload leaves the field 0; above 64 KiB it may also stick or wrap.
	offloaded := field == 0 || actual > math.MaxUint16 &&
		(field == math.MaxUint16 || field == uint16(actual) || field == uint16(actual-fcsSize))
	if !offloaded && int(field) <= actual {
		d.doubt = doubt{}
		return p.first(uncounted + int(field))
	}
	if d.endsWithFCS(p) {
		p = p.first(p.size() - fcsSize)
	}
	d.doubt.shortened = d.doubt.shortened || !offloaded
	d.doubt.padded = p.size() == minEthernetPayload || p.size() == minEthernetPayload-4 // with a VLAN tag
	return p
}

// endsWithFCS reports whether the last bytes of p are the checksum of the whole
// frame. Few files declare that their frames have one.
func (d *Decoder) endsWithFCS(p packet) bool {
	frame := d.frame.Data
	end := len(frame) - fcsSize
	return len(p.data) > fcsSize && end > 0 && &p.data[len(p.data)-fcsSize] == &frame[end] &&
		crc32.ChecksumIEEE(frame[:end]) == binary.LittleEndian.Uint32(frame[end:])
}

// transport decodes the payload of an IP packet.
func (d *Decoder) transport(protocol layers.IPProtocol, p packet) bool {
	for isExtension(protocol) {
		var ok bool
		if protocol, p, ok = d.extension(protocol, p); !ok {
			return false
		}
	}
	switch protocol {
	case layers.IPProtocolTCP:
		return d.tcp(p)
	case layers.IPProtocolUDP:
		return d.udp(p)
	case layers.IPProtocolGRE:
		return d.enterTunnel() && d.gre(p)
	case layers.IPProtocolIPv4, layers.IPProtocolIPv6:
		return d.enterTunnel() && d.ip(p)
	case layers.IPProtocolMPLSInIP:
		return d.enterTunnel() && d.mpls(p)
	case layers.IPProtocolEtherIP:
		return d.enterTunnel() && d.has(p, 2, "EtherIP") && d.ethernet(p.after(2))
	case protocolEthernet:
		return d.enterTunnel() && d.ethernet(p)
	case layers.IPProtocolESP:
		return d.skip(reason{kind: opaque, name: "IPsec ESP"})
	case protocolIPComp:
		return d.skip(reason{kind: opaque, name: "IPComp"})
	case protocolL2TP:
		return d.skip(reason{kind: opaque, name: "L2TP"})
	}
	return false // ICMP too: the segment that it quotes was sent earlier
}

// mayHoldTCP reports whether transport can find a segment or a note in protocol.
func mayHoldTCP(protocol layers.IPProtocol) bool {
	switch protocol {
	case layers.IPProtocolTCP, layers.IPProtocolUDP, layers.IPProtocolGRE, layers.IPProtocolIPv4, layers.IPProtocolIPv6,
		layers.IPProtocolMPLSInIP, layers.IPProtocolEtherIP, protocolEthernet, layers.IPProtocolESP, protocolIPComp, protocolL2TP:
		return true
	}
	return isExtension(protocol)
}

func isExtension(protocol layers.IPProtocol) bool {
	switch protocol {
	case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Fragment,
		layers.IPProtocolIPv6Destination, layers.IPProtocolAH:
		return true
	}
	return false
}

// extension steps over one extension header (RFC 8200, section 4).
func (d *Decoder) extension(protocol layers.IPProtocol, p packet) (next layers.IPProtocol, rest packet, ok bool) {
	const name = "IP extension"
	if !d.has(p, 8, name) {
		return 0, p, false
	}
	header := p.data
	next, size := layers.IPProtocol(header[0]), 8+int(header[1])*8
	switch protocol {
	case layers.IPProtocolIPv6Fragment:
		place := network.Uint16(header[2:])
		offset, more := int(place&^7), place&1 != 0
		if offset == 0 && !more { // an atomic fragment, RFC 6946
			return next, p.after(8), true
		}
		rest, ok = d.reassemble(next, network.Uint32(header[4:]), offset, more, p.after(8))
		return next, rest, ok && d.enterTunnel() // or fragments of fragments could go on for ever
	case layers.IPProtocolAH:
		size = 8 + int(header[1])*4 // RFC 4302, section 2.2
	}
	if !d.has(p, size, name) {
		return 0, p, false
	}
	if protocol == layers.IPProtocolIPv6Routing {
		d.route(header[:size])
	}
	return next, p.after(size), true
}

// route takes the final destination from a routing header with hops to go.
// Until the last of them, the IPv6 header names only the next.
func (d *Decoder) route(header []byte) {
	const sourceRoute, mobile, segmentRouting = 0, 2, 4
	kind, segmentsLeft, addresses := header[2], header[3], header[8:]
	if segmentsLeft == 0 || len(addresses) < 16 {
		return
	}
	switch kind {
	case sourceRoute, mobile:
		d.dst = netip.AddrFrom16([16]byte(addresses[len(addresses)-16:]))
	case segmentRouting: // lists them backwards
		d.dst = netip.AddrFrom16([16]byte(addresses))
	}
}
