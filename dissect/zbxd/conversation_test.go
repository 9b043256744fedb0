package zbxd

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/dissect"
)

// turns frames payloads, which the two sides send in turn.
func turns(flags byte, payloads ...string) (s script) {
	for i, payload := range payloads {
		s = append(s, says(dissect.Side(i%2), packet(flags, payload)))
	}
	return s
}

// dialogues are legal exchanges, as their payloads.
var dialogues = []struct {
	payloads        []string
	exchange, kinds string
}{
	{[]string{senderData, processed}, "sender data: ok", "request; response"},
	{[]string{`{"request":"active checks","host":"a"}`, `{"response":"failed","info":"host [a] not found"}`}, "active checks: error", "request; response"},
	{[]string{`{"request":"active check heartbeat","host":"a"}`}, "active check heartbeat: no_reply", "request"},
	{[]string{`{"request":"active check heartbeat","host":"a"}`, `{"redirect":{"address":"b"},"response":"failed"}`}, "active check heartbeat: ok", "request; response"},
	{[]string{`{"request":"proxy heartbeat","host":"p"}`, success}, "proxy heartbeat: ok", "request; response"},
	{[]string{"agent.ping", "1"}, "passive check: ok", "item key; value"},
	{[]string{"vfs.file.contents[/a]", `{"response":"failed"}`}, "passive check: ok", "item key; value"},
	{[]string{"web.page.get[a]", "HTTP/1.1 200 OK\r\n"}, "passive check: ok", "item key; value"},
	{[]string{"word", notSupported + " items: 3"}, "passive check: ok", "item key; value"},
	{[]string{"word", agentError + "S"}, "passive check: ok", "item key; value"},
	{[]string{"word", agentError + "\n"}, "passive check: error", "item key; not supported"},
	{[]string{`{"request":"passive checks","data":[{"key":"a"}]}`, notSupported + "\x00Invalid item key format."}, "passive checks: ok", "request; not supported"},
	{[]string{senderData, `{"response":"failed","redirect":{"reset":true}}`}, "sender data: ok", "request; response"},
	{[]string{"empty", ""}, "passive check: ok", "item key; value"},
	{[]string{"nope", notSupported + "\x00Unsupported item key."}, "passive check: error", "item key; not supported"},
	{[]string{`{"request":"passive checks","data":[{"key":"a"}]}`, `{"version":"7.0.6","data":[{"value":"1"}]}`}, "passive checks: ok", "request; value"},
	{[]string{`{"request":"passive checks","data":[{"key":"a"}]}`, `{"data":[{"value":null}]}`}, "passive checks: ok", "request; data"},
	{[]string{`{"request":"passive checks","data":[{"key":"a"}]}`, `{"data":[{"error":"no"}]}`}, "passive checks: error", "request; response"},
	{[]string{`{"request":"java gateway jmx","keys":["jmx[a]"]}`, `{"response":"success","data":[{"error":"no"}]}`}, "java gateway jmx: ok", "request; response"},
	{[]string{`{"request":"not.yet.invented"}`, success}, "not.yet.invented: ok", "request; response"},
	{[]string{`{"request":"proxy config","host":"p"}`, tables}, "proxy config: ok", "request; configuration"},
	{[]string{`{"data":` + tables + `,"request":"proxy config"}`, success}, "proxy config: ok", "configuration; response"},
	{[]string{`{"request":"proxy config"}`, `{"version":"7.0.6"}`, tables, success}, "proxy config: ok", "request; data; configuration; response"},
	{[]string{`{"request":"proxy data","host":"p"}`, success}, "proxy data: ok", "request; response"},
	{[]string{`{"request":"proxy data"}`, `{"session":"0"}`, success}, "proxy data: ok", "request; data; response"},
	{[]string{`{"request":"proxy data"}`, `{"response":"failed"}`}, "proxy data: error", "request; response"},
	{[]string{`{"request":"history data"}`, `{"data":[]}`, processed}, "history data: ok", "request; data; response"},
}

func TestDialogues(t *testing.T) {
	for _, test := range dialogues {
		for _, flags := range []byte{0x01, 0x07} {
			o := append(turns(flags, test.payloads...), closes(client), closes(server)).run(trapper)
			kinds := list(o.Messages, func(m dissect.Message) string { return m.Kind })
			if o.exchanges() != test.exchange || kinds != test.kinds || len(o.Findings)+len(o.Unexamined) > 0 {
				t.Errorf("%q: got %q of %q, findings %q, unexamined %v", test.payloads, o.exchanges(), kinds, o.findings(), o.Unexamined)
			}
		}
	}
}

func TestRecords(t *testing.T) {
	const request = `{"data":[{"value":"7","key":"log[\/a]","host":"w\u00e9b"}],"requ\u0065st":"agent data"}`
	at := func(frame int64) dissect.Position { return dissect.Position{Frame: frameNumbered(frame)} }
	s := script{says(client, packet(3, request)), says(server, plain(processed)[:20]), says(server, plain(processed)[20:])}
	want := outcome{
		Messages: []dissect.Message{
			{Number: 1, From: client, At: at(1), LastFrame: frameNumbered(1), Kind: "request", Length: size(request), Packets: 1, Compressed: true,
				Summary: "agent data, host wéb, log[***]"},
			{Number: 2, From: server, At: at(2), LastFrame: frameNumbered(3), Kind: "response", Length: size(processed), Packets: 1,
				Summary: "success, processed: 1; failed: 0; total: 1; seconds spent: 0.000055", Latency: 2 * time.Millisecond},
		},
		Exchanges: []dissect.Exchange{{At: at(1), Message: 1, Command: "agent data", Query: "log[***]", Host: "wéb", Status: dissect.StatusOK,
			Duration: new(2 * time.Millisecond), FirstByte: new(time.Millisecond), LastFrame: frameNumbered(3), Processed: new(int64(1)), Failed: new(int64(0))}},
		Unexamined: map[dissect.Reason]int64{},
		Summary:    dissect.Summary{Compression: "zlib", Messages: 2, Exchanges: 1},
	}
	if diff := cmp.Diff(want, s.run(trapper)); diff != "" {
		t.Error(diff)
	}
}

func TestTextIsCutAtMaxText(t *testing.T) {
	key := strings.Repeat("k", 3000)
	for maxText, want := range map[int]int{10: 10, 0: dissect.DefaultMaxText, 5000: len(key)} {
		for _, request := range []string{key, `{"request":"passive checks","data":[{"key":"` + key + `"}]}`} {
			o := turns(1, request, "").runWith(dissect.Config{MaxText: maxText}, trapper)
			if got := len(o.Exchanges[0].Query); got != want {
				t.Errorf("MaxText %d gives a key of %d bytes, want %d", maxText, got, want)
			}
		}
	}
}

func TestLoss(t *testing.T) {
	var (
		request, reply = plain(senderData), plain(processed)
		ask, answer    = says(client, request), says(server, reply)
		squeezed       = packet(3, senderData)
		heartbeat      = packet(3, `{"request":"active check heartbeat"}`)
		ping, pong     = says(client, plain("agent.ping")), says(server, plain("1"))
	)
	for name, test := range map[string]struct {
		late                bool
		script              script
		exchanges, findings string
		whole               int
		unexamined          int64
	}{
		"hole in a body":            {script: script{says(client, request[:40]), loses(client, 10), says(client, request[50:]), answer}, exchanges: "sender data: ok", whole: 1, unexamined: size(request) - 50},
		"hole in zlib":              {script: script{says(client, squeezed[:15]), loses(client, 10), says(client, squeezed[25:]), answer, ping, pong}, exchanges: "unknown: ok; passive check: ok", whole: 3, unexamined: size(squeezed) - 25},
		"hole in a heartbeat":       {script: script{says(client, heartbeat[:15]), loses(client, len(heartbeat)-15)}, exchanges: "unknown: unknown"},
		"hole, then a request":      {script: script{says(client, heartbeat[:15]), loses(client, len(heartbeat)-15), ping, pong}, exchanges: "unknown: unknown; passive check: unknown", whole: 2},
		"header after a false one":  {script: script{loses(client, 1), says(client, "ZBXD\x05", request)}, exchanges: "sender data: unknown", whole: 1, unexamined: 5},
		"header within a false one": {script: script{loses(client, 1), says(client, "ZBXD\x05", plain(""), "a tail of text")}, unexamined: 32},
		"refusal hidden by a hole":  {script: script{says(client, plain(`{"request":"proxy data"}`)), says(server, head(1, 21, 0)), loses(server, 21), ping, pong}, exchanges: "proxy data: unknown; passive check: ok", whole: 3},
		"header lost":               {script: script{loses(client, 20), says(client, request[20:]), answer, ping, pong}, exchanges: "passive check: ok", whole: 3, unexamined: size(request) - 20},
		"reply lost":                {script: script{ask, loses(server, dissect.UnknownLength), ping, pong}, exchanges: "sender data: unknown; passive check: ok", whole: 3},
		"first of two lost":         {script: script{loses(client, len(request)), ping, answer, pong}, exchanges: "passive check: unknown", whole: 3},
		"first reply lost":          {script: script{ask, ping, loses(server, len(reply)), pong}, exchanges: "sender data: unknown; passive check: unknown", whole: 3},
		"pipelined":                 {script: script{ask, ping, answer, pong}, exchanges: "sender data: ok; passive check: ok", whole: 4},
		"late, in a request":        {late: true, script: script{says(client, `"ZBXD"}]}`), answer}, whole: 1, unexamined: 9},
		"late, at a bare key":       {late: true, script: script{says(client, "agent.ping\n"), pong}, exchanges: "passive check: ok", findings: "client legacy_no_header", whole: 2},
		"late, after a header":      {late: true, script: script{says(client, "agent.ping"), pong}, whole: 1, unexamined: 10},
		"late, XML":                 {late: true, script: script{says(client, plain("<req/>")), says(server, "OK")}, exchanges: "legacy data: ok", whole: 2},
	} {
		t.Run(name, func(t *testing.T) {
			s, origin := append(test.script, closes(server), closes(client)), dissect.Origin{Midstream: test.late}
			expect(t, s, origin, test.findings)
			o := s.run(origin)
			whole := slices.DeleteFunc(o.Messages, func(m dissect.Message) bool { return m.Incomplete })
			if o.exchanges() != test.exchanges || len(whole) != test.whole || o.Unexamined[dissect.NoBoundary] != test.unexamined {
				t.Errorf("got %q, %d whole messages, unexamined %v", o.exchanges(), len(whole), o.Unexamined)
			}
		})
	}
}

func TestTooManyPendingRequests(t *testing.T) {
	for requests, want := range map[int]string{maxPending: "", 3 * maxPending: "client capture.limit"} {
		o := script{says(client, strings.Repeat(plain("k"), requests)), says(server, strings.Repeat(plain("1"), requests))}.run(trapper)
		if o.findings() != want || len(o.Exchanges) != requests || strings.Contains(o.exchanges(), "ok") != (want == "") {
			t.Errorf("%d requests: got %q and %q", requests, o.findings(), o.exchanges())
		}
	}
}

func TestBudget(t *testing.T) {
	request := packet(3, senderData)
	s := script{says(client, request[:30]), says(client, request[30:]), says(server, plain(processed))}
	for bytes, want := range map[int64]string{0: "client capture.limit", 1 << 10: ""} {
		budget := dissect.Budget{Bytes: bytes}
		o := s.runWith(dissect.Config{Budget: &budget}, trapper)
		if o.findings() != want || budget.Bytes != bytes || (o.Unexamined[dissect.OverLimit] == size(request[headerSize:])) != (want != "") {
			t.Errorf("budget of %d: got %q, %d left, unexamined %v", bytes, o.findings(), budget.Bytes, o.Unexamined)
		}
	}
}
