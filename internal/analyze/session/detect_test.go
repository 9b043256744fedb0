package session_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze"
	. "github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/internal/analyze/session"
	"github.com/pcapframes/pcapframes/reassembly"
	"github.com/pcapframes/pcapframes/report/record"
)

type turn struct {
	from dissect.Side
	data string
}

func noise(seed byte, n int) string {
	b := make([]byte, n)
	rand.NewChaCha8([32]byte{seed}).Read(b)
	return string(b)
}

// otherProtocols returns conversations that are not ours.
func otherProtocols(t *testing.T) map[string][]turn {
	all := map[string][]turn{
		"HTTP": {
			{Client, "GET /status HTTP/1.1\r\nHost: example.org\r\n\r\n"}, {Server, "HTTP/1.1 200 OK\r\nContent-Length: 11\r\n\r\n{\"up\":true}"},
			{Client, "POST /items HTTP/1.1\r\nHost: example.org\r\nContent-Length: 8\r\n\r\n"}, {Client, `{"id":1}`}, {Server, "HTTP/1.1 204 No Content\r\n\r\n"},
		},
		"SSH": {
			{Server, "SSH-2.0-OpenSSH_9.2\r\n"}, {Client, "SSH-2.0-OpenSSH_9.6\r\n"},
			{Client, "\x00\x00\x00\x0c\x0a\x15" + noise(1, 10)}, {Server, "\x00\x00\x00\x0c\x0a\x15" + noise(2, 10)},
			{Client, "\x00\x00\x00\x20" + noise(3, 48)}, {Server, "\x00\x00\x00\x10" + noise(4, 32)},
		},
		"PostgreSQL": {
			{Client, "\x00\x00\x00\x12\x00\x03\x00\x00user\x00app\x00\x00"}, {Server, "R\x00\x00\x00\x08\x00\x00\x00\x00Z\x00\x00\x00\x05I"},
			{Client, "Q\x00\x00\x00\x0dSELECT 1\x00"}, {Server, "D\x00\x00\x00\x0b\x00\x01\x00\x00\x00\x011C\x00\x00\x00\x0dSELECT 1\x00Z\x00\x00\x00\x05I"},
			{Client, "X\x00\x00\x00\x04"},
		},
		"Redis": {
			{Client, "*1\r\n$4\r\nPING\r\n"}, {Server, "+PONG\r\n"}, {Client, "*2\r\n$3\r\nGET\r\n$1\r\nk\r\n"}, {Server, "$5\r\nvalue\r\n"},
		},
		"X Protocol": {
			{Server, "\x05\x00\x00\x00\x0b\x08\x05\x1a\x00"}, {Client, "\x01\x00\x00\x00\x01"}, {Server, "\x0f\x00\x00\x00\x02\x0a\x0c\x0a\x03tls\x12\x05\x08\x01\x12\x01\x01"},
			{Client, "\x0b\x00\x00\x00\x0c\x0a\x08SELECT 1"}, {Server, "\x05\x00\x00\x00\x0d\x0a\x02\x31\x00\x01\x00\x00\x00\x0e\x01\x00\x00\x00\x11"},
			{Client, "\x01\x00\x00\x00\x03"}, {Server, "\x01\x00\x00\x00\x00"},
		},
	}
	psk := ReadTraffic(t, "zabbix-psk.pcap")
	for _, s := range psk {
		if first := psk[0]; len(s.Payload) > 0 && s.Src == first.Src {
			all["TLS"] = append(all["TLS"], turn{Client, string(s.Payload)})
		} else if len(s.Payload) > 0 && s.Dst == first.Src {
			all["TLS"] = append(all["TLS"], turn{Server, string(s.Payload)})
		}
	}
	for seed := range byte(20) {
		name, sizes := fmt.Sprint("random ", seed), rand.New(rand.NewPCG(uint64(seed), 0))
		for i := range byte(12) {
			all[name] = append(all[name], turn{dissect.Side((seed + i) % 2), noise(seed*12+i, 1+sizes.IntN(1<<sizes.IntN(16)))})
		}
	}
	return all
}

func TestOtherProtocolsAreNeverOurs(t *testing.T) {
	for name, turns := range otherProtocols(t) {
		var all Traffic
		for _, port := range []uint16{80, 3306, 5432, 33060} {
			// A start of -1 includes the TCP handshake.
			for start := -1; start < len(turns); start++ {
				c := all.Join(port)
				if start < 0 {
					c = all.Dial(port)
				} else if name == "TLS" && port == 3306 {
					break // nothing but the port can tell; see TestTLSWithoutKeys
				}
				for _, turn := range turns[max(start, 0):] {
					c.Send(turn.from, turn.data)
				}
				c.Close()
			}
		}
		r := AnalyseBytes(t, analyze.Options{}, all.Pcap())
		for _, c := range r.Connections {
			if c.Protocol != analyze.Other || c.BytesNotExamined != c.ClientBytes+c.ServerBytes {
				t.Errorf("%s: got %+v", name, c)
			}
		}
		for _, f := range r.Findings {
			if f.Server.Port() != 3306 || f.Severity != dissect.Info {
				t.Errorf("%s: noise %+v", name, f)
			}
		}
	}
}

func TestDetection(t *testing.T) {
	type verdict struct {
		Protocol    string
		ServerPort  uint16
		Exchanges   int64
		Rules       []string
		NotExamined []record.ReasonCount
	}
	unexamined := func(why dissect.Reason, n int64) []record.ReasonCount {
		return []record.ReasonCount{{Reason: why, Bytes: n}}
	}
	late := []string{"capture.midstream"}
	for _, test := range []struct {
		name     string
		decodeAs []analyze.DecodeAs
		script   func(*Traffic)
		want     verdict
	}{
		{"no payload", nil, func(all *Traffic) { all.Dial(3306).Close() }, verdict{Protocol: analyze.None, ServerPort: 3306}},
		{"MySQL on Zabbix's port", nil, func(all *Traffic) { all.Dial(10050).Login(false).Update("DO 1") },
			verdict{Protocol: "mysql", ServerPort: 10050, Exchanges: 2}},
		{"Zabbix on MySQL's port", nil, func(all *Traffic) { all.Dial(3306).Check("agent.ping", "1").Close() },
			verdict{Protocol: "zabbix", ServerPort: 3306, Exchanges: 1}},
		{"late, with the roles guessed wrong", nil, func(all *Traffic) {
			var sequence byte = 1
			all.Join(55555).Send(Server, Packets(&sequence, OKPayload)).Update("DELETE FROM a").Update("DELETE FROM b")
		}, verdict{Protocol: "mysql", ServerPort: 55555, Exchanges: 2, Rules: late}},
		{"late, inside a reply of several windows", nil, func(all *Traffic) {
			all.Join(7000).Send(Server, strings.Repeat("x", 20*session.WindowBytes)).Update("DELETE FROM a").Update("DELETE FROM b")
		}, verdict{Protocol: "mysql", ServerPort: 7000, Exchanges: 2, Rules: late, NotExamined: unexamined(dissect.NoBoundary, 20*session.WindowBytes)}},
		{"late, inside an event of several windows", nil, func(all *Traffic) {
			const heartbeat = "\x00\x00\x00\x00\x00\x1b\x01\x00\x00\x00\x18\x00\x00\x00\x04\x00\x00\x00\x00\x00bin.1"
			var sequence byte = 7
			all.Join(3306).Send(Server, strings.Repeat("x", 20*session.WindowBytes)).Send(Server, Packets(&sequence, heartbeat))
		}, verdict{Protocol: "mysql", ServerPort: 3306, Rules: late, NotExamined: unexamined(dissect.NoBoundary, 20*session.WindowBytes)}},
		{"late and undecided on a usual port", nil, func(all *Traffic) { all.Join(3306).Send(Server, "the end of some row") },
			verdict{Protocol: analyze.Other, ServerPort: 3306, Rules: late, NotExamined: unexamined(dissect.NoBoundary, 19)}},
		{"a gap in other traffic is only counted", nil, func(all *Traffic) {
			all.Dial(22).Send(Server, "SSH-2.0-OpenSSH_9.2\r\n").Send(Client, "SSH-2.0-OpenSSH_9.6\r\n").Lose(Client, 100).Send(Client, "more").Close()
		}, verdict{Protocol: analyze.Other, ServerPort: 22, NotExamined: unexamined(dissect.OtherProtocol, 146)}},
		{"all payload lost", nil, func(all *Traffic) { all.Dial(7000).Lose(Client, 100).Close() },
			verdict{Protocol: analyze.Other, ServerPort: 7000, Rules: []string{"capture.gap"}, NotExamined: unexamined(dissect.NotCaptured, 100)}},
		{"decoded as other", []analyze.DecodeAs{{10050, analyze.Other}}, func(all *Traffic) { all.Dial(10050).Check("agent.ping", "1").Close() },
			verdict{Protocol: analyze.Other, ServerPort: 10050, NotExamined: unexamined(dissect.OtherProtocol, 37)}},
		{"decoded as Zabbix, which tells the roles", []analyze.DecodeAs{{55555, "zabbix"}}, func(all *Traffic) { all.Join(55555).Send(Server, Zabbix("1")).Check("agent.ping", "1") },
			verdict{Protocol: "zabbix", ServerPort: 55555, Exchanges: 1, Rules: late}},
	} {
		t.Run(test.name, func(t *testing.T) {
			var all Traffic
			test.script(&all)
			r := AnalyseBytes(t, analyze.Options{DecodeAs: test.decodeAs}, all.Pcap())
			c := r.Connections[0]
			got := verdict{c.Protocol, c.Server.Port(), c.Exchanges, r.Rules(), append([]record.ReasonCount(nil), r.Files[0].NotExamined...)}
			if diff := cmp.Diff(test.want, got); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
		})
	}
}

// However little of a refused ClientHello is captured, it is no Zabbix message without a header.
func TestAHelloThatIsCutOffIsTLS(t *testing.T) {
	hello := otherProtocols(t)["TLS"][0].data
	for kept := 1; kept < 60; kept++ {
		var all Traffic
		c := all.Dial(10050).Send(Client, hello[:kept]).Lose(Client, uint32(len(hello)-kept))
		c.Add(Server, reassembly.FIN|reassembly.ACK, nil)
		c.Add(Client, reassembly.FIN|reassembly.ACK, nil)
		r := AnalyseBytes(t, analyze.Options{}, all.Pcap())
		if got := r.Connections[0]; !got.TLS || got.Errors > 0 || !slices.Contains(r.Rules(), "tls.handshake_failed") {
			t.Errorf("%d bytes: got tls %v, findings %v", kept, got.TLS, r.Rules())
		}
	}
}

func TestTLSWithoutKeys(t *testing.T) {
	turns := otherProtocols(t)["TLS"]
	for _, test := range []struct {
		port     uint16
		late     bool
		protocol string
	}{
		{10051, false, "zabbix"}, {10051, true, "zabbix"},
		{3306, false, analyze.Other}, {3306, true, "mysql"},
		{443, false, analyze.Other}, {443, true, analyze.Other},
	} {
		var all Traffic
		c := all.Join(test.port)
		if test.late {
			c.Send(Client, noise(9, 50)) // the end of a record
			for i := range byte(6) {
				c.Send(dissect.Side(1-i%2), "\x17\x03\x03\x00\x40"+noise(i, 0x40))
			}
		} else {
			c = all.Dial(test.port)
			for _, turn := range turns {
				c.Send(turn.from, turn.data)
			}
		}
		c.Close()
		r := AnalyseBytes(t, analyze.Options{}, all.Pcap())
		got := r.Connections[0]
		if explained := slices.Contains(r.Rules(), "tls.encrypted"); got.Protocol != test.protocol || !got.TLS || explained != (test.protocol != analyze.Other) {
			t.Errorf("%+v: got %s, tls %v, findings %v", test, got.Protocol, got.TLS, r.Rules())
		}
		want := []record.ReasonCount{{Reason: dissect.Encrypted, Bytes: got.ClientBytes + got.ServerBytes}}
		if test.protocol == analyze.Other {
			want[0].Reason = dissect.OtherTLS
		}
		if diff := cmp.Diff(want, r.Files[0].NotExamined); diff != "" {
			t.Errorf("%+v:\n%s", test, diff)
		}
	}
}

// A probe's cost is the size of its sample, so their sum shows whether detection is linear.
func TestProbingIsLinear(t *testing.T) {
	var probed int
	undecided := &dissect.Protocol{Name: "undecided", Probe: func(s dissect.Sample) dissect.Match {
		for _, turn := range s.Turns {
			probed += len(turn.Data)
		}
		return dissect.Undecided
	}}
	const segments = 50_000
	var all Traffic
	c := all.Join(7000)
	for range segments {
		c.Send(Client, "x")
	}
	r := AnalyseWith(t, undecided, analyze.Options{}, all)
	if probed > 5*segments || r.Files[0].BytesNotExamined != segments {
		t.Errorf("%d one-byte segments: %d bytes probed, %d not examined", segments, probed, r.Files[0].BytesNotExamined)
	}
}

func TestDetectionSaysWhenMemoryIsShort(t *testing.T) {
	patient := &dissect.Protocol{Name: "patient", Probe: func(dissect.Sample) dissect.Match { return dissect.Undecided }}
	var all Traffic
	data := strings.Repeat("x", session.WindowBytes-1)
	for range session.WindowReserve / session.WindowBytes {
		all.Dial(7000).Send(Client, data)
		for range session.Shards - 1 {
			all.Dial(7000) // so that the next belongs to the same shard
		}
	}
	if got := slices.Compact(AnalyseWith(t, patient, analyze.Options{}, all).Rules()); !slices.Equal(got, []string{"capture.limit"}) {
		t.Errorf("findings: %v", got)
	}
}
