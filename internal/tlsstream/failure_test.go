package tlsstream_test

import (
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
)

func TestFailedHandshake(t *testing.T) {
	record := func(contentType byte, body string) string {
		return string([]byte{contentType, 3, 3, 0, byte(len(body))}) + body
	}
	hello := func(from dissect.Side, rest string) event {
		body := "\x03\x03" + strings.Repeat("r", 32) + "\x00" + rest
		return says(from, record(22, string([]byte{byte(from) + 1, 0, 0, byte(len(body))})+body))
	}
	var (
		offer, offerPSK   = hello(client, "\x00\x02\xc0\x2f\x01\x00"), hello(client, "\x00\x02\xc0\x37\x01\x00")
		accept, acceptPSK = hello(server, "\xc0\x2f\x00"), hello(server, "\xc0\x37\x00")
		finished          = record(20, "\x01") + record(22, strings.Repeat("f", 40))
		cf, sf            = event{from: client, end: dissect.Closed}, event{from: server, end: dissect.Closed}
	)
	for name, test := range map[string]struct {
		events []event
		want   string
	}{
		"hello":             {[]event{offer, sf}, "server/hello_refused"},
		"hello with a PSK":  {[]event{offerPSK, sf}, "server/psk_hello_refused"},
		"hello cut off":     {[]event{says(client, "\x16\x03"), {from: client, gap: 99}, sf}, "server/hello_refused"},
		"wrong PSK":         {[]event{offerPSK, acceptPSK, says(client, finished), sf}, "server/psk_refused"},
		"no PSK":            {[]event{offer, accept, says(client, finished), sf}, "server/"},
		"client leaves":     {[]event{offer, accept, cf}, "client/client_left"},
		"no hello at all":   {[]event{cf}, "client/client_left"},
		"finished":          {[]event{offer, accept, says(client, finished), says(server, finished), cf}, ""},
		"alert":             {[]event{offer, says(server, record(21, "\x02\x28")), sf}, ""},
		"alert lost":        {[]event{offer, {from: server, gap: 7}, sf}, ""},
		"alert cut off":     {[]event{offer, says(server, record(21, "\x02\x28")[:5]), {from: server, gap: 2}, sf}, ""},
		"Finished lost":     {[]event{offer, accept, says(client, finished), says(server, finished).lost(), cf}, ""},
		"server never seen": {[]event{offer, says(client, finished), cf, {from: server, end: dissect.Dropped}}, ""},
		"capture ends":      {[]event{offer, {from: client, end: dissect.CaptureEnded}, {from: server, end: dissect.CaptureEnded}}, ""},
	} {
		got := ""
		for _, f := range (recording{events: test.events}).replay().findings {
			if f.Rule.ID == "tls.handshake_failed" {
				got += f.From.String() + "/" + f.Cause
			}
		}
		if got != test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}
