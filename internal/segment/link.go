package segment

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/pcapframes/pcapframes/internal/capture"
)

var network = binary.BigEndian

// link decodes the headers of https://www.tcpdump.org/linktypes.html.
func (d *Decoder) link(link capture.LinkType, p packet) bool {
	switch link {
	case capture.LinkEthernet:
		return d.ethernet(p)
	case capture.LinkCooked:
		return d.has(p, 16, "Linux cooked") && d.cooked(network.Uint16(p.data[2:]), network.Uint16(p.data[14:]), p.after(16))
	case capture.LinkCooked2:
		return d.has(p, 20, "Linux cooked") && d.cooked(network.Uint16(p.data[8:]), network.Uint16(p.data), p.after(20))
	case capture.LinkNull, capture.LinkLoop:
		return d.loopback(p)
	case capture.LinkRaw, capture.LinkRawOld, capture.LinkRawOpenBSD, capture.LinkIPv4, capture.LinkIPv6:
		return d.ip(p)
	case capture.LinkPPP, capture.LinkPPPHDLC:
		return d.ppp(p)
	case capture.LinkPPPoE:
		return d.pppoe(p)
	case capture.LinkCiscoHDLC:
		return d.has(p, 4, "Cisco HDLC") && d.etherType(network.Uint16(p.data[2:]), p.after(4))
	case capture.LinkIPNet:
		return d.has(p, 24, "ipnet") && d.ip(p.after(24))
	case capture.LinkPFLog:
		return d.pflog(p)
	case capture.LinkNFLog:
		return d.nflog(p)
	case capture.LinkPKTAP:
		return d.pktap(p)
	case capture.LinkApplePKTAP:
		if looksLikePKTAP(p.data) { // anyone may use this number for anything
			return d.pktap(p)
		}
	case capture.LinkNone:
		return false
	}
	return d.unknown(fieldLinkType, int(link))
}

// cooked decodes what `tcpdump -i any` writes. A protocol below the EtherTypes
// is one of Linux's own, such as CAN.
func (d *Decoder) cooked(device, protocol uint16, p packet) bool {
	const deviceNetlink, protocolAny, protocolLLC = 824, 3, 4
	switch {
	case device == deviceNetlink:
		return false
	case protocol >= minEtherType:
		return d.etherType(protocol, p)
	case protocol == protocolLLC:
		return d.llc(p)
	case protocol == protocolAny:
		return d.ethernet(p)
	}
	return false
}

// loopback decodes an address family in the byte order of whoever captured.
func (d *Decoder) loopback(p packet) bool {
	if !d.has(p, 4, "loopback") {
		return false
	}
	family := network.Uint32(p.data)
	switch family = min(family, bits.ReverseBytes32(family)); family {
	case 2:
		return d.ipv4(p.after(4))
	case 10, 23, 24, 28, 30: // Linux, Windows, NetBSD and OpenBSD, FreeBSD, macOS
		return d.ipv6(p.after(4))
	}
	return d.unknown(fieldFamily, int(family))
}

func (d *Decoder) pflog(p packet) bool {
	if !d.has(p, 1, "pflog") {
		return false
	}
	size := padded(int(p.data[0]))
	return d.has(p, size, "pflog") && d.ip(p.after(size))
}

// nflog looks for the packet among the attributes of a netfilter log record.
func (d *Decoder) nflog(p packet) bool {
	const familyARP, attributePayload = 3, 9
	if !d.has(p, 4, "NFLOG") || p.data[0] == familyARP {
		return false
	}
	for p = p.after(4); p.size() > 0 && d.has(p, 4, "NFLOG"); {
		// They are in the host's byte order, which shows in the type: a small
		// number with two flags on top.
		size, kind := network.Uint16(p.data), network.Uint16(p.data[2:])
		if kind&0x3f00 != 0 {
			size, kind = bits.ReverseBytes16(size), bits.ReverseBytes16(kind)
		}
		if size < 4 {
			return d.malformed("NFLOG")
		}
		if kind == attributePayload {
			return d.ip(p.first(min(int(size), p.size())).after(4))
		}
		p = p.after(min(padded(int(size)), p.size()))
	}
	return false
}

// looksLikePKTAP checks as much as was captured of the header's size and its record type.
func looksLikePKTAP(data []byte) bool {
	const smallest, largest, typePacket = 108, 1024, 1
	if len(data) < 8 {
		return true
	}
	size := binary.LittleEndian.Uint32(data)
	return size >= smallest && size <= largest && binary.LittleEndian.Uint32(data[4:]) == typePacket
}

// pktap decodes macOS's header, which names the link type of what follows.
func (d *Decoder) pktap(p packet) bool {
	if !d.has(p, 12, "PKTAP") {
		return false
	}
	size, link := binary.LittleEndian.Uint32(p.data), binary.LittleEndian.Uint32(p.data[8:])
	if size < 12 || size > capture.MaxFrame || link > 0xffff {
		return d.malformed("PKTAP")
	}
	return d.has(p, int(size), "PKTAP") && d.enterTunnel() && d.link(capture.LinkType(link), p.after(int(size)))
}

func (d *Decoder) pppoe(p packet) bool {
	const codeSessionData = 0
	return d.has(p, 6, "PPPoE") && p.data[1] == codeSessionData && d.ppp(p.after(6))
}

// ppp decodes RFC 1661, with or without the address and control bytes.
func (d *Decoder) ppp(p packet) bool {
	p.data = bytes.TrimPrefix(p.data, []byte{0xff, 0x03})
	if !d.has(p, 2, "PPP") {
		return false
	}
	protocol, size := network.Uint16(p.data), 2
	if p.data[0]&1 != 0 { // compressed to one byte
		protocol, size = protocol>>8, 1
	}
	switch {
	case protocol == 0x21:
		return d.ipv4(p.after(size))
	case protocol == 0x57:
		return d.ipv6(p.after(size))
	case protocol == 0x281:
		return d.mpls(p.after(size))
	case protocol >= 0x8000: // the link's own control protocols
		return false
	}
	return d.unknown("PPP protocol", int(protocol))
}

func padded(size int) int { return (size + 3) &^ 3 }
