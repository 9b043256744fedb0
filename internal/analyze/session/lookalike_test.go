package session_test

import (
	"slices"
	"testing"

	"github.com/pcapframes/pcapframes/internal/analyze"
	. "github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
)

func TestLooksLike(t *testing.T) {
	conversations := otherProtocols(t)
	conversations["X Protocol without hello"] = conversations["X Protocol"][1:]
	conversations["RTSP"] = []turn{{Client, "OPTIONS rtsp://example.org RTSP/1.0\r\n\r\n"}, {Server, "RTSP/1.0 200 OK\r\n\r\n"}}
	want := map[string]string{"HTTP": "http", "X Protocol": "mysqlx", "X Protocol without hello": "mysqlx"}
	for name, turns := range conversations {
		for _, size := range []int{1, 1400} {
			var all Traffic
			c := all.Dial(8000)
			for _, turn := range turns {
				for piece := range slices.Chunk([]byte(turn.data), size) {
					c.Send(turn.from, string(piece))
				}
			}
			c.Close()
			r := AnalyseBytes(t, analyze.Options{}, all.Pcap())
			if got := r.Connections[0].LooksLike; got != want[name] || len(r.Findings) > 0 {
				t.Errorf("%s in pieces of %d: looks like %q, with findings %v", name, size, got, r.Rules())
			}
		}
	}
}

func TestWebServerOnTheMySQLPort(t *testing.T) {
	var all Traffic
	all.Dial(3306).Send(Server, "HTTP/1.1 408 Request Timeout\r\n\r\n").Close()
	r := AnalyseBytes(t, analyze.Options{}, all.Pcap())
	if !slices.Equal(r.Rules(), []string{"tcp.wrong_protocol"}) || r.Findings[0].Cause != "http" || r.Findings[0].From != "server" {
		t.Errorf("got %q", r.Lines(t))
	}
	if r := AnalyseBytes(t, analyze.Options{DecodeAs: []analyze.DecodeAs{{Port: 3306, Protocol: analyze.Other}}}, all.Pcap()); len(r.Findings) > 0 {
		t.Errorf("although the port is declared to be another's: %v", r.Rules())
	}
}
