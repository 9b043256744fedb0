package mysql

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

type dialogueTest struct {
	name   string
	script func(s *script)
	want   []string
}

func checkDialogue(t *testing.T, s *script, want []string) {
	t.Helper()
	o := s.run()
	if diff := cmp.Diff(want, o.dialogue()); diff != "" || o.verdict() != "" {
		t.Errorf("capabilities %#x: findings %v, exchanges (-want +got):\n%s", s.caps, o.Findings, diff)
	}
}

var dialects = []proto.Capabilities{0, proto.CapDeprecateEOF, proto.CapCompress, proto.CapZstd | proto.CapDeprecateEOF}

func checkInEveryDialect(t *testing.T, tests []dialogueTest) {
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			for _, caps := range dialects {
				s := connect(caps)
				test.script(s)
				checkDialogue(t, s, test.want)
			}
		})
	}
}

func TestCommands(t *testing.T) {
	oneString := unhex("00 01 fd00")
	tests := []dialogueTest{
		{"several results", func(s *script) {
			s.query("CALL p()").reply(slices.Concat(s.result(proto.StatusMoreResults, values("a"), values("b")), [][]byte{ok(3, proto.StatusMoreResults)}, s.result(0, values("c")))...)
		}, []string{"QUERY CALL p(): ok rows=3 affected=3"}},
		{"ERR in place of a row", func(s *script) {
			s.query("SELECT c").reply(append(s.opening(), values("a"), failure(1317, "interrupted"))...)
		}, []string{"QUERY SELECT c: error rows=1 1317"}},
		{"progress", func(s *script) {
			s.query("ALTER TABLE t").reply(unhex("ff ffff 01 01 02 102700 04 636f7079"), ok(9, 0))
		}, []string{"QUERY ALTER TABLE t: ok affected=9"}},
		{"upload", func(s *script) {
			s.query("LOAD DATA").reply([]byte("\xfbf.csv")).send(client, []byte("1\n2\n"), nil).reply(ok(2, 0))
		}, []string{"QUERY LOAD DATA: ok affected=2"}},
		{"bare replies", func(s *script) {
			s.command([]byte{0x09}).reply([]byte("Uptime: 1")).command(unhex("1b 0000")).reply(s.end(0))
			s.command([]byte("\x04t\x00")).reply(append(column("c", 253), proto.NullMarker), s.end(0)).command([]byte{proto.ComQuit})
		}, []string{"STATISTICS: ok", "SET_OPTION: ok", "FIELD_LIST: ok", "QUIT: no_reply"}},
		{"parameters of each kind", func(s *script) {
			s.prepare(1, "DO ?,?,?,?,?,?,?").command(executePayload(1, 0, unhex("04 01 0100 0880 0600 0500 0c00 0b00 fc00"+
				"ff ffffffffffffffff 000000000000f83f 0b e8070c1f173b3a40e20100 08 0102000000030405 02 00ff"))).reply(ok(0, 0))
		}, []string{"STMT_PREPARE DO ?,?,?,?,?,?,?: ok",
			"STMT_EXECUTE DO ?,?,?,?,?,?,? (-1, 18446744073709551615, NULL, 1.5, '2024-12-31 23:59:58.123456', '-51:04:05', x'00ff'): ok affected=0"}},
		{"types are remembered, long data is not", func(s *script) {
			s.prepare(1, "DO ?").command(unhex("18 01000000 0000 61")).command(executePayload(1, 0, oneString)).reply(ok(0, 0))
			s.command(executePayload(1, 0, append(unhex("00 00"), values("it's")...))).reply(s.result(0, binaryRow("x"))...)
		}, []string{"STMT_PREPARE DO ?: ok", "STMT_SEND_LONG_DATA DO ?: no_reply", "STMT_EXECUTE DO ? ((long data)): ok affected=0", "STMT_EXECUTE DO ? ('it''s'): ok rows=1"}},
		{"cursor", func(s *script) {
			fetch := unhex("1c 01000000 02000000")
			s.prepare(1, "SELECT c").command(executePayload(1, 1, nil)).reply([]byte{1}, column("c", 253), s.end(proto.StatusCursorExists))
			s.command(fetch).reply(binaryRow("a"), binaryRow("b"), s.end(proto.StatusCursorExists)).command(fetch).reply(s.end(0x80))
		}, []string{"STMT_PREPARE SELECT c: ok", "STMT_EXECUTE SELECT c: ok rows=0", "STMT_FETCH SELECT c: ok rows=2", "STMT_FETCH SELECT c: ok rows=0"}},
		{"a procedure's own cursor", func(s *script) {
			const status = proto.StatusCursorExists | proto.StatusMoreResults
			reply := s.result(status, binaryRow("a"))
			if s.separator() != nil {
				reply[2] = eof(status)
			}
			s.prepare(1, "CALL p()").command(executePayload(1, 0, nil)).reply(append(reply, ok(0, 0))...)
			s.command(executePayload(1, 1, nil)).reply(append(reply, ok(0, 0))...)
		}, []string{"STMT_PREPARE CALL p(): ok", "STMT_EXECUTE CALL p(): ok rows=1 affected=0", "STMT_EXECUTE CALL p(): ok rows=1 affected=0"}},
		{"cached definitions", func(s *script) {
			s.prepare(1, "SELECT c").command(executePayload(1, 0, nil)).reply(slices.Concat([][]byte{{1, 0}}, s.separator(), [][]byte{binaryRow("a"), s.end(0)})...)
		}, []string{"STMT_PREPARE SELECT c: ok", "STMT_EXECUTE SELECT c: ok rows=1"}},
		{"execute behind its prepare", func(s *script) {
			s.command([]byte("\x16DO ?")).command(executePayload(latestStatement, 0, append(oneString, values("a")...))).reply(s.prepared(7, 1)...)
			s.next = 1
			s.reply(ok(0, 0))
		}, []string{"STMT_PREPARE DO ?: ok", "STMT_EXECUTE DO ? ('a'): ok affected=0"}},
		{"bulk", func(s *script) {
			s.prepare(1, "DO ?,?").command(unhex("fa 01000000 8000 0100 0100  0005 02  01 0006")).reply(ok(2, 0))
		}, []string{"STMT_PREPARE DO ?,?: ok", "STMT_BULK_EXECUTE DO ?,? (5, DEFAULT): ok affected=2"}},
		{"change of user forgets statements", func(s *script) {
			s.prepare(1, "DO 1").command([]byte("\x11other\x00\x00shop\x00")).reply([]byte("\xfep\x00")).send(client, []byte("x")).reply(ok(0, 0))
			s.command(executePayload(1, 0, nil)).reply(failure(1243, "Unknown statement"))
		}, []string{"STMT_PREPARE DO 1: ok", "CHANGE_USER: ok", "STMT_EXECUTE: error 1243"}},
		{"binlog that ends", func(s *script) {
			s.command(unhex("12 04000000 0100 02000000")).reply(unhex("00 ef000000 04 01000000 13000000 00010000 0000"), eof(0))
		}, []string{"BINLOG_DUMP: ok"}},
		{"no reply yet", func(s *script) { s.query("DO SLEEP(9)") }, []string{"QUERY DO SLEEP(9): unanswered"}},
	}
	checkInEveryDialect(t, tests)
}

func TestQueryAttributes(t *testing.T) {
	s := connect(proto.CapQueryAttributes).command(append(unhex("03 01 01 00 01 fd00 01 6e 01 76"), "DO 1"...)).reply(ok(0, 0))
	s.prepare(1, "DO ?").command(executePayload(1, proto.ExecuteHasCount, unhex("02 00 01 0100 00 0100 01 6e 05 06"))).reply(ok(0, 0))
	checkDialogue(t, s, []string{"QUERY DO 1: ok affected=0", "STMT_PREPARE DO ?: ok", "STMT_EXECUTE DO ? (5): ok affected=0"})
}

func TestConnectionPhase(t *testing.T) {
	login := packet(1, loginPayload(baseCaps, "p", ""))
	accepted := packet(2, ok(0, 0))
	hello := packet(0, greetingPayload(baseCaps))
	proxyV2 := slices.Concat([]byte(framing.ProxyV2), unhex("21 11 000c"), make([]byte, 12))
	scripts := map[string]*script{
		"PROXY line":                  new(script).raw(client, []byte("PROXY TCP4 10.0.0.1 10.0.0.2 1 2\r\n")).raw(server, hello).raw(client, login).raw(server, accepted),
		"PROXY version 2":             new(script).raw(server, hello).raw(client, proxyV2, login).raw(server, accepted),
		"login before the greeting":   new(script).raw(client, login).raw(server, hello, accepted),
		"no TCP handshake":            (&script{late: true}).raw(server, hello).raw(client, login).raw(server, accepted),
		"greeting lost":               new(script).gap(server, len(hello)).raw(client, login).raw(server, accepted),
		"greeting lost without a gap": new(script).raw(client, login).raw(server, accepted),
		"fast authentication":         greeted(0).raw(client, login).raw(server, packet(2, []byte{1, 3}), packet(3, ok(0, 0))),
		"second factor": greeted(0).raw(client, login).raw(server, packet(2, []byte("\x02fido\x00"))).
			raw(client, packet(3, []byte("x"))).raw(server, packet(4, ok(0, 0))),
		"before protocol 4.1": new(script).raw(server, packet(0, []byte("\x0a3.23.58\x00\x01\x00\x00\x00scramble\x00\x2c\x20"))).
			raw(client, packet(1, []byte("\x85\x24\x00\x00\x00app\x00hash"))).raw(server, packet(2, unhex("00 00 00"))),
	}
	for name, s := range scripts {
		o := s.ping().runWith(dissect.Config{}, func(int) int { return 1 })
		if got := o.dialogue(); o.verdict() != "" || o.Summary.User != "app" || len(o.Exchanges) != 2 || !slices.Equal(got, []string{"PING: ok"}) {
			t.Errorf("%s: findings %v, user %q, exchanges %q", name, o.Findings, o.Summary.User, got)
		}
	}
}

func TestCommandBehindTheLogin(t *testing.T) {
	for _, caps := range dialects {
		s := greeted(caps)
		s.send(client, loginPayload(s.caps, "p", ""))
		s.wrapping = caps&(proto.CapCompress|proto.CapZstd) != 0
		s.query("DO 1").raw(server, packet(2, ok(0, 0))).reply(ok(1, 0))
		checkDialogue(t, s, []string{"QUERY DO 1: ok affected=1"})
	}
}

func TestSSLRequest(t *testing.T) {
	login := loginPayload(baseCaps|proto.CapSSL, "mysql_clear_password", "hunter2\x00")
	for _, length := range []int{4, proto.LoginPrefix} {
		s := greeted(proto.CapSSL).send(client, login[:length], login).reply(ok(0, 0)).ping()
		if o := s.run(); o.verdict() != "" || len(o.Messages) != 2 || o.Unexamined[dissect.Encrypted] == 0 {
			t.Errorf("without a tunnel: %+v", o)
		}
		// A tunnel that changes nothing shows where the handover happens.
		o := s.runWith(dissect.Config{StartTLS: func(plain dissect.Receiver) dissect.Receiver { return plain }}, nil)
		if o.verdict() != "" || len(o.Exchanges) != 2 || o.Messages[1].Kind != "ssl_request" {
			t.Errorf("with a tunnel: %+v", o)
		}
	}
}

func TestTLSAfterALostSSLRequest(t *testing.T) {
	hello := unhex("16 0301 0004 01 000000")
	for _, captured := range []int{0, 5} {
		request := packet(1, loginPayload(baseCaps|proto.CapSSL, "", "")[:proto.LoginPrefix])
		o := greeted(proto.CapSSL).raw(client, request[:captured]).gap(client, len(request)-captured).raw(client, hello).raw(server, hello).close(client).run()
		if o.verdict() != "" || o.Unexamined[dissect.Encrypted] != 18 {
			t.Errorf("with %d bytes of it: findings %v, unexamined %v", captured, o.Findings, o.Unexamined)
		}
	}
}

func TestGreetingCutInItsCapabilities(t *testing.T) {
	s := connect(proto.CapZstd)
	hello := s.events[0].data
	s.events = slices.Concat([]event{{from: server, data: hello[:28]}, {from: server, gap: int64(len(hello) - 28)}}, s.events[1:])
	checkDialogue(t, s.ping().ping(), []string{"PING: ok", "PING: ok"})
}

func TestLossNeverMispairs(t *testing.T) {
	ask := func(s *script, n string) *script { return s.query("DELETE " + n) }
	answer := func(s *script, n int) *script { s.next = 1; return s.reply(ok(n, 0)) }
	tests := []dialogueTest{
		{"request lost", func(s *script) {
			answer(ask(s, "1").lose(), 1)
			answer(ask(s, "2"), 2)
		}, []string{"QUERY DELETE 2: ok affected=2"}},
		{"reply lost", func(s *script) {
			answer(ask(s, "1"), 1).lose()
			answer(ask(s, "2"), 2)
		}, []string{"QUERY DELETE 1: unknown", "QUERY DELETE 2: ok affected=2"}},
		{"first of two pipelined requests lost", func(s *script) {
			answer(answer(ask(ask(s, "1").lose(), "2"), 1), 2).wait(time.Minute)
			answer(ask(s, "3"), 3)
		}, []string{"QUERY DELETE 2: unknown", "QUERY DELETE 3: ok affected=3"}},
		{"first of two pipelined replies lost", func(s *script) {
			answer(ask(ask(s, "1"), "2"), 1).lose()
			answer(answer(ask(s, "3"), 2), 3)
			answer(ask(s, "4"), 4)
		}, []string{"QUERY DELETE 1: unknown", "QUERY DELETE 2: unknown", "QUERY DELETE 3: unknown", "QUERY DELETE 4: ok affected=4"}},
		{"prepare lost", func(s *script) {
			s.command([]byte("\x16DO 1")).lose().reply(s.prepared(1, 0)...).command(executePayload(1, 0, nil)).reply(ok(1, 0))
		}, []string{"STMT_EXECUTE: ok affected=1"}},
	}
	checkInEveryDialect(t, tests)
}

func TestLateStartAmidPipelining(t *testing.T) {
	s := startLate(0).query("DELETE 2").query("DELETE 3").raw(server, packet(1, ok(1, 0)), packet(1, ok(2, 0)), packet(1, ok(3, 0)))
	s.wait(quietSpell).query("DELETE 4").query("DELETE 5").raw(server, packet(1, ok(4, 0)), packet(1, ok(5, 0)))
	checkDialogue(t, s, []string{"QUERY DELETE 2: unknown", "QUERY DELETE 3: unknown", "QUERY DELETE 4: ok affected=4", "QUERY DELETE 5: ok affected=5"})
}

func TestLateStartWithOneReplyTooMany(t *testing.T) {
	s := startLate(0).query("DELETE 2").raw(server, packet(1, ok(1, 0)), packet(1, ok(2, 0)))
	checkDialogue(t, s, []string{"QUERY DELETE 2: unknown"})
}

func TestReplyLostBeforeItsRequestEnds(t *testing.T) {
	s := connect(0).raw(client, packet(0, []byte("\x03DELETE 1"))[:9]).gap(server, 2).gap(client, 4).raw(server, packet(1, ok(1, 0))[2:])
	checkDialogue(t, s.query("DELETE 2").reply(ok(2, 0)), []string{"QUERY DELE: unknown", "QUERY DELETE 2: ok affected=2"})
}

func TestProxyLineCutShort(t *testing.T) {
	checkDialogue(t, greeted(0).raw(client, []byte("PROXY TCP4 10")).gap(client, 20).send(client, loginPayload(baseCaps, "p", "")).reply(ok(0, 0)).ping(), []string{"PING: ok"})
}

func TestHoleInARowIsSteppedOver(t *testing.T) {
	s := connect(0).query("SELECT c")
	row := packet(4, values(strings.Repeat("x", 200)))
	s.reply(s.opening()...).raw(server, row[:20]).gap(server, 100).raw(server, row[120:], packet(5, eof(0)))
	checkDialogue(t, s, []string{"QUERY SELECT c: ok rows=1"})
	if m := s.run().Messages[7]; m.Kind != "row" || !m.Incomplete {
		t.Errorf("got %+v, want an incomplete row", m)
	}
}

func TestLateStartInfers(t *testing.T) {
	for caps, want := range map[proto.Capabilities]string{
		0: "no compression, EOF packets, no query attributes",
		proto.CapDeprecateEOF | proto.CapQueryAttributes: "no compression, DEPRECATE_EOF, query attributes",
		proto.CapCompress:                     "zlib compression, EOF packets, no query attributes",
		proto.CapZstd | proto.CapDeprecateEOF: "zstd compression, DEPRECATE_EOF, no query attributes",
	} {
		s := startLate(caps).raw(server, []byte("the end of some row"))
		s.query("SELECT c").reply(s.result(0, values(strings.Repeat("x", 99)))...).command(executePayload(9, 0, nil)).reply(ok(0, 0))
		checkDialogue(t, s, []string{"QUERY SELECT c: ok rows=1", "STMT_EXECUTE: ok affected=0"})
		o := s.run()
		if o.Summary.Inferred != want || o.Unexamined[dissect.NoBoundary] != 19 || !strings.Contains(o.Exchanges[1].Note, "statement 9 was not captured") {
			t.Errorf("inferred %q, want %q; unexamined %v; note %q", o.Summary.Inferred, want, o.Unexamined, o.Exchanges[1].Note)
		}
	}
}

func TestInspect(t *testing.T) {
	payload := longQuery(framing.FullPacket)
	var raw bytes.Buffer
	m := connect(proto.CapCompress).command(payload).runWith(dissect.Config{Inspect: 4, Payload: &raw, MaxText: 9}, nil).Messages[3]
	var carriers []string
	for _, c := range m.Detail.Carriers {
		carriers = append(carriers, c.Kind)
	}
	if want := []string{"envelope", "packet", "envelope", "envelope", "packet"}; !slices.Equal(carriers, want) {
		t.Errorf("carriers are %q, want %q", carriers, want)
	}
	want := []dissect.Field{{Name: "command", Value: "COM_QUERY (0x03)", Length: 1}, {Name: "SQL", Value: "SELECT aa", Offset: 1, Length: len(m.Detail.Head) - 1}}
	if diff := cmp.Diff(want, m.Detail.Fields); diff != "" || !bytes.Equal(raw.Bytes(), payload) {
		t.Errorf("%d of %d bytes written; fields (-want +got):\n%s", raw.Len(), len(payload), diff)
	}
}

func TestLimits(t *testing.T) {
	flood := connect(0).raw(client, bytes.Repeat(packet(0, []byte{0x0e}), maxPending+1))
	hoard := connect(0)
	for id := range uint32(maxStatements + 1) {
		hoard.prepare(id, "DO 1")
	}
	for name, s := range map[string]*script{"pending commands": flood, "statements": hoard} {
		if got := s.run().verdict(); !strings.HasPrefix(got, "capture.limit") || strings.Contains(got, ";") {
			t.Errorf("%s: got %q, want one capture.limit", name, got)
		}
	}
}

// node-mysql2 writes an envelope's header on its own, so a capture can start just behind one.
func TestLateStartInsideStoredEnvelope(t *testing.T) {
	s := startLate(proto.CapCompress).raw(client, packet(0, []byte("\x03DO 1"))).raw(server, wrapped(1, 0, packet(1, ok(1, 0))))
	s.query("DO 2").reply(ok(2, 0)).raw(client, wrapped(5, 0, packet(0, []byte{0x0e})))
	if o := s.run(); o.verdict() != "bad_compressed_sequence client" || len(o.Unexamined) > 0 {
		t.Errorf("got %q and %q, unexamined %v", o.dialogue(), o.verdict(), o.Unexamined)
	}
}

// Inside TLS, several lost replies can come to one gap, at the place of the first.
func TestOneGapHidesSeveralReplies(t *testing.T) {
	s := connect(0).query("DO 1").gap(server, 22).query("DO 2").query("DO 3").reply(ok(3, 0))
	s.wait(2 * time.Second).query("DO 4").reply(ok(4, 0)).close(client)
	checkDialogue(t, s, []string{"QUERY DO 1: unknown", "QUERY DO 2: unknown", "QUERY DO 3: unknown", "QUERY DO 4: ok affected=4"})
}

func TestAnswerToLostLoginIsNoResult(t *testing.T) {
	s := greeted(proto.CapDeprecateEOF)
	s.send(client, loginPayload(s.caps, "caching_sha2_password", "")).lose().reply([]byte{proto.MoreDataMarker, proto.FastAuthSuccess}, ok(0, 0))
	s.query("SELECT c").reply(s.result(0, values("a"))...).raw(server, packet(0, failure(4031, "idle")))
	checkDialogue(t, s, []string{"QUERY SELECT c: ok rows=1"})
}
