package mysql

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

func squeezed(data []byte, open func(io.Writer) io.WriteCloser) []byte {
	var b bytes.Buffer
	w := open(&b)
	w.Write(data)
	w.Close()
	return b.Bytes()
}

// Each fault stands beside its legal neighbours, which want no finding.
func TestRules(t *testing.T) {
	full := packet(0, longQuery(framing.FullPacket))
	ping := packet(0, []byte{0x0e})
	query := packet(0, longQuery(200))
	outOfOrder := failure(proto.ErrOutOfOrder, "Got packets out of order")
	unknown := failure(1047, "Unknown command")
	rawDeflate := squeezed(query, func(w io.Writer) io.WriteCloser { z, _ := flate.NewWriter(w, 6); return z })
	gzipped := squeezed(query, func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) })
	badChecksum := deflated(query)
	badChecksum[len(badChecksum)-1]++
	// selecting has sent a query and the start of its result.
	selecting := func(caps proto.Capabilities) *script {
		s := connect(caps).query("SELECT c")
		return s.reply(s.opening()...)
	}
	// compressedFull has sent one full packet in envelopes 0 and 1.
	compressedFull := func() *script {
		s := connect(proto.CapCompress)
		return s.raw(client, s.wrap(0, full[:framing.FullPacket]), s.wrap(1, full[framing.FullPacket:]))
	}

	tests := []struct {
		name, want string
		script     func() *script
	}{
		{"terminator sent", "", func() *script { return connect(0).command(longQuery(framing.FullPacket)).reply(ok(0, 0)).close(client) }},
		{"one byte short of a full packet", "", func() *script { return connect(0).command(longQuery(framing.FullPacket - 1)).reply(ok(0, 0)) }},
		{"terminator late", "", func() *script {
			return connect(0).raw(client, full).wait(time.Minute).raw(client, packet(1, nil)).raw(server, packet(2, ok(0, 0)))
		}},
		{"terminator lost by the capture", "", func() *script {
			return connect(0).raw(client, full).gap(client, 4).raw(server, packet(2, ok(0, 0))).ping().close(client)
		}},
		{"sender closes", "missing_terminator client", func() *script { return connect(0).raw(client, full).close(client).close(server) }},
		{"sender closes after two full packets", "missing_terminator client", func() *script {
			return connect(0).raw(client, full, packet(1, filler[:framing.FullPacket])).close(client)
		}},
		{"sender closes after a hole in the packet", "missing_terminator client", func() *script {
			return connect(0).raw(client, full[:100]).gap(client, 900).raw(client, full[1000:]).close(client)
		}},
		{"sender closes after a late start", "missing_terminator client", func() *script { return startLate(0).raw(client, full).close(client) }},
		{"receiver gives up", "missing_terminator client", func() *script { return connect(0).raw(client, full).wait(time.Second).close(server) }},
		{"receiver times out aloud", "missing_terminator client", func() *script {
			return connect(0).raw(client, full).wait(time.Second).raw(server, packet(1, failure(proto.ErrReadTimeout, "Got timeout"))).close(server).close(client)
		}},
		{"receiver closes at once", "awaiting_terminator client; tcp.aborted server closed_first", func() *script { return connect(0).raw(client, full).close(server) }},
		{"receiver may have refused unseen", "awaiting_terminator client", func() *script { return connect(0).raw(client, full).gap(server, 60).close(client) }},
		{"capture ends", "awaiting_terminator client", func() *script { return connect(0).raw(client, full).wait(time.Hour) }},
		{"new command", "missing_terminator client", func() *script {
			return connect(0).raw(client, full, ping).raw(server, packet(1, outOfOrder)).close(server).close(client)
		}},
		{"compressed, terminator sent", "", func() *script {
			return compressedFull().raw(client, wrapped(2, 0, packet(0, nil))).raw(server, wrapped(3, 0, packet(3, ok(0, 0))))
		}},
		{"compressed, sender closes", "missing_terminator client", func() *script { return compressedFull().close(client) }},
		{"compressed, new command", "missing_terminator client", func() *script { return compressedFull().raw(client, wrapped(0, 0, ping)) }},
		{"row with terminator", "", func() *script { s := selecting(0); return s.reply(fullRow(), s.end(0)) }},
		{"row whose last packet looks like an EOF", "", func() *script {
			s := selecting(0)
			return s.reply(slices.Concat(lenenc(framing.FullPacket+1), filler[:framing.FullPacket-9], make([]byte, 5), eof(0)), s.end(0))
		}},
		{"row without terminator", "missing_terminator server", func() *script {
			s := selecting(proto.CapDeprecateEOF)
			return s.raw(server, packet(3, fullRow()), packet(4, s.end(0))).ping()
		}},
		{"binary row without terminator", "missing_terminator server", func() *script {
			s := connect(0).prepare(1, "SELECT c").command(executePayload(1, 0, nil))
			return s.reply(s.opening()...).raw(server, packet(4, binaryRow(string(filler[:framing.FullPacket-6]))), packet(5, eof(0)))
		}},

		{"stray terminator", "stray_terminator client", func() *script {
			return connect(0).raw(client, query, packet(1, nil)).raw(server, packet(1, ok(0, 0)), packet(0, outOfOrder)).close(server)
		}},
		{"stray terminator in an envelope", "stray_terminator client", func() *script {
			return connect(proto.CapCompress).raw(client, wrapped(0, 0, slices.Concat(query, packet(1, nil))))
		}},
		{"stray terminator after a row", "stray_terminator server", func() *script { return selecting(0).reply(values("x"), nil, eof(0)).ping() }},
		{"empty upload", "", func() *script {
			return connect(0).query("LOAD DATA").reply([]byte("\xfbf")).send(client, nil).reply(ok(0, 0))
		}},
		{"empty authentication data", "", func() *script {
			return greeted(0).send(client, loginPayload(baseCaps, "x", "")).reply([]byte("\xfey\x00z")).send(client, nil).reply(ok(0, 0))
		}},

		{"command not at 0", "bad_sequence client", func() *script {
			return connect(0).raw(client, packet(3, []byte{0x0e})).raw(server, packet(0, outOfOrder)).close(server)
		}},
		{"refused before the body", "bad_sequence client", func() *script {
			return connect(0).raw(client, unhex("01 00 00 03")).raw(server, packet(0, outOfOrder)).raw(client, []byte{0x0e}).close(server)
		}},
		{"terminator misnumbered", "bad_sequence client", func() *script { return connect(0).raw(client, full, packet(0, nil)) }},
		{"sequel misnumbered", "bad_sequence client", func() *script { return connect(0).raw(client, full, packet(0, []byte("aaa"))) }},
		{"login misnumbered", "bad_sequence client", func() *script { return greeted(0).raw(client, packet(0, loginPayload(baseCaps, "x", ""))) }},
		{"pipelined replies numbered on", "bad_sequence server", func() *script {
			return connect(0).raw(client, ping, ping, ping).raw(server, packet(1, ok(0, 0)), packet(2, ok(0, 0)), packet(3, ok(0, 0)))
		}},
		{"row misnumbered", "bad_sequence server", func() *script {
			return selecting(0).raw(server, packet(4, values("a")), packet(6, values("b")), packet(7, eof(0)))
		}},
		{"pipelined replies", "", func() *script {
			return connect(0).raw(client, ping, ping).raw(server, packet(1, ok(0, 0)), packet(1, ok(0, 0)))
		}},
		{"two faults apart", "bad_sequence server; bad_sequence server", func() *script {
			return connect(0).raw(client, ping).raw(server, packet(2, ok(0, 0))).ping().raw(client, ping).raw(server, packet(2, ok(0, 0)))
		}},
		{"misnumbered once a late start is confirmed", "bad_sequence client", func() *script {
			return startLate(0).query("DO 1").reply(ok(0, 0)).raw(client, packet(3, []byte{0x0e}))
		}},
		{"misnumbered before that", "", func() *script { return startLate(0).query("DO 1").raw(client, packet(3, []byte{0x0e})) }},
		{"ERR with any id", "", func() *script { return connect(0).raw(server, packet(0, failure(4031, "idle"))).close(server) }},
		{"ids wrap in an upload", "", func() *script {
			return connect(0).query("LOAD DATA").reply([]byte("\xfbf")).send(client, append(slices.Repeat([][]byte{{0x0e}}, 300), nil)...).reply(ok(0, 0))
		}},
		{"quit in place of a login", "", func() *script { return greeted(0).command([]byte{proto.ComQuit}).close(client) }},
		{"semi-sync restarts ids", "", func() *script {
			event := slices.Concat(unhex("00 ef 01 00000000 10 01000000 13000000 00010000 0000"))
			s := connect(0).command(slices.Concat([]byte{proto.ComBinlogDump}, make([]byte, 10))).reply(event, event)
			return s.command(unhex("ef 0001000000000000 62")).raw(server, packet(1, event)).close(client)
		}},

		{"envelope not at 0", "bad_compressed_sequence client", func() *script {
			return connect(proto.CapCompress).raw(client, wrapped(4, 0, ping)).raw(server, wrapped(2, 0, packet(0, outOfOrder)))
		}},
		{"envelope refused before its body", "bad_compressed_sequence client", func() *script {
			e := wrapped(4, len(query), deflated(query))
			return connect(proto.CapCompress).raw(client, e[:9]).raw(server, wrapped(2, 0, packet(0, outOfOrder))).raw(client, e[9:])
		}},
		{"reply's envelope misnumbered", "bad_compressed_sequence server", func() *script {
			return connect(proto.CapCompress).raw(client, wrapped(0, 0, ping)).raw(server, wrapped(2, 0, packet(1, ok(0, 0))))
		}},
		{"empty envelope after a command", "bad_compressed_sequence client", func() *script {
			return connect(proto.CapCompress).raw(client, wrapped(0, 0, ping), wrapped(1, 0, nil))
		}},
		{"empty envelope inside a command", "", func() *script {
			return connect(proto.CapCompress).raw(client, wrapped(0, 0, ping[:2]), wrapped(1, 0, nil), wrapped(2, 0, ping[2:])).raw(server, wrapped(3, 0, packet(3, ok(0, 0))))
		}},
		{"inner ids are free", "", func() *script {
			return connect(proto.CapCompress).raw(client, wrapped(0, 0, packet(77, []byte{0x0e}))).raw(server, wrapped(1, 0, packet(0, ok(0, 0))))
		}},

		{"zlib with trailing bytes", "", func() *script {
			return connect(proto.CapCompress).raw(client, wrapped(0, len(query), append(deflated(query), "xx"...)))
		}},
		{"zstd", "", func() *script { return connect(proto.CapZstd).command(longQuery(200)).reply(ok(0, 0)) }},
		{"raw deflate", "bad_compression client raw_deflate", func() *script {
			return connect(proto.CapCompress).raw(client, wrapped(0, len(query), rawDeflate)).close(server).close(client)
		}},
		{"gzip", "bad_compression client gzip", func() *script { return connect(proto.CapCompress).raw(client, wrapped(0, len(query), gzipped)) }},
		{"checksum", "bad_compression client checksum", func() *script { return connect(proto.CapCompress).raw(client, wrapped(0, len(query), badChecksum)) }},
		{"stored with a length", "bad_compression client not_compressed", func() *script { return connect(proto.CapCompress).raw(client, wrapped(0, len(query), query)) }},
		{"no envelope at all", "bad_compression client not_compressed", func() *script { return connect(proto.CapCompress).raw(client, query).close(client) }},
		{"zlib where zstd was agreed", "bad_compression client", func() *script { return connect(proto.CapZstd).raw(client, wrapped(0, len(query), deflated(query))) }},
		{"declared too long", "uncompressed_length_mismatch client", func() *script {
			return connect(proto.CapCompress).raw(client, wrapped(0, len(query)+9, deflated(query))).raw(server, wrapped(1, 0, packet(1, ok(0, 0)))).ping()
		}},
		{"declared too short", "uncompressed_length_mismatch client", func() *script {
			return connect(proto.CapCompress).raw(client, wrapped(0, len(query)-4, deflated(query))).close(server)
		}},
		{"each envelope of two commands misdeclared", "uncompressed_length_mismatch client; uncompressed_length_mismatch client", func() *script {
			s := connect(proto.CapCompress)
			for range 2 {
				s.raw(client, wrapped(0, 104, deflated(query[:100])), wrapped(1, 108, deflated(query[100:]))).raw(server, wrapped(2, 0, packet(2, ok(0, 0))))
			}
			return s
		}},
		{"bomb", "uncompressed_length_mismatch client", func() *script {
			return connect(proto.CapCompress).raw(client, wrapped(0, 99, deflated(slices.Concat(full, packet(1, filler[:framing.FullPacket])))))
		}},

		{"closed in a body", "truncated_packet client", func() *script { return connect(0).raw(client, query[:50]).close(client) }},
		{"closed in a header", "truncated_packet client", func() *script { return connect(0).raw(client, query[:2]).close(client) }},
		{"closed in a row", "truncated_packet server", func() *script { return selecting(0).raw(server, packet(4, values("abc"))[:6]).close(server) }},
		{"closed in an envelope", "truncated_packet client", func() *script {
			return connect(proto.CapCompress).raw(client, wrapped(0, len(query), deflated(query))[:15]).close(client)
		}},
		{"capture ends in a body", "", func() *script { return connect(0).raw(client, query[:50]) }},
		{"the peer closed first", "tcp.aborted server closed_first", func() *script { return connect(0).raw(client, query[:50]).close(server).close(client) }},
		{"the peer sent an ERR first", "", func() *script {
			return connect(0).raw(client, query[:50]).raw(server, packet(0, failure(1053, "shutdown"))).close(client)
		}},
		{"closed between request and reply", "tcp.aborted client gave_up", func() *script { return connect(0).query("DO 1").close(client).close(server) }},

		{"1153 while sending", "packet_too_large client", func() *script {
			return connect(0).raw(client, full).raw(server, packet(1, failure(proto.ErrPacketTooLarge, "too big"))).wait(time.Second).close(server).close(client)
		}},
		{"1153 after sending", "packet_too_large client", func() *script {
			return connect(0).raw(client, query).reply(failure(proto.ErrPacketTooLarge, "too big"))
		}},

		{"unknown command", "unknown_command client", func() *script { return connect(0).command([]byte{0x63}).reply(unknown).ping() }},
		{"leftovers read as commands", "unknown_command client", func() *script {
			s := connect(proto.CapCompress).raw(client, wrapped(0, 0, slices.Repeat(packet('a', []byte("aaa")), 2)))
			return s.raw(server, wrapped(1, 0, packet(1, unknown)), wrapped(2, 0, packet(2, unknown)))
		}},
		{"empty command", "unknown_command client", func() *script { return connect(0).command(nil).reply(unknown).ping() }},
		{"unknown command, then a close", "unknown_command client", func() *script { return connect(0).command([]byte{0x63}).close(server) }},
		{"an extension that is accepted", "", func() *script { return connect(0).command([]byte{0x63}).reply(ok(0, 0)) }},
		{"a real command that the server lacks", "", func() *script { return connect(0).command([]byte{proto.ComResetConnection}).reply(unknown) }},

		{"split at 2^24", "malformed_message client length_overflow", func() *script {
			return connect(0).ping().raw(client, packet(0, nil), longQuery(9000)).raw(server, packet(1, unknown), packet(0, outOfOrder)).close(server)
		}},
		{"split at 2^24, answered before the data", "malformed_message client length_overflow", func() *script {
			return connect(0).command(nil).reply(unknown).raw(client, longQuery(9000)).close(client)
		}},
		{"row split at 2^24", "malformed_message server length_overflow", func() *script { return selecting(0).reply(nil).raw(server, fullRow()[:9000]) }},
		{"HTTP", "malformed_message client http", func() *script {
			return greeted(0).raw(client, []byte("GET / HTTP/1.1\r\n\r\n")).raw(server, packet(1, outOfOrder)).close(server).close(client)
		}},
		{"row with a value too many", "malformed_message server", func() *script { return selecting(0).reply(values("a", "b"), values("a", "b"), eof(0)) }},
		{"row that starts with NULL", "", func() *script { return selecting(0).reply([]byte{proto.NullMarker}, values(""), eof(0)) }},
		{"EOF left out", "malformed_message server", func() *script {
			return connect(0).query("SELECT c").reply([]byte{1}, column("c", 253), values("x"), eof(0)).ping()
		}},
		{"reply sent twice", "malformed_message server reply_too_many", func() *script { return connect(0).ping().raw(server, packet(1, ok(0, 0))) }},
		{"OK after a quit", "", func() *script { return connect(0).command([]byte{proto.ComQuit}).reply(ok(0, 0)) }},
		{"reply that goes on", "malformed_message server reply_too_many", func() *script { return connect(0).ping().reply(values("x")) }},
		{"an extension's reply that goes on", "unexpected_message server", func() *script { return connect(0).command([]byte{0x63}).reply(ok(0, 0), values("x")) }},
		{"attributes left out", "malformed_message client", func() *script {
			return connect(proto.CapQueryAttributes).command([]byte("\x03DO 1")).reply(failure(proto.ErrMalformedPacket, "Malformed"))
		}},
		{"attributes left out, and accepted", "", func() *script { return connect(proto.CapQueryAttributes).command([]byte("\x03DO 1")).reply(ok(0, 0)) }},
		{"close without an id", "malformed_message client", func() *script { return connect(0).command([]byte{proto.ComStmtClose, 1}) }},

		{"clear password", "cleartext_password client", func() *script {
			return greeted(0).send(client, loginPayload(baseCaps, "mysql_clear_password", "hunter2\x00")).reply(ok(0, 0))
		}},
		{"clear password after a switch", "cleartext_password client", func() *script {
			return greeted(0).send(client, loginPayload(baseCaps, "x", "")).reply([]byte("\xfedialog\x00\x04")).send(client, []byte("hunter2\x00")).reply(ok(0, 0))
		}},
		{"password under RSA", "", func() *script {
			s := greeted(0).send(client, loginPayload(baseCaps, "caching_sha2_password", strings.Repeat("s", 32))).reply([]byte{1, 4})
			return s.send(client, []byte{2}).reply([]byte("\x01PUBLIC KEY")).send(client, bytes.Repeat([]byte{0x81, 0}, 128)).reply(ok(0, 0))
		}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			s := test.script()
			byteByByte := func(left int) int { return max(1, left-300) }
			for _, o := range []outcome{s.runUnlisted(), s.runWith(dissect.Config{}, byteByByte)} {
				if got := o.verdict(); got != test.want {
					t.Errorf("got %q, want %q\n%v", got, test.want, o.Findings)
				}
				for _, f := range o.Findings {
					if f.At.Frame.Number == 0 || f.Detail == "" || f.Rule.Severity == dissect.Error && len(f.Evidence) == 0 {
						t.Errorf("finding lacks its frame, detail or evidence: %+v", f)
					}
				}
			}
		})
	}
}

func TestMaxAllowedPacket(t *testing.T) {
	for length, want := range map[int]string{1000: "", 1001: "packet_too_large client"} {
		s := connect(0).command(longQuery(length)).reply(ok(0, 0))
		if got := s.runWith(dissect.Config{MaxAllowedPacket: 1000}, nil).verdict(); got != want {
			t.Errorf("%d bytes: got %q, want %q", length, got, want)
		}
	}
	s := connect(0).command(longQuery(2000)).reply(failure(proto.ErrPacketTooLarge, "too big"))
	if got := s.runWith(dissect.Config{MaxAllowedPacket: 1000}, nil).verdict(); got != "packet_too_large client" {
		t.Errorf("with the server's own verdict too: got %q, want one error", got)
	}
}

func TestMessageOverOneGiB(t *testing.T) {
	s := connect(0)
	for id := range uint8(65) {
		s.raw(client, (&framing.Header{Length: framing.FullPacket, ID: id}).Bytes(), []byte{proto.ComQuery}).gap(client, framing.FullPacket-1)
	}
	if got := s.raw(client, packet(65, nil)).run().verdict(); got != "packet_too_large client" {
		t.Errorf("got %q", got)
	}
}

// The examples of MariaDB's page on packets. Two of them are wrong.
func TestPublishedExamples(t *testing.T) {
	o := connect(0).raw(client, unhex("01 00 00 00 10")).raw(server, packet(1, failure(1047, "Unknown command"))).run()
	if got := o.verdict(); got != "unknown_command client" {
		t.Errorf("the ping: got %q", got)
	}
	o = connect(proto.CapCompress).raw(client, unhex("01 00 00 00 00 00 00 01 00 00 00 10")).close(client).run()
	if got := o.verdict(); got != "truncated_packet client" {
		t.Errorf("the compressed ping: got %q", got)
	}
	o = connect(0).raw(client, unhex("ff ff ff 00"), longQuery(framing.FullPacket), unhex("ff ff ff 01"), filler[:framing.FullPacket], unhex("02 00 80 02"), filler[:0x800002]).run()
	if m := o.Messages[3]; m.Length != 40<<20 || m.Packets != 3 || m.Incomplete || o.verdict() != "" {
		t.Errorf("40 MiB: got %d bytes in %d packets, and %q", m.Length, m.Packets, o.verdict())
	}
}

func TestMissingTerminatorSaysWhere(t *testing.T) {
	s := connect(0)
	before := int64(len(s.events[1].data))
	f := s.raw(client, packet(0, longQuery(framing.FullPacket))).wait(2 * time.Second).close(server).run().Findings[0]
	if want := before + framing.PacketHeader + framing.FullPacket; f.At.Offset != want || f.At.Frame.Number != 4 || f.Message != 4 {
		t.Errorf("got offset %d, frame %d, message %d; want %d, 4, 4", f.At.Offset, f.At.Frame.Number, f.Message, want)
	}
	for _, want := range []string{"16,777,215 bytes", "00 00 00 01", "waited 2s"} {
		if !strings.Contains(f.Detail, want) {
			t.Errorf("%q lacks %q", f.Detail, want)
		}
	}
}
