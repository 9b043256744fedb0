package segment

import "math/bits"

const udpHeaderSize = 8

// The destination ports of tunnels over UDP.
const (
	portGRE        = 4754
	portVXLAN      = 4789
	portVXLANGPE   = 4790
	portGeneve     = 6081
	portMPLS       = 6635
	portVXLANLinux = 8472
	portTZSP       = 37008
)

func isTunnelPort(port uint16) bool {
	switch port {
	case portGRE, portVXLAN, portVXLANGPE, portGeneve, portMPLS, portVXLANLinux, portTZSP:
		return true
	}
	return false
}

func (d *Decoder) udp(p packet) bool {
	if p.size() < udpHeaderSize || !d.has(p, udpHeaderSize, "UDP") {
		return false
	}
	// The length is not read: IP has already said where the packet ends.
	source, port := network.Uint16(p.data), network.Uint16(p.data[2:])
	// A reply from DNS or NTP may go to any port; no tunnel sends from theirs.
	if !isTunnelPort(port) || isServicePort(source) || !d.enterTunnel() {
		return false
	}
	switch p = p.after(udpHeaderSize); port {
	case portGRE:
		return d.gre(p)
	case portVXLANGPE:
		return d.vxlanGPE(p)
	case portGeneve:
		return d.geneve(p)
	case portMPLS:
		return d.mpls(p)
	case portTZSP:
		return d.tzsp(p)
	}
	return d.has(p, 8, "VXLAN") && d.ethernet(p.after(8)) // RFC 7348
}

func isServicePort(port uint16) bool {
	const dns, ntp = 53, 123
	return port == dns || port == ntp
}

// tzsp decodes the TaZmen Sniffer Protocol, in which MikroTik routers mirror
// frames. Its port is also an ephemeral one, so what does not fit is other UDP.
func (d *Decoder) tzsp(p packet) bool {
	const version, typeTransmitted, ethernet, tagPadding, tagEnd = 1, 1, 1, 0, 1
	if p.size() < 4 || !d.has(p, 4, "TZSP") || p.data[0] != version || p.data[1] > typeTransmitted || p.data[2] != 0 {
		return false
	}
	if encapsulation := p.data[3]; encapsulation != ethernet {
		return d.unknown("TZSP encapsulation", int(encapsulation))
	}
	for p = p.after(4); d.has(p, 1, "TZSP"); {
		switch tag := p.data[0]; {
		case tag == tagEnd:
			return d.ethernet(p.after(1))
		case tag == tagPadding:
			p = p.after(1)
		case d.has(p, 2, "TZSP") && d.has(p, 2+int(p.data[1]), "TZSP"):
			p = p.after(2 + int(p.data[1]))
		default:
			return false
		}
	}
	return false
}

// vxlanGPE decodes the VXLAN header that can name its payload.
func (d *Decoder) vxlanGPE(p packet) bool {
	if !d.has(p, 8, "VXLAN") {
		return false
	}
	switch next := p.data[3]; next {
	case 0, 3:
		return d.ethernet(p.after(8))
	case 1, 2:
		return d.ip(p.after(8))
	default:
		return d.unknown("VXLAN-GPE protocol", int(next))
	}
}

// geneve decodes RFC 8926.
func (d *Decoder) geneve(p packet) bool {
	if !d.has(p, 8, "Geneve") {
		return false
	}
	if version := p.data[0] >> 6; version != 0 {
		return d.malformed("Geneve")
	}
	size := 8 + int(p.data[0]&0x3f)*4
	return d.has(p, size, "Geneve") && d.etherType(network.Uint16(p.data[2:]), p.after(size))
}

// gre decodes RFC 2784 and RFC 2890, and PPTP's version 1 (RFC 2637).
func (d *Decoder) gre(p packet) bool {
	const checksum, routing, key, sequence, acknowledgment, version = 0x8000, 0x4000, 0x2000, 0x1000, 0x0080, 0x0007
	if !d.has(p, 4, "GRE") {
		return false
	}
	flags, kind := network.Uint16(p.data), network.Uint16(p.data[2:])
	if flags&routing != 0 || flags&version > 1 {
		return d.malformed("GRE")
	}
	size := 4 + 4*bits.OnesCount16(flags&(checksum|key|sequence|acknowledgment))
	if !d.has(p, size, "GRE") {
		return false
	}
	switch p = p.after(size); {
	case p.size() == 0 || kind < minEtherType: // a keep-alive, or IS-IS
		return false
	case kind == etherERSPAN && flags&sequence == 0: // type I has no header of its own
		return d.ethernet(p)
	case kind == etherERSPAN || kind == etherERSPAN3:
		return d.erspan(p)
	case kind == etherPPP:
		return d.ppp(p)
	}
	return d.etherType(kind, p)
}

// erspan decodes types II and III of draft-foschiano-erspan.
func (d *Decoder) erspan(p packet) bool {
	const typeII, typeIII, frameIP = 1, 2, 2
	if !d.has(p, 12, "ERSPAN") {
		return false
	}
	switch p.data[0] >> 4 {
	case typeII:
		return d.ethernet(p.after(8))
	case typeIII:
		size := 12 + int(p.data[11]&1)*8 // with the platform's subheader
		if !d.has(p, size, "ERSPAN") {
			return false
		}
		if p.data[10]>>2&0x1f == frameIP {
			return d.ip(p.after(size))
		}
		return d.ethernet(p.after(size))
	}
	return d.malformed("ERSPAN")
}
