package segment

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/internal/capture"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/reassembly"
)

const eth = capture.LinkEthernet

var (
	label, lastLabel = u16(1, 0x0040), u16(2, 0x0140)
	snap             = []byte{0xaa, 0xaa, 3, 0, 0, 0, 8, 0}
	nextHop          = netip.MustParseAddr("2001:db8::99").AsSlice()
)

// encapsulations all end with segmentBytes. Those with "IPv6" in their name
// carry it between the IPv6 addresses.
var encapsulations = []struct {
	name  string
	link  capture.LinkType
	frame []byte
}{
	{"Ethernet", eth, frame4},
	{"Ethernet, IPv6", eth, frame6},
	{"802.3 SNAP", eth, ether(8+len(packet4), join(snap, packet4))},
	{"VLAN", eth, ether(etherVLAN, join(u16(7, etherIPv4), packet4))},
	{"VLAN, SNAP", eth, ether(etherVLAN, join(u16(7, 8+len(packet4)), snap, packet4))},
	{"QinQ", eth, ether(etherQinQ, join(u16(7, etherVLAN, 8, etherIPv4), packet4))},
	{"old QinQ", eth, ether(etherQinQOld, join(u16(7, etherVLAN, 8, etherIPv4), packet4))},
	{"VN-Tag", eth, ether(etherVNTag, join(u16(0, 0, etherIPv4), packet4))},
	{"PPPoE", eth, ether(etherPPPoE, join(u16(0x1100, 1, 2+len(packet4), 0x21), packet4))},
	{"MPLS", eth, ether(etherMPLS, join(label, lastLabel, packet4))},
	{"MPLS, IPv6", eth, ether(etherMPLS, join(lastLabel, packet6))},
	{"pseudowire", eth, ether(etherMPLS, join(lastLabel, zeros(4), frame4))},
	{"pseudowire without control word", eth, ether(etherMPLS, join(lastLabel, frame4))},
	{"pseudowire to an address like IP", eth, ether(etherMPLS, join(lastLabel, patch(frame4, 0, 0x44)))},
	{"cooked", capture.LinkCooked, join(u16(0, 772, 6), zeros(8), u16(etherIPv4), packet4)},
	{"cooked, VLAN", capture.LinkCooked, join(u16(0, 1, 6), zeros(8), u16(etherVLAN, 7, etherIPv4), packet4)},
	{"cooked, SNAP", capture.LinkCooked, join(u16(0, 1, 6), zeros(8), u16(4), snap, packet4)},
	{"cooked v2, IPv6", capture.LinkCooked2, join(u16(etherIPv6, 0, 0, 1, 1, 6), zeros(8), packet6)},
	{"null", capture.LinkNull, join([]byte{2, 0, 0, 0}, packet4)},
	{"null on macOS, IPv6", capture.LinkNull, join([]byte{30, 0, 0, 0}, packet6)},
	{"loop, IPv6", capture.LinkLoop, join([]byte{0, 0, 0, 24}, packet6)},
	{"raw", capture.LinkRaw, packet4},
	{"raw 12, IPv6", capture.LinkRawOld, packet6},
	{"raw 14", capture.LinkRawOpenBSD, packet4},
	{"raw 228", capture.LinkIPv4, packet4},
	{"raw 229, IPv6", capture.LinkIPv6, packet6},
	{"PPP, IPv6", capture.LinkPPP, join([]byte{0x57}, packet6)},
	{"PPP in HDLC", capture.LinkPPPHDLC, join(u16(0xff03, 0x21), packet4)},
	{"PPPoE link", capture.LinkPPPoE, join(u16(0x1100, 1, 2+len(packet4), 0x21), packet4)},
	{"Cisco HDLC", capture.LinkCiscoHDLC, join(u16(0x0f00, etherIPv4), packet4)},
	{"pflog", capture.LinkPFLog, join([]byte{61, 2}, zeros(62), packet4)},
	{"ipnet", capture.LinkIPNet, join([]byte{1, 2}, zeros(22), packet4)},
	{"PKTAP", capture.LinkPKTAP, join([]byte{108, 0, 0, 0, 1, 0, 0, 0, 1}, zeros(99), frame4)},
	{"PKTAP as macOS numbers it", capture.LinkApplePKTAP, join([]byte{108, 0, 0, 0, 1, 0, 0, 0, 1}, zeros(99), frame4)},
	{"NFLOG", capture.LinkNFLog, join([]byte{2, 0, 0, 0, 5, 0, 10, 0, 'x', 0, 0, 0, byte(4 + len(packet4)), 0, 9, 0}, packet4)},
	{"big-endian NFLOG", capture.LinkNFLog, join(u16(0x0200, 0, 8, 0x8012, 0, 0, 4+len(packet4), 9), packet4)},

	{"IP options", capture.LinkRaw, patch(ip4(tcpProtocol, join([]byte{1, 1, 1, 0}, segmentBytes)), 0, 0x46)},
	{"IP length 0", eth, patch(frame4, 16, 0, 0)},
	{"IPv6 length 0", eth, patch(frame6, 18, 0, 0)},
	{"AH", capture.LinkRaw, ip4(51, join([]byte{tcpProtocol, 4}, zeros(22), segmentBytes))},
	{"IPv6 extensions", capture.LinkRaw, ip6(0, join([]byte{60, 0}, zeros(6), []byte{51, 1}, zeros(14), []byte{tcpProtocol, 4}, zeros(22), segmentBytes))},
	{"IPv6 atomic fragment", capture.LinkRaw, ip6(44, join([]byte{tcpProtocol}, zeros(7), segmentBytes))},
	{"IPv6 segment routing", capture.LinkRaw, patch(ip6(43, join([]byte{tcpProtocol, 4, 4, 1, 1, 0, 0, 0}, server6.AsSlice(), nextHop, segmentBytes)), 24, nextHop...)},
	{"IPv6 source route", capture.LinkRaw, patch(ip6(43, join([]byte{tcpProtocol, 4, 0, 2}, zeros(4), nextHop, server6.AsSlice(), segmentBytes)), 24, nextHop...)},

	{"IP in IP", capture.LinkRaw, outer4(4, packet4)},
	{"IPv6 in IP", capture.LinkRaw, outer4(41, packet6)},
	{"4in6", capture.LinkRaw, ip6(4, packet4)},
	{"EtherIP", capture.LinkRaw, outer4(97, join(u16(0x3000), frame4))},
	{"Ethernet in IP", capture.LinkRaw, ip6(143, frame4)},
	{"MPLS in IP", capture.LinkRaw, outer4(137, join(lastLabel, packet4))},
	{"GRE", eth, overGRE(0, etherIPv4, packet4)},
	{"GRE with all fields, IPv6", eth, overGRE(0xb000, etherIPv6, zeros(12), packet6)},
	{"GRE bridging", eth, overGRE(0x2000, etherBridged, zeros(4), frame4)},
	{"PPTP", eth, overGRE(0x3081, etherPPP, zeros(12), u16(0x21), packet4)},
	{"ERSPAN I", eth, overGRE(0, etherERSPAN, frame4)},
	{"ERSPAN II", eth, overGRE(0x1000, etherERSPAN, zeros(4), u16(0x1000, 1, 0, 0), frame4)},
	{"ERSPAN III", eth, overGRE(0x1000, etherERSPAN3, zeros(4), u16(0x2000, 1, 0, 0, 0, 0), frame4)},
	{"ERSPAN III with subheader", eth, overGRE(0, etherERSPAN3, u16(0x2000, 1, 0, 0, 0, 1), zeros(8), frame4)},
	{"ERSPAN III of IP", eth, overGRE(0, etherERSPAN3, u16(0x2000, 1, 0, 0, 0, 2<<10), packet4)},
	{"VXLAN", eth, overUDP(4789, u16(0x0800, 0, 0, 0), frame4)},
	{"Linux's VXLAN, IPv6", eth, overUDP(8472, u16(0x0800, 0, 0, 0), frame6)},
	{"VXLAN-GPE", eth, overUDP(4790, u16(0x0c00, 1, 0, 0), packet4)},
	{"Geneve with options", eth, overUDP(6081, u16(0x0200, etherBridged, 0, 0), zeros(8), frame4)},
	{"Geneve of IP", eth, overUDP(6081, u16(0, etherIPv4, 0, 0), packet4)},
	{"GRE in UDP", eth, overUDP(4754, u16(0, etherIPv4), packet4)},
	{"MPLS in UDP", eth, overUDP(6635, lastLabel, packet4)},
	{"TZSP", eth, overUDP(37008, u16(0x0100, 1), []byte{1}, frame4)},
	{"TZSP with tags, IPv6", eth, overUDP(37008, u16(0x0101, 1), []byte{0, 41, 2, 1, 1, 0, 1}, frame6)},
	{"as many tunnels as allowed", capture.LinkRaw, nested(maxTunnels)},
}

func nested(tunnels int) []byte {
	p := packet4
	for range tunnels {
		p = outer4(4, p)
	}
	return p
}

func TestEncapsulations(t *testing.T) {
	for _, test := range encapsulations {
		t.Run(test.name, func(t *testing.T) {
			var f feeder
			s := f.whole(test.link, test.frame)
			f.checkNotes(t)
			checkPayload(t, s, query, 0)
			client, server := client4, server4
			if strings.Contains(test.name, "IPv6") {
				client, server = client6, server6
			}
			if s.Src != netip.AddrPortFrom(client, 40000) || s.Dst != netip.AddrPortFrom(server, 3306) ||
				s.Seq != 1000 || s.Ack != 2000 || s.Flags != finAck || s.Frame.Number != 1 || s.Frame.Time.Unix() != 1 {
				t.Errorf("got %+v", s)
			}
		})
	}
}

func TestWindowTTLAndUrgentPointer(t *testing.T) {
	const tcpAt, urgentAck = ipv4HeaderSize, 0x30
	packet := patch(patch(packet4, 8, 57), tcpAt+tcpFlags, urgentAck, 0x12, 0x34, 0, 0, 0, 3)
	var f feeder
	if s := f.whole(capture.LinkRaw, packet); s.TTL != 57 || !s.HasWindow || s.Window != 0x1234 || s.Urgent != 3 {
		t.Errorf("whole: %+v", s)
	}
	if s := f.feed(capture.LinkRaw, packet, tcpAt+tcpWindow+2-1); s.HasWindow || s.Urgent != 0 {
		t.Errorf("cut: %+v", s)
	}
	if s := f.whole(capture.LinkRaw, patch(packet, tcpAt+tcpFlags, byte(reassembly.ACK))); s.Urgent != 0 {
		t.Errorf("without URG: %+v", s)
	}
	if s := f.whole(capture.LinkRaw, patch(packet6, 7, 9)); s.TTL != 9 {
		t.Errorf("IPv6: %+v", s)
	}
}

func TestEverySnaplen(t *testing.T) {
	for _, test := range encapsulations {
		t.Run(test.name, func(t *testing.T) {
			payloadAt := len(test.frame) - len(query)
			flagsAt := len(test.frame) - len(segmentBytes) + tcpFlags
			for snaplen := range len(test.frame) {
				var f feeder
				s := f.feed(test.link, test.frame, snaplen)
				if snaplen > flagsAt {
					kept := max(snaplen-payloadAt, 0)
					checkPayload(t, s, query[:kept], len(query)-kept)
					f.checkNotes(t)
				} else if notes := f.Notes(); s != nil || len(notes) != 1 || notes[0].Rule != rules.Snaplen {
					t.Fatalf("snaplen %d: got %+v and notes %+v", snaplen, s, notes)
				}
			}
		})
	}
}

// A frame that was shortened before it was captured has nothing Missing, and
// its FIN would be in the wrong place.
func TestEveryShortening(t *testing.T) {
	for _, test := range encapsulations {
		if strings.Contains(test.name, "length 0") {
			continue // nothing tells that these were longer
		}
		t.Run(test.name, func(t *testing.T) {
			for size := range len(test.frame) {
				var f feeder
				s := f.whole(test.link, test.frame[:size])
				if kept := size - (len(test.frame) - len(query)); s != nil || kept >= 0 {
					checkPayload(t, s, query[:max(kept, 0)], 0)
					if notes := f.Notes(); s.Flags != reassembly.ACK || len(notes) != 1 || notes[0].Rule != rules.Snaplen {
						t.Fatalf("%d bytes: got flags %#x and notes %+v", size, s.Flags, notes)
					}
				}
			}
		})
	}
}

func TestWherePayloadEnds(t *testing.T) {
	big := strings.Repeat("0123456789", 20000)
	big4, big6 := ether(etherIPv4, ip4(tcpProtocol, tcpBare(big))), ether(etherIPv6, ip6(tcpProtocol, tcpBare(big)))
	jumbo := ip6(0, join([]byte{tcpProtocol, 0, 0xc2, 4}, network.AppendUint32(nil, uint32(28+len(big))), tcpBare(big)))
	padded := join(ether(etherIPv4, ip4(tcpProtocol, tcpBare("x"))), zeros(5))
	likeEtherType := big[:etherIPv4-40]
	for _, test := range []struct {
		name    string
		frame   []byte
		payload string
		flags   reassembly.Flags
	}{
		{"padding", padded, "x", finAck},
		{"padding and FCS", withFCS(padded), "x", finAck},
		{"padding inside a tunnel", ether(etherIPv4, outer4(udpProtocol, vxlan(padded))), "x", finAck},
		{"FCS, IPv6", withFCS(frame6), query, finAck},
		{"FCS, length 0", withFCS(patch(frame4, 16, 0, 0)), query, finAck},
		{"padding, length 0", patch(padded, 16, 0, 0), "x", reassembly.ACK},
		{"padding and FCS, length too large", withFCS(patch(padded, 16, 5, 0)), "x", reassembly.ACK},
		{"length too large outside a tunnel only", patch(overGRE(0, etherIPv4, packet4), 16, 5, 0), query, finAck},
		{"pseudowire with an IP length like an EtherType",
			ether(etherMPLS, join(lastLabel, ether(etherIPv4, ip4(tcpProtocol, tcpBare(likeEtherType))))), likeEtherType, finAck},
		{"malformed TCP option", patch(frame4, 14+20+23, 200), query, finAck},
		{"200 kB, length 0", patch(big4, 16, 0, 0), big, finAck},
		{"200 kB, length wrapped", big4, big, finAck},
		{"200 kB, length wrapped, FCS", withFCS(big4), big, finAck},
		{"200 kB, length stuck", patch(big4, 16, 0xff, 0xff), big, finAck},
		{"200 kB, IPv6", patch(big6, 18, 0, 0), big, finAck},
		{"200 kB, jumbogram", ether(etherIPv6, patch(jumbo, 4, 0, 0)), big, finAck},
		{"200 kB in a tunnel", ether(etherIPv4, outer4(udpProtocol, vxlan(big4))), big, finAck},
	} {
		t.Run(test.name, func(t *testing.T) {
			s := new(feeder).whole(eth, test.frame)
			checkPayload(t, s, test.payload, 0)
			if s.Flags != test.flags {
				t.Errorf("got flags %#x, want %#x", s.Flags, test.flags)
			}
		})
	}
	t.Run("200 kB under a snaplen", func(t *testing.T) {
		checkPayload(t, new(feeder).feed(eth, patch(big4, 16, 0, 0), 154), big[:100], len(big)-100)
	})
	for name, frame := range map[string]capture.Frame{
		"declared FCS":      {Link: eth, Data: join(patch(frame4, 16, 0, 0), zeros(4)), Length: len(frame4) + 4, FCS: 4},
		"damaged wire size": {Link: eth, Data: frame4, Length: 1 << 30},
	} {
		t.Run(name, func(t *testing.T) {
			var s reassembly.Segment
			new(Decoder).Decode(&frame, &s)
			checkPayload(t, &s, query, 0)
		})
	}
}

func TestSharedNumbersMayMeanSomethingElse(t *testing.T) {
	var f feeder
	if f.whole(eth, overUDP(37008, []byte("a reply to an ephemeral port"))) != nil || f.whole(eth, overUDP(37008, u16(0x0104, 0))) != nil ||
		f.whole(capture.LinkApplePKTAP, frame4) != nil {
		t.Error("found a segment")
	}
	f.checkNotes(t, "capture.unsupported at 3 x1: link type 149 is not decoded")
}
