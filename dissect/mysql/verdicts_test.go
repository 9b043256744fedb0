package mysql

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

func TestVerdicts(t *testing.T) {
	const more, out, state = proto.StatusMoreResults, proto.StatusOutParameters, proto.StatusSessionState
	syntax, outOfOrder := failure(1064, "syntax"), failure(proto.ErrOutOfOrder, "Got packets out of order")
	closeStatement := unhex("19 01000000")
	// loggedIn has agreed on exactly these capabilities.
	loggedIn := func(caps proto.Capabilities) *script {
		return greeted(0).send(client, loginPayload(caps, "p", "")).reply(ok(0, 0))
	}
	twoColumns := func(row []byte) *script {
		return connect(0).query("SELECT a, b").reply([]byte{2}, column("a", 253), column("b", 253), eof(0), row, eof(0))
	}
	long := string(filler[:20000])
	tests := []struct {
		name, want, says string
		script           *script
	}{
		{"OUT parameters, MySQL's way", "", "",
			connect(0).prepare(1, "CALL p()").command(executePayload(1, 0, nil)).reply([]byte{1}, column("c", 253), eof(out|more), binaryRow("x"), eof(0), ok(0, 0)).ping()},
		{"OUT parameters, MariaDB's way", "", "",
			connect(0).prepare(1, "CALL p()").command(executePayload(1, 0, nil)).reply([]byte{1}, column("c", 253), eof(out|more), binaryRow("x"), eof(out|more), ok(0, 0)).ping()},
		{"a prepare without definitions, with its EOFs", "", "",
			connect(0).command([]byte("\x16SELECT ?")).reply(unhex("00 01000000 0100 0100 00 0000 00"), eof(0), eof(0)).ping()},
		{"the same with one too many", "malformed_message server reply_too_many", "",
			connect(0).command([]byte("\x16SELECT ?")).reply(unhex("00 01000000 0100 0100 00 0000 00"), eof(0), eof(0), eof(0))},
		{"a file that was not allowed", "malformed_message server file_not_allowed", "LOCAL_FILES",
			loggedIn(baseCaps &^ proto.CapLocalFiles).query("LOAD").reply([]byte("\xfbf")).query("DO 1").close(client)},
		{"a file request ignored after a late start", "", "", startLate(0).ping().query("LOAD").reply([]byte("\xfbf")).ping()},

		{"a second OK", "malformed_message server reply_too_many", "without announcing more", connect(0).query("DO 1").reply(ok(0, 0), ok(0, 0))},
		{"a second OK after a late start", "", "", startLate(0).ping().query("DO 1").reply(ok(0, 0), ok(0, 0))},
		{"an EOF despite DEPRECATE_EOF", "malformed_message server reply_too_many", "DEPRECATE_EOF",
			connect(proto.CapDeprecateEOF).query("SELECT c").reply([]byte{1}, column("c", 253), eof(0), values("x"), eof(0))},
		{"a close is answered", "malformed_message server reply_too_many", "It follows COM_STMT_CLOSE (message 4)",
			connect(0).command(closeStatement).reply(syntax).ping()},
		{"a close is answered late", "malformed_message server reply_too_many", "answered COM_STMT_CLOSE (message 4)",
			connect(0).command(closeStatement).query("DO 1").reply(syntax).raw(server, packet(1, ok(0, 0)))},
		{"an ERR as the last word", "", "", connect(0).ping().raw(server, packet(0, syntax)).close(server).close(client)},
		{"each piece is answered", "misnumbered_error server; malformed_message server reply_too_many", "answered each piece",
			connect(0).command(longQuery(framing.FullPacket+9)).raw(server, packet(1, syntax), packet(2, failure(1047, "unknown")))},

		{"a refusal numbered 1", "misnumbered_error server", "refused the connection with error 1130", new(script).raw(server, packet(1, failure(1130, "no")))},
		{"an ERR numbered anew among rows", "misnumbered_error server", "id 1 where 4 was due",
			connect(0).query("SELECT c").reply([]byte{1}, column("c", 253), eof(0)).raw(server, packet(1, syntax))},
		{"a shutdown out of turn", "", "", connect(0).query("DO 1").raw(server, packet(0, failure(1053, "shutdown")))},

		{"state promised twice", "missing_field server session_state", "", connect(proto.CapSessionTrack).query("DO 1").reply(ok(0, state)).query("DO 1").reply(ok(0, state))},
		{"state sent", "", "", connect(proto.CapSessionTrack).query("USE a").reply(append(ok(0, state), values("", "\x01\x02\x01a")...))},
		{"state not agreed", "", "", connect(0).query("DO 1").reply(ok(0, state))},
		{"no plugin name", "missing_field client plugin_name", "", greeted(0).send(client, bytes.TrimSuffix(loginPayload(baseCaps, "", "x"), []byte{0}))},
		{"an empty plugin name", "", "", greeted(0).send(client, loginPayload(baseCaps, "", "x"))},
		{"no types at first", "missing_field client parameter_types", "", connect(0).prepare(1, "DO ?").command(executePayload(1, 0, unhex("00 00 05"))).reply(ok(0, 0))},
		{"no types after a long first execute", "", "",
			connect(0).prepare(1, "DO ?, ?").command(executePayload(1, 0, append(unhex("00 01 fd00 fd00"), values(long, "b")...))).reply(ok(0, 0)).
				command(executePayload(1, 0, append(unhex("00 00"), values("a", "b")...))).reply(failure(proto.ErrWrongArguments, "wrong"))},

		{"a quit read as authentication data", "bad_sequence client early_command", "COM_QUIT",
			greeted(0).send(client, loginPayload(baseCaps, "p", "")).raw(client, packet(0, []byte{proto.ComQuit})).raw(server, packet(2, []byte("\xfeq\x00")), packet(3, outOfOrder))},
		{"a quit behind a login that is accepted", "", "",
			greeted(0).send(client, loginPayload(baseCaps, "p", "")).raw(client, packet(0, []byte{proto.ComQuit})).raw(server, packet(2, ok(0, 0)))},
		{"the X Protocol", "malformed_message client x_protocol", "", greeted(0).raw(client, unhex("05 00 00 00 02 0a 02 0a 00")).raw(server, packet(1, outOfOrder))},
		{"split too short", "bad_sequence client short_split", "65,535 bytes", connect(0).raw(client, packet(0, longQuery(0xffff)), packet(1, filler[:9]))},
		{"a length cut to 24 bits", "malformed_message client length_overflow", "declared 200 bytes", connect(0).raw(client, packet(0, longQuery(200)), filler[:1<<17])},
		{"a length a little short", "bad_sequence client", "read as text", connect(0).raw(client, packet(0, longQuery(200)), filler[:30])},

		{"a long row", "", "", twoColumns(values(long, "b"))},
		{"a long row without its second value", "malformed_message server", "A row of 2 columns", twoColumns(values(long))},
		{"a long row with a third value", "malformed_message server", "A row of 2 columns", twoColumns(values(long, "b", "c"))},

		{"a query into a closed connection", "tcp.aborted server closed_first", "after 30s of silence. The client sent COM_QUERY (message 4) into it 12s later",
			connect(0).wait(30 * time.Second).close(server).wait(12 * time.Second).query("DO 1")},
		{"a late reply is refused", "tcp.aborted client gave_up", "answered with a reset",
			connect(0).query("DO 1").close(client).reply(ok(0, 0)).add(event{from: server, ending: dissect.Dropped})},
		{"an ERR that reacts to the close", "", "",
			greeted(0).send(client, loginPayload(baseCaps, "p", "")).reply([]byte{1, 4}).close(client).reply(failure(proto.ErrReadFailed, "read")).add(event{from: server, ending: dissect.Dropped})},
		{"a late reply is taken", "", "", connect(0).query("DO 1").close(client).reply(ok(0, 0)).close(server)},
		{"definitions are owed", "tcp.aborted client gave_up", "still owed 2 column definitions",
			connect(0).command([]byte("\x16SELECT a, b")).reply(unhex("00 01000000 0200 0000 00 0000")).close(client)},
		{"a pipelined command is dropped", "tcp.aborted client gave_up", "It was pipelined", connect(0).query("DO 1").query("DO 2").reply(ok(0, 0)).close(client)},
	}
	for _, test := range tests {
		// Neither what is listed nor how much of it may bear on a verdict.
		for _, o := range []outcome{test.script.runUnlisted(), test.script.runWith(dissect.Config{MaxText: 1 << 20}, nil), test.script.runWith(dissect.Config{MaxText: 1}, func(int) int { return 999 })} {
			if got := o.verdict(); got != test.want {
				t.Errorf("%s: got %q, want %q", test.name, got, test.want)
			} else if got != "" && !strings.Contains(o.Findings[len(o.Findings)-1].Detail, test.says) {
				t.Errorf("%s: %q does not say %q", test.name, o.Findings[len(o.Findings)-1].Detail, test.says)
			}
		}
	}
}

func TestStalledReaderProvokesTheCut(t *testing.T) {
	s := connect(0).query("SELECT c").reply([]byte{1}, column("c", 253), eof(0)).raw(server, packet(4, values("abc"))[:6]).close(server)
	for shut, want := range map[time.Duration]string{0: "truncated_packet server", time.Minute: "tcp.aborted client stalled_reader"} {
		stalled := func(side dissect.Side) time.Duration { return shut * time.Duration(server-side) }
		if got := s.runWith(dissect.Config{Stalled: stalled}, nil).verdict(); got != want {
			t.Errorf("shut for %v: got %q, want %q", shut, got, want)
		}
	}
}

func TestEarlyRefusalIsOneFailedLogin(t *testing.T) {
	refusal, login := failure(1040, "Too many connections"), packet(1, loginPayload(baseCaps, "p", ""))
	for name, s := range map[string]*script{
		"in place of the greeting": new(script).send(server, refusal),
		"after the greeting":       greeted(0).reply(refusal),
		"crossing the login":       greeted(0).reply(refusal).raw(client, login),
		"inside the login":         greeted(0).raw(client, login[:9]).reply(refusal).raw(client, login[9:]),
	} {
		var failures []string
		o := s.runWith(dissect.Config{OnFailure: func(command string, status dissect.Status, code int) {
			failures = append(failures, fmt.Sprint(command, ": ", status, " ", code))
		}}, nil)
		if want := []string{"login: error 1040"}; !slices.Equal(o.dialogue(), want) || !slices.Equal(failures, want) || o.verdict() != "" {
			t.Errorf("%s: listed %q, counted %q, found %q", name, o.dialogue(), failures, o.verdict())
		}
	}
}

func TestSecondFactorNeedsItsCapability(t *testing.T) {
	for caps, want := range map[proto.Capabilities]string{0: "auth_data", proto.CapMultiFactor: "auth_switch"} {
		s := greeted(caps)
		if got := s.send(client, loginPayload(s.caps, "p", "")).reply([]byte("\x02Code")).run().Messages[2].Kind; got != want {
			t.Errorf("capabilities %#x: got %s, want %s", caps, got, want)
		}
	}
}
