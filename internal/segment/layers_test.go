package segment

import (
	"math/rand/v2"
	"net/netip"
	"reflect"
	"testing"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"

	"github.com/pcapframes/pcapframes/internal/capture"
	"github.com/pcapframes/pcapframes/reassembly"
)

func TestHeadersAgreeWithGopacket(t *testing.T) {
	const ipAt, tcpAt = 14, 14 + ipv4HeaderSize
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		data := ether(etherIPv4, ip4(tcpProtocol, tcpWithOptions(query)))
		// All but the lengths, the protocol, the fragment's place and the options.
		for _, field := range [][2]int{{0, 12}, {ipAt + 1, ipAt + 2}, {ipAt + 4, ipAt + 6}, {ipAt + 8, ipAt + 9}, {ipAt + 10, tcpAt + 12}, {tcpAt + 13, tcpAt + 20}} {
			for i := field[0]; i < field[1]; i++ {
				data[i] = byte(random.Uint32())
			}
		}
		packet := gopacket.NewPacket(data, layers.LayerTypeEthernet, gopacket.Default)
		ip, tcp := packet.NetworkLayer().(*layers.IPv4), packet.TransportLayer().(*layers.TCP)
		want := reassembly.Segment{
			Src: netip.AddrPortFrom(netip.AddrFrom4([4]byte(ip.SrcIP)), uint16(tcp.SrcPort)),
			Dst: netip.AddrPortFrom(netip.AddrFrom4([4]byte(ip.DstIP)), uint16(tcp.DstPort)),
			Seq: tcp.Seq, Ack: tcp.Ack, TTL: ip.TTL, Window: tcp.Window, HasWindow: true, Payload: tcp.Payload,
		}
		for flag, set := range map[reassembly.Flags]bool{reassembly.FIN: tcp.FIN, reassembly.SYN: tcp.SYN, reassembly.RST: tcp.RST, reassembly.ACK: tcp.ACK} {
			if set {
				want.Flags |= flag
			}
		}
		if tcp.URG {
			want.Urgent = tcp.Urgent
		}
		var got reassembly.Segment
		if !new(Decoder).Decode(&capture.Frame{Link: eth, Data: data, Length: len(data)}, &got) || !reflect.DeepEqual(got, want) {
			t.Fatalf("% x\n got %+v\nwant %+v", data, got, want)
		}
	}
}
