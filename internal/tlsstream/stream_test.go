package tlsstream_test

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/tlsstream"
)

// kinds has one of each way to protect a record that can resume after a loss.
var kinds = []struct {
	name           string
	version, suite uint16
}{
	{"TLS 1.3", tls.VersionTLS13, 0},
	{"GCM", tls.VersionTLS12, tls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256},
	{"ChaCha20", tls.VersionTLS12, tls.TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256},
	{"CBC", tls.VersionTLS11, tls.TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA},
}

func eachKind(t *testing.T, test func(t *testing.T, p peers)) {
	for _, k := range kinds {
		t.Run(k.name, func(t *testing.T) { test(t, newPeers(k.version, k.suite)) })
	}
}

func TestEverySuiteOfCryptoTLS(t *testing.T) {
	script := append(slices.Clone(chat), says(client, strings.Repeat("long", 10_000)), says(server, "x"))
	for _, suite := range slices.Concat(tls.CipherSuites(), tls.InsecureCipherSuites()) {
		for _, version := range suite.SupportedVersions {
			t.Run(tls.VersionName(version)+"/"+suite.Name, func(t *testing.T) {
				if version == tls.VersionTLS13 {
					defer func(a, b []uint16) { suites13, suites13NoAES = a, b }(suites13, suites13NoAES)
					suites13, suites13NoAES = []uint16{suite.ID}, []uint16{suite.ID}
				}
				got := newPeers(version, suite.ID).talk(t, script).replay()
				got.expect(t, transcript(script)+ends)
				want := tlsstream.Info{Version: tls.VersionName(version), Suite: suite.Name, ServerName: "db.example", Decrypted: true}
				if diff := cmp.Diff(want, got.info); diff != "" {
					t.Error(diff)
				}
			})
		}
	}
}

func TestResumption(t *testing.T) {
	eachKind(t, func(t *testing.T, p peers) {
		p.client.ClientSessionCache = tls.NewLRUClientSessionCache(1)
		first := p.talk(t, chat)
		second, state, err := p.attempt(chat)
		if err != nil || !state.DidResume {
			t.Fatalf("resumed: %v, %v", state.DidResume, err)
		}
		// Before TLS 1.3, crypto/tls logs nothing when it resumes.
		second.keyLog += newPeers(tls.VersionTLS12).talk(t, nil).keyLog
		if state.Version < tls.VersionTLS13 {
			second.replay().expect(t, nothing, "tls.encrypted/no_key")
		}
		second.keyLog += first.keyLog
		got := second.replay()
		got.expect(t, chatText+ends)
		second.keyLog = got.keyLog
		second.replay().expect(t, chatText+ends)
	})
}

func TestHelloRetryRequest(t *testing.T) {
	p := newPeers(tls.VersionTLS13)
	p.server.CurvePreferences = []tls.CurveID{tls.CurveP384}
	r, state, err := p.attempt(chat)
	if err != nil || !state.HelloRetryRequest {
		t.Fatalf("retried: %v, %v", state.HelloRetryRequest, err)
	}
	r.replay().expect(t, chatText+ends)
}

func TestClientCertificate(t *testing.T) {
	eachKind(t, func(t *testing.T, p peers) {
		p.client.Certificates, p.server.ClientAuth = certificates(), tls.RequireAnyClientCert
		r := p.talk(t, chat)
		r.replay().expect(t, chatText+ends)
		r.without("HANDSHAKE").replay().expect(t, chatText+ends)
	})
}

func TestHelloInManyRecords(t *testing.T) {
	eachKind(t, func(t *testing.T, p peers) {
		r := p.talk(t, chat)
		for _, i := range []int{1, 0} {
			var pieces []event
			for piece := range slices.Chunk(r.events[i].data[5:], 3) {
				pieces = append(pieces, event{from: r.events[i].from, data: append([]byte{22, 3, 1, 0, byte(len(piece))}, piece...)})
			}
			r = r.replacing(i, pieces...)
		}
		r.replay().expect(t, chatText+ends)
	})
}

func TestDataCarriesTheFrameThatCompletedItsRecord(t *testing.T) {
	r := newPeers(tls.VersionTLS13).talk(t, chat[:1])
	last := r.fromEnd(-1)
	r = r.replacing(-1, event{from: last.from, data: last.data[:9]}, event{from: last.from, data: last.data[9:]})
	if got, want := r.replay().frames, []int64{int64(len(r.events))}; !slices.Equal(got, want) {
		t.Errorf("frames %v, want %v", got, want)
	}
}

// cut splits the data of events into pieces of the sizes that next gives.
func cut(events []event, next func() int) (pieces []event) {
	for _, e := range events {
		for n := next(); n < len(e.data); n = next() {
			pieces = append(pieces, event{from: e.from, data: e.data[:n]})
			e.data = e.data[n:]
		}
		pieces = append(pieces, e)
	}
	return pieces
}

// joined merges neighbouring data of one side.
func joined(events []event) (all []event) {
	for _, e := range events {
		if n := len(all) - 1; n >= 0 && all[n].from == e.from && all[n].data != nil && e.data != nil {
			all[n].data = slices.Concat(all[n].data, e.data)
		} else {
			all = append(all, e)
		}
	}
	return all
}

// outcome is all of a result that does not depend on frames.
func (r *result) outcome() string {
	text := fmt.Sprintf("%q %d %+v", transcript(r.plain), r.unexamined, r.info)
	for _, f := range r.findings {
		text += fmt.Sprint("\n", f.Rule.ID, f.Cause, f.From, f.At.Offset, f.Detail)
	}
	return text
}

func TestCuttingAnywhereChangesNothing(t *testing.T) {
	var all []recording
	for _, k := range kinds {
		r := newPeers(k.version, k.suite).talk(t, chat)
		all = append(all, r, r.without(" "), r.spoiling(" "), r.without("HANDSHAKE"), r.replacing(-4, r.fromEnd(-4).lost()))
	}
	rapid.Check(t, func(t *rapid.T) {
		r := all[rapid.IntRange(0, len(all)-1).Draw(t, "recording")]
		want := r.replay().outcome()
		longest := rapid.SampledFrom([]int{1, 7, 100, 5000}).Draw(t, "longest")
		r.events = cut(joined(r.events), func() int { return rapid.IntRange(1, longest).Draw(t, "size") })
		r.budget = &dissect.Budget{Bytes: 1 << 20}
		if got := r.replay().outcome(); got != want {
			t.Fatalf("got %s\nwant %s", got, want)
		}
		if r.budget.Bytes != 1<<20 {
			t.Fatalf("%d bytes were not repaid", 1<<20-r.budget.Bytes)
		}
	})
}

func TestSideThatIsNotTLSPassesThrough(t *testing.T) {
	hello := newPeers(tls.VersionTLS13).talk(t, nil).events[0]
	// Its length byte is the type of a handshake record.
	const refusal = "\x16\x00\x00\x02\xff\x13\x04#08S01Bad handshake"
	r := recording{events: []event{hello, says(server, refusal[:1]), says(server, refusal[1:]), {from: server, gap: 7}, says(server, "more")}}
	got := r.replay()
	got.expect(t, "server:"+refusal+"[7]more client:?. server:.", "tls.encrypted/unfinished_handshake")
	if got.unexamined != int64(len(hello.data)) {
		t.Errorf("%d bytes not examined, want the hello's %d", got.unexamined, len(hello.data))
	}
}

func TestFatalAlert(t *testing.T) {
	t.Run("in the clear", func(t *testing.T) {
		p := newPeers(tls.VersionTLS12)
		p.server.MinVersion, p.server.MaxVersion = tls.VersionTLS13, tls.VersionTLS13
		r, _, _ := p.attempt(nil)
		got := r.replay()
		got.expect(t, nothing, "tls.alert")
		if f, want := got.findings[0], "The server sent the fatal alert protocol_version (70) before any application data."; f.Detail != want || f.From != server {
			t.Errorf("%s: %s", f.From, f.Detail)
		}
		if want := []string{"protocol_version from the server"}; !slices.Equal(got.info.Alerts, want) {
			t.Errorf("alerts %q", got.info.Alerts)
		}
	})
	t.Run("after data", func(t *testing.T) {
		// In TLS 1.3 a client speaks before it learns that it is refused.
		p := newPeers(tls.VersionTLS13)
		p.server.ClientAuth = tls.RequireAnyClientCert
		r, _, _ := p.attempt(chat)
		slices.SortStableFunc(r.events[len(r.events)-2:], func(a, b event) int { return int(a.from) - int(b.from) })
		r.replay().expect(t, "client:one? server:?"+ends, "tls.alert")
	})
	t.Run("after a close", func(t *testing.T) {
		hello := newPeers(tls.VersionTLS13).talk(t, nil).events[0]
		r := recording{events: []event{hello, {from: client, end: dissect.Closed}, says(server, "\x15\x03\x03\x00\x02\x02\x32")}}
		r.replay().expect(t, nothing, "tls.handshake_failed/client_left")
	})
	t.Run("after a close, which is still judged", func(t *testing.T) {
		p := newPeers(tls.VersionTLS13)
		p.server.ClientAuth = tls.RequireAnyClientCert
		r, _, _ := p.attempt(chat)
		slices.SortStableFunc(r.events[len(r.events)-2:], func(a, b event) int { return int(a.from) - int(b.from) })
		r.events = slices.Insert(r.events, len(r.events)-1, event{from: client, end: dissect.Closed})
		r.replay().expect(t, "client:one. server:.", "tls.alert/abrupt_close")
	})
	t.Run("forged", func(t *testing.T) {
		r := newPeers(tls.VersionTLS13).talk(t, chat)
		r.events = append(r.events, says(server, "\x15\x03\x03\x00\x02\x02\x28"))
		r.replay().expect(t, chatText+"?"+ends, "tls.encrypted/damaged_record")
	})
}

func TestBudget(t *testing.T) {
	r := newPeers(tls.VersionTLS13).talk(t, chat)
	two := r.fromEnd(-4)
	r = r.replacing(-4, event{from: client, data: two.data[:9]}, event{from: client, data: two.data[9:]})
	r.budget = &dissect.Budget{Bytes: 4096}
	r.replay().expect(t, strings.Replace(chatText, "two", "?", 1)+ends, "capture.limit", "tls.encrypted/memory_limit")
	// Without keys there is no reason to collect a record.
	r.without(" ").replay().expect(t, nothing, "tls.encrypted/no_key_log")
}

func TestKeysThatComeLate(t *testing.T) {
	eachKind(t, func(t *testing.T, p peers) {
		r, got := p.talk(t, chat), new(result)
		config := r.config(got)
		given, late := config.Keys, (*tlsstream.Keys)(nil)
		config.Keys = func() *tlsstream.Keys { return late }
		s := tlsstream.New(config, false, got)
		handshake := len(r.events) - len(chat)
		for _, e := range r.events[:handshake] {
			s.Data(e.from, e.data, dissect.Frame{})
		}
		late = given()
		feed(s, r.events[handshake:])
		got.expect(t, chatText+ends)
	})
}

func TestProbes(t *testing.T) {
	r := newPeers(tls.VersionTLS13).talk(t, []event{says(client, strings.Repeat("x", 40_000))})
	hello := r.events[0].data
	for n := range 12 {
		want := dissect.Undecided
		if n >= 10 {
			want = dissect.Matched
		}
		if got := tlsstream.Opens(hello[:n]); got != want {
			t.Errorf("Opens of %d bytes = %d, want %d", n, got, want)
		}
	}
	for _, other := range []string{"ZBXD\x01", "\x16\x00\x00\x00\x03SELECT", "\x16\x03\x00\x00\x03SELECT", string(r.events[1].data), string(r.fromEnd(-1).data)} {
		if got := tlsstream.Opens([]byte(other)); got != dissect.NoMatch {
			t.Errorf("Opens(%.10q) = %d", other, got)
		}
	}
	run := slices.Concat(r.fromEnd(-3).data, r.fromEnd(-2).data, r.fromEnd(-1).data)
	for name, c := range map[string]struct {
		bytes []byte
		want  dissect.Match
	}{
		"a whole record":       {r.fromEnd(-1).data, dissect.Matched},
		"from inside a record": {run[100 : len(run)-100], dissect.Matched},
		"one header":           {run[:1000], dissect.Undecided},
		"a header by chance":   {append([]byte("\x17\x03\x03\x00\x03SELECT"), bytes.Repeat([]byte("x"), 20_000)...), dissect.NoMatch},
	} {
		if got := tlsstream.Continues(c.bytes); got != c.want {
			t.Errorf("Continues of %s = %d, want %d", name, got, c.want)
		}
	}
}
