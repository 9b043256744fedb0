// Package analyzetest makes up captures, and gathers what the analyzer says of them. It is for tests.
package analyzetest

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/capture"
	"github.com/pcapframes/pcapframes/internal/segment"
	"github.com/pcapframes/pcapframes/reassembly"
)

// The sides, for short.
const Client, Server = dissect.Client, dissect.Server

// Epoch is the time of the first frame.
var Epoch = time.Date(2024, 5, 17, 14, 0, 0, 0, time.UTC)

// Traffic is a capture that tests can rearrange.
type Traffic []reassembly.Segment

// ReadTraffic returns the segments of a recorded capture.
func ReadTraffic(t testing.TB, name string) (all Traffic) {
	t.Helper()
	file, err := os.Open(Recorded(name))
	Must(t, err)
	defer file.Close()
	reader, err := capture.NewReader(file)
	Must(t, err)
	defer reader.Close()
	var decoder segment.Decoder
	for {
		frame, err := reader.Next()
		if err == io.EOF {
			return all
		}
		Must(t, err)
		if s := (reassembly.Segment{}); decoder.Decode(frame, &s) {
			s.Payload = bytes.Clone(s.Payload)
			all = append(all, s)
		}
	}
}

// Recorded returns the path of a file in testdata/pcaps, from the directory of any package.
func Recorded(name string) string {
	root := "."
	for range 8 {
		if _, err := os.Stat(filepath.Join(root, "go.mod")); err == nil {
			break
		}
		root = filepath.Join(root, "..")
	}
	return filepath.Join(root, "testdata", "pcaps", name)
}

// Pcap writes the traffic as raw IPv6 or IPv4.
func (all Traffic) Pcap() []byte {
	le, be := binary.LittleEndian, binary.BigEndian
	b := []byte{0xd4, 0xc3, 0xb2, 0xa1, 2, 0, 4, 0, 16: 0, 0, 4, 0, 101, 0, 0, 0}
	size := 0
	for _, s := range all {
		size += 16 + 40 + 20 + len(s.Payload)
	}
	b = slices.Grow(b, size)
	for _, s := range all {
		tcpLength := 20 + len(s.Payload) + s.Missing
		ttl := cmp.Or(s.TTL, 64)
		ip := []byte{0x45, 8: ttl, 6, 0, 0}
		be.PutUint16(ip[2:], uint16(20+tcpLength))
		if s.Src.Addr().Is6() {
			ip = []byte{0x60, 6: 6, ttl}
			be.PutUint16(ip[4:], uint16(tcpLength))
		}
		ip = slices.Concat(ip, s.Src.Addr().AsSlice(), s.Dst.Addr().AsSlice())
		b = le.AppendUint32(le.AppendUint32(b, uint32(s.Frame.Time.Unix())), uint32(s.Frame.Time.Nanosecond()/1000))
		b = le.AppendUint32(le.AppendUint32(b, uint32(len(ip)+tcpLength-s.Missing)), uint32(len(ip)+tcpLength))
		b = be.AppendUint16(be.AppendUint16(append(b, ip...), s.Src.Port()), s.Dst.Port())
		b = be.AppendUint32(be.AppendUint32(b, s.Seq), s.Ack)
		if !s.HasWindow {
			s.Window = 0xffff
		}
		b = be.AppendUint16(append(b, 0x50, byte(s.Flags)), s.Window)
		b = append(append(b, 0, 0, 0, 0), s.Payload...)
	}
	return b
}

// Conversation adds one connection to some traffic, a frame every millisecond.
type Conversation struct {
	traffic *Traffic
	ends    [2]netip.AddrPort
	Next    [2]uint32 // sequence numbers, by side
}

// Join continues a connection whose opening is not in the capture.
func (all *Traffic) Join(serverPort uint16) *Conversation {
	n := len(*all)
	return &Conversation{traffic: all, Next: [2]uint32{1000, 5000}, ends: [2]netip.AddrPort{
		netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 1, byte(n >> 16), byte(n >> 8)}), 40000+uint16(byte(n))),
		netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 0, 0, 1}), serverPort),
	}}
}

// Dial opens a connection with a handshake.
func (all *Traffic) Dial(serverPort uint16) *Conversation {
	c := all.Join(serverPort)
	c.Add(Client, reassembly.SYN, nil)
	c.Add(Server, reassembly.SYN|reassembly.ACK, nil)
	c.Add(Client, reassembly.ACK, nil)
	return c
}

// Add sends one segment.
func (c *Conversation) Add(from dissect.Side, flags reassembly.Flags, payload []byte) {
	*c.traffic = append(*c.traffic, reassembly.Segment{
		Frame: dissect.Frame{Time: Epoch.Add(time.Duration(len(*c.traffic)) * time.Millisecond)},
		Src:   c.ends[from], Dst: c.ends[from.Peer()], Seq: c.Next[from], Ack: c.Next[from.Peer()], Flags: flags, Payload: payload,
	})
	if c.Next[from] += uint32(len(payload)); flags&(reassembly.SYN|reassembly.FIN) != 0 {
		c.Next[from]++
	}
}

// Send sends data in as many segments as it needs.
func (c *Conversation) Send(from dissect.Side, data string) *Conversation {
	for part := range slices.Chunk([]byte(data), 16384) {
		c.Add(from, reassembly.ACK, part)
	}
	return c
}

// Lose sends n bytes that the capture lacks.
func (c *Conversation) Lose(from dissect.Side, n uint32) *Conversation {
	c.Next[from] += n
	return c
}

// Close ends the connection in good order.
func (c *Conversation) Close() {
	c.Add(Client, reassembly.FIN|reassembly.ACK, nil)
	c.Add(Server, reassembly.FIN|reassembly.ACK, nil)
	c.Add(Client, reassembly.ACK, nil)
}

// Zabbix puts a ZBXD header before body.
func Zabbix(body string) string {
	return string(binary.LittleEndian.AppendUint64([]byte("ZBXD\x01"), uint64(len(body)))) + body
}

// Check is a passive check of a Zabbix agent.
func (c *Conversation) Check(key, value string) *Conversation {
	return c.Send(Client, Zabbix(key)).Send(Server, Zabbix(value))
}

// Packets frames a MySQL payload, and advances the sequence number.
func Packets(sequence *byte, payload string) (wire string) {
	for {
		n := min(len(payload), 0xffffff)
		wire += string([]byte{byte(n), byte(n >> 8), byte(n >> 16), *sequence}) + payload[:n]
		*sequence++
		if payload = payload[n:]; n < 0xffffff {
			return wire
		}
	}
}

// OKPayload is that of MySQL's OK packet.
const OKPayload = "\x00\x00\x00\x02\x00\x00\x00"

// Login opens a MySQL connection with protocol 4.1, and with zlib if asked.
func (c *Conversation) Login(compress bool) *Conversation {
	capabilities := "\x01\x82"
	if compress {
		capabilities = "\x21\x82"
	}
	var sequence byte
	c.Send(Server, Packets(&sequence, "\x0a8.0.36\x00\x07\x00\x00\x0012345678\x00"+capabilities+"\x21\x02\x00\x08\x00\x15"+
		string(make([]byte, 10))+"123456789012\x00mysql_native_password\x00"))
	c.Send(Client, Packets(&sequence, capabilities+"\x08\x00\x00\x00\x00\x01\x21"+string(make([]byte, 23))+"app\x00\x00mysql_native_password\x00"))
	return c.Send(Server, Packets(&sequence, OKPayload))
}

// Update is a MySQL statement that succeeds.
func (c *Conversation) Update(sql string) *Conversation {
	var sequence byte
	return c.Send(Client, Packets(&sequence, "\x03"+sql)).Send(Server, Packets(&sequence, OKPayload))
}
