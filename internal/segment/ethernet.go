package segment

import "bytes"

// Values below minEtherType are the lengths of IEEE 802.3.
const minEtherType = 0x0600

const (
	etherIPv4          = 0x0800
	etherIPv6          = 0x86dd
	etherVLAN          = 0x8100
	etherQinQ          = 0x88a8
	etherQinQOld       = 0x9100
	etherQinQOlder     = 0x9200
	etherMPLS          = 0x8847
	etherMPLSMulticast = 0x8848
	etherPPPoE         = 0x8864
	etherPPP           = 0x880b
	etherBridged       = 0x6558
	etherERSPAN        = 0x88be
	etherERSPAN3       = 0x22eb
	etherVNTag         = 0x8926
)

// neverTCP holds the EtherTypes of a network's housekeeping, and of protocols
// that have no TCP.
var neverTCP = map[uint16]string{
	0x0806: "ARP", 0x8035: "RARP", 0x0842: "Wake-on-LAN", 0x2000: "CDP", 0x2001: "NHRP",
	0x22ea: "SRP", 0x22f0: "AVTP", 0x22f4: "IS-IS", 0x6002: "MOP", 0x6003: "DECnet",
	0x809b: "AppleTalk", 0x80f3: "AARP", 0x8137: "IPX", 0x8808: "flow control", 0x8809: "LACP",
	0x8863: "PPPoE discovery", 0x886d: "Intel teaming", 0x886f: "Microsoft NLB", 0x887b: "HomePlug",
	0x888e: "EAPOL", 0x8892: "PROFINET", 0x8899: "Realtek loop detection", 0x88a2: "ATA over Ethernet",
	0x88a4: "EtherCAT", 0x88b8: "GOOSE", 0x88ba: "sampled values", 0x88ca: "TIPC", 0x88cc: "LLDP",
	0x88d9: "LLTD", 0x88e1: "HomePlug AV", 0x88e3: "MRP", 0x88f5: "MVRP", 0x88f7: "PTP",
	0x8902: "CFM", 0x8906: "FCoE", 0x8912: "HomePlug management", 0x8914: "FIP", 0x8915: "RoCE",
	0x8922: "VMware beacon", 0x893a: "IEEE 1905", 0x9000: "loop test",
}

func (d *Decoder) ethernet(p packet) bool {
	return d.has(p, 14, "Ethernet") && d.etherType(network.Uint16(p.data[12:]), p.after(14))
}

// etherType decodes p, whose type or 802.3 length is kind.
func (d *Decoder) etherType(kind uint16, p packet) bool {
	for kind == etherVLAN || kind == etherQinQ || kind == etherQinQOld || kind == etherQinQOlder {
		if !d.has(p, 4, "VLAN") {
			return false
		}
		kind, p = network.Uint16(p.data[2:]), p.after(4)
	}
	switch kind {
	case etherIPv4, etherIPv6:
		return d.ip(p)
	case etherMPLS, etherMPLSMulticast:
		return d.mpls(p)
	case etherPPPoE:
		return d.pppoe(p)
	case etherBridged:
		return d.ethernet(p)
	case etherVNTag:
		return d.has(p, 6, "VN-Tag") && d.enterTunnel() && d.etherType(network.Uint16(p.data[4:]), p.after(6))
	}
	if kind < minEtherType {
		return d.llc(p)
	}
	return neverTCP[kind] == "" && d.unknown("EtherType", int(kind))
}

// llc decodes IP under SNAP (RFC 1042). All else over LLC is spanning tree and
// its like.
func (d *Decoder) llc(p packet) bool {
	return p.size() >= 8 && d.has(p, 8, "SNAP") && bytes.HasPrefix(p.data, []byte{0xaa, 0xaa, 3, 0, 0, 0}) &&
		d.enterTunnel() && d.etherType(network.Uint16(p.data[6:]), p.after(8))
}

// mpls decodes a label stack. Nothing in it names what it carries, so the
// first bytes must (RFC 4928).
func (d *Decoder) mpls(p packet) bool {
	for bottom := false; !bottom; p = p.after(4) {
		if !d.has(p, 5, "MPLS") {
			return false
		}
		bottom = p.data[2]&1 != 0
	}
	switch first := p.data[0] >> 4; {
	case fitsIP(p):
		return d.ip(p)
	case first == 0 && hasControlWord(p):
		return d.enterTunnel() && d.ethernet(p.after(4))
	case fitsEthernet(p):
		return d.enterTunnel() && d.ethernet(p)
	case first == 4 || first == 6:
		return d.ip(p)
	case first == 1: // the associated channel, RFC 4385
		return false
	}
	return d.has(p, 18, "MPLS") && d.skip(reason{kind: opaque, name: "MPLS that carries neither IP nor Ethernet"})
}

// fitsIP reports whether p begins with an IP header that declares its size,
// give or take padding and an FCS.
func fitsIP(p packet) bool {
	if len(p.data) < 6 {
		return false
	}
	var declared int
	switch p.data[0] >> 4 {
	case 4:
		declared = int(network.Uint16(p.data[2:]))
	case 6:
		declared = ipv6HeaderSize + int(network.Uint16(p.data[4:]))
	}
	return declared >= ipv4HeaderSize && declared <= p.size() && p.size() <= max(declared, minEthernetPayload)+fcsSize
}

// hasControlWord reports whether a pseudowire's Ethernet header begins 4 bytes
// into p (RFC 4448). Without the word, the IP length lies where the EtherType
// would, and may look like one.
func hasControlWord(p packet) bool {
	return p.size() > 4 && fitsEthernet(p.after(4)) && !(fitsEthernet(p) && fitsIP(p.after(14)))
}

// fitsEthernet reports whether p has a familiar EtherType in the right place.
func fitsEthernet(p packet) bool {
	if len(p.data) < 14 {
		return false
	}
	kind := network.Uint16(p.data[12:])
	return kind == etherIPv4 || kind == etherIPv6 || kind == etherVLAN || kind == etherQinQ || neverTCP[kind] != ""
}
