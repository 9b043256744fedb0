package tlsstream_test

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pcapframes/pcapframes/dissect"
)

func (e event) part(from, to int) event { return event{from: e.from, data: e.data[from:to]} }

func (e event) flipped(i int) event {
	e.data = bytes.Clone(e.data)
	e.data[i] ^= 1
	return e
}

func TestNothingDecrypted(t *testing.T) {
	other := newPeers(tls.VersionTLS13).talk(t, nil)
	eachKind(t, func(t *testing.T, p peers) {
		r := p.talk(t, chat)
		for cause, r := range map[string]recording{
			"no_key_log":           r.without(" "),
			"no_key":               {events: r.events, keyLog: other.keyLog},
			"wrong_key":            r.spoiling(" "),
			"no_handshake":         {events: r.events[len(r.events)-4:], keyLog: r.keyLog, midstream: true},
			"unfinished_handshake": {events: r.events[:2], keyLog: r.keyLog},
		} {
			t.Run(cause, func(t *testing.T) {
				got := r.replay()
				want := []string{"tls.encrypted/" + cause}
				if cause == "unfinished_handshake" {
					want = slices.Insert(want, 0, "tls.handshake_failed/client_left")
				}
				got.expect(t, nothing, want...)
				if got.unexamined != r.size() || got.info.Decrypted {
					t.Errorf("%d of %d bytes not examined; %+v", got.unexamined, r.size(), got.info)
				}
			})
		}
	})
}

// GnuTLS answers the Finished of a client with another pre-shared key by closing.
func TestRefusedFinishedNeedsNoKey(t *testing.T) {
	r := newPeers(tls.VersionTLS12).talk(t, nil).without(" ")
	changeCipher := slices.IndexFunc(r.events, func(e event) bool { return e.data[0] == 20 })
	r.events = r.events[:changeCipher+2]
	r.replay().expect(t, nothing, "tls.handshake_failed/client_left", "tls.encrypted/unfinished_handshake")
	r.events = append(r.events, says(server, "\x15\x03\x03\x00\x02\x02\x14"))
	r.replay().expect(t, nothing, "tls.alert")
}

// The client's secrets of TLS 1.3 can be tried without knowing the suite.
func TestOnlyTheClientCaptured(t *testing.T) {
	r := newPeers(tls.VersionTLS13).talk(t, chat)
	r.events = slices.DeleteFunc(r.events, func(e event) bool { return e.from == server })
	got := r.replay()
	got.expect(t, "client:onetwothree. server:.")
	if got.info.Version != "TLS 1.3" {
		t.Errorf("%+v", got.info)
	}
}

func TestDetailSaysWhatIsKnown(t *testing.T) {
	r := newPeers(tls.VersionTLS12, tls.TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384).talk(t, chat).without(" ")
	want := fmt.Sprintf("%d,%03d bytes were not examined, because no key log was given (TLS 1.2, TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384, server name db.example).", r.size()/1000, r.size()%1000)
	if f := r.replay().findings[0]; f.Detail != want || f.At.Frame.Number != 1 {
		t.Errorf("frame %d: %s", f.At.Frame.Number, f.Detail)
	}
}

func TestUnsupported(t *testing.T) {
	r := newPeers(tls.VersionTLS12).talk(t, chat)
	const version = 9
	suite := 44 + int(r.events[1].data[43]) // after the session ID
	patched := func(at int, with string) recording {
		hello := bytes.Clone(r.events[1].data)
		copy(hello[at:], with)
		return r.replacing(1, event{from: server, data: hello})
	}
	for want, r := range map[string]recording{
		"this version is not supported (SSL 3.0,":                                     patched(version, "\x03\x00"),
		"this cipher suite is not supported (TLS 1.2, TLS_RSA_WITH_ARIA_128_GCM_SHA2": patched(suite, "\xc0\x50"),
		"this cipher suite is not supported (TLS 1.2, 0xFF85":                         patched(suite, "\xff\x85"),
		"record compression is not supported":                                         patched(suite+2, "\x01"),
		"SSL 2.0 is not supported (TLS 1.2":                                           r.replacing(0, says(client, "\x80\x2c\x01\x03\x03"+strings.Repeat("\x00", 41))),
	} {
		got := r.replay()
		got.expect(t, nothing, "tls.encrypted/unsupported_suite")
		if detail := got.findings[0].Detail; !strings.Contains(detail, want) {
			t.Errorf("%q lacks %q", detail, want)
		}
	}
}

func TestSomeSecretsOfTLS13(t *testing.T) {
	r := newPeers(tls.VersionTLS13).talk(t, chat)
	const (
		noServer = "client:one server:? client:twothree. server:."
		noClient = "client:? server:ONETWOTHREE" + ends
	)
	r.without("HANDSHAKE").replay().expect(t, chatText+ends)
	r.spoiling("HANDSHAKE").replay().expect(t, chatText+ends)
	r.without("TRAFFIC_SECRET_0").replay().expect(t, nothing, "tls.encrypted/no_key")
	r.without("CLIENT_").replay().expect(t, noClient, "tls.encrypted/no_key")
	r.without("SERVER_").replay().expect(t, "server:? client:onetwothree. server:.", "tls.encrypted/no_key")
	r.spoiling("CLIENT_TRAFFIC").replay().expect(t, noClient, "tls.encrypted/wrong_key")
	r.spoiling("SERVER_TRAFFIC").replay().expect(t, noServer, "tls.encrypted/wrong_key")
}

func TestLostRecord(t *testing.T) {
	eachKind(t, func(t *testing.T, p peers) {
		r := p.talk(t, chat)
		two := r.fromEnd(-4)
		n := len(two.data)
		for name, instead := range map[string][]event{
			"whole":          {two.lost()},
			"unknown length": {{from: client, gap: dissect.UnknownLength}},
			"its start":      {two.part(0, 9).lost(), two.part(9, n)},
			"in its header":  {two.part(0, 2), two.part(2, 4).lost(), two.part(4, n)},
			"its middle":     {two.part(0, 7), two.part(7, 9).lost(), two.part(9, n)},
			"its end":        {two.part(0, 7), two.part(7, n).lost()},
		} {
			t.Run(name, func(t *testing.T) {
				got := r.replacing(-4, instead...).replay()
				got.expect(t, strings.Replace(chatText, "two", "?", 1)+ends, "tls.encrypted/lost_record")
				if want := (recording{events: instead}).size(); got.unexamined != want {
					t.Errorf("%d bytes not examined, want %d", got.unexamined, want)
				}
				if f := got.findings[0]; f.From != client || f.At.Offset != int64(len("one")) {
					t.Errorf("the finding is at offset %d of the %s", f.At.Offset, f.From)
				}
			})
		}
		t.Run("end inside a record", func(t *testing.T) {
			got := r.replacing(-1, r.fromEnd(-1).part(0, 9)).replay()
			got.expect(t, strings.Replace(chatText, "THREE", "?", 1)+ends, "tls.encrypted/lost_record")
		})
	})
}

func TestLossInTheHandshakeCostsNoData(t *testing.T) {
	eachKind(t, func(t *testing.T, p peers) {
		p.server.SessionTicketsDisabled = true // in TLS 1.3, a lost ticket might have been data
		r := p.talk(t, chat)
		for i := 2; i < len(r.events)-len(chat); i++ {
			r.replacing(i, r.events[i].lost()).replay().expect(t, chatText+ends)
		}
		for i, hello := range r.events[:2] {
			n := len(hello.data)
			r.replacing(i, hello.part(0, n-3), hello.part(n-3, n).lost()).replay().expect(t, chatText+ends)
		}
	})
}

func TestLostRecordInTLS10(t *testing.T) {
	// Each write is a record of one byte and one of the rest. The "t" of
	// "three" is needed as the IV of what follows.
	r := newPeers(tls.VersionTLS10, tls.TLS_RSA_WITH_AES_128_CBC_SHA).talk(t, chat)
	r.replacing(-7, r.fromEnd(-7).lost()).replay().expect(t,
		"client:one server:ONE client:t? server:TWO client:hree server:THREE"+ends, "tls.encrypted/lost_record")
}

func TestResumesAfterThousandsOfRecords(t *testing.T) {
	const word, records, missing = "0123456789", 5000, 3000
	r := newPeers(tls.VersionTLS13).talk(t, slices.Repeat([]event{says(client, word)}, records))
	gap := []event{{from: client, gap: missing * int64(len(r.fromEnd(-1).data))}}
	recovered := func(before int) int {
		r := r
		first := len(r.events) - records + before
		r.events = slices.Concat(r.events[:first], gap, r.events[first+missing:])
		return strings.Count(transcript(r.replay().plain), word)
	}
	if got := recovered(1000); got != records-missing {
		t.Errorf("with effort saved up, %d records of %d", got, records-missing)
	}
	if got := recovered(1); got < 1400 {
		t.Errorf("with the search spread over later records, %d of %d", got, records-missing)
	}
}

func TestEveryChangedByteIsCaught(t *testing.T) {
	eachKind(t, func(t *testing.T, p peers) {
		r := p.talk(t, chat)
		two := r.fromEnd(-4)
		for i := range two.data {
			if i == 3 || i == 4 {
				continue // another length takes the next record with it
			}
			got := r.replacing(-4, two.flipped(i)).replay()
			got.expect(t, strings.Replace(chatText, "two", "?", 1)+ends, "tls.encrypted/damaged_record")
		}
		r.replacing(-4, two, two).replay().expect(t, strings.Replace(chatText, "two", "two?", 1)+ends, "tls.encrypted/damaged_record")
	})
}

// Whatever is lost or changed, plain gets only what was sent, and a gap
// wherever it gets less.
func TestNoSilentLoss(t *testing.T) {
	var script []event
	for i := range 20 {
		script = append(script, says(dissect.Side(i%3%2), fmt.Sprintf("<%d%s>", i, strings.Repeat("-", i*i))))
	}
	all := []recording{
		newPeers(tls.VersionTLS10, tls.TLS_RSA_WITH_AES_128_CBC_SHA).talk(t, script),
		newPeers(tls.VersionTLS12, tls.TLS_RSA_WITH_RC4_128_SHA).talk(t, script),
	}
	for _, k := range kinds {
		r := newPeers(k.version, k.suite).talk(t, script)
		all = append(all, r, r.without("HANDSHAKE"))
	}
	rapid.Check(t, func(t *rapid.T) {
		r := all[rapid.IntRange(0, len(all)-1).Draw(t, "recording")]
		r.events = cut(joined(r.events), func() int { return rapid.IntRange(20, 400).Draw(t, "size") })
		for range rapid.IntRange(1, 5).Draw(t, "faults") {
			i := rapid.IntRange(2, len(r.events)-1).Draw(t, "event")
			if e := r.events[i]; e.data != nil && rapid.Bool().Draw(t, "lost") {
				r.events[i] = e.lost()
			} else if len(e.data) > 5 { // a changed first header would make the side plain
				r.events[i] = e.flipped(rapid.IntRange(5, len(e.data)-1).Draw(t, "byte"))
			}
		}
		var rest [2][]byte
		for _, e := range script {
			rest[e.from] = append(rest[e.from], e.data...)
		}
		var gapped [2]bool
		got := r.replay()
		for _, e := range got.plain {
			i := bytes.Index(rest[e.from], e.data)
			switch {
			case e.gap != 0:
				gapped[e.from] = true
			case i < 0:
				t.Fatalf("%q was not sent", e.data)
			case !gapped[e.from] && (i > 0 || e.end != 0 && len(rest[e.from]) > 0):
				t.Fatalf("a gap is missing in %s", transcript(got.plain))
			default:
				// One byte of a TLS 1.0 split may match too early.
				rest[e.from], gapped[e.from] = rest[e.from][i+len(e.data):], gapped[e.from] && !bytes.ContainsAny(e.data, "0123456789")
			}
		}
		if strings.Contains(transcript(got.plain), "?") && len(got.findings) == 0 {
			t.Fatalf("no finding explains %s", transcript(got.plain))
		}
	})
}
