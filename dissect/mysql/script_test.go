package mysql

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

const (
	client = dissect.Client
	server = dissect.Server

	baseCaps = proto.CapMySQL | proto.CapLocalFiles | proto.CapProtocol41 | proto.CapSecureConnection | proto.CapPluginAuth
)

// event is bytes, a gap or an end.
type event struct {
	from   dissect.Side
	data   []byte
	gap    int64
	ending dissect.Ending
	time   time.Duration
}

// script writes both sides of a connection.
type script struct {
	events []event
	caps   proto.Capabilities
	late   bool
	now    time.Duration
	// wrapping is set once compression has started.
	wrapping bool
	// next is the id that a well-behaved peer would use.
	next uint8
}

// connect returns a script that has logged in with these capabilities.
func connect(caps proto.Capabilities) *script {
	s := greeted(caps)
	s.send(client, loginPayload(s.caps, "mysql_native_password", strings.Repeat("\x01", 20)))
	s.send(server, ok(0, 0))
	s.wrapping = caps&(proto.CapCompress|proto.CapZstd) != 0
	return s
}

func greeted(caps proto.Capabilities) *script {
	s := &script{caps: caps | baseCaps}
	return s.send(server, greetingPayload(s.caps))
}

// startLate returns a script whose login was not captured.
func startLate(caps proto.Capabilities) *script {
	s := connect(caps)
	s.events, s.late = nil, true
	return s
}

func (s *script) add(e event) *script {
	s.now += time.Millisecond
	e.time = s.now
	s.events = append(s.events, e)
	return s
}

func (s *script) raw(from dissect.Side, data ...[]byte) *script {
	return s.add(event{from: from, data: slices.Concat(data...)})
}

func (s *script) gap(from dissect.Side, n int) *script {
	return s.add(event{from: from, gap: int64(n)})
}
func (s *script) close(from dissect.Side) *script {
	return s.add(event{from: from, ending: dissect.Closed})
}

func (s *script) wait(d time.Duration) *script {
	s.now += d
	return s
}

// lose turns the last bytes that were sent into a gap.
func (s *script) lose() *script {
	e := &s.events[len(s.events)-1]
	e.gap, e.data = int64(len(e.data)), nil
	return s
}

// send writes messages as a well-behaved peer would.
func (s *script) send(from dissect.Side, payloads ...[]byte) *script {
	var stream []byte
	id := s.next
	for _, payload := range payloads {
		for more := true; more; id++ {
			n := min(len(payload), framing.FullPacket)
			stream, payload, more = append(stream, packet(id, payload[:n])...), payload[n:], n == framing.FullPacket
		}
	}
	if !s.wrapping {
		s.next = id
		return s.raw(from, stream)
	}
	var wrapped []byte
	for contents := range slices.Chunk(stream, max(16<<10, len(stream)/3+1)) {
		wrapped = append(wrapped, s.wrap(s.next, contents)...)
		s.next++
	}
	return s.raw(from, wrapped)
}

func (s *script) command(payload []byte) *script {
	s.next = 0
	return s.send(client, payload)
}

func (s *script) query(sql string) *script {
	if s.caps&proto.CapQueryAttributes != 0 {
		sql = "\x00\x01" + sql
	}
	return s.command([]byte("\x03" + sql))
}

func (s *script) reply(payloads ...[]byte) *script { return s.send(server, payloads...) }
func (s *script) ping() *script                    { return s.command([]byte{0x0e}).reply(ok(0, 0)) }

var zstdEncoder, _ = zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedFastest))

func (s *script) wrap(id uint8, contents []byte) []byte {
	switch {
	case len(contents) < 50:
		return wrapped(id, 0, contents)
	case s.caps&proto.CapCompress == 0:
		return wrapped(id, len(contents), zstdEncoder.EncodeAll(contents, nil))
	}
	return wrapped(id, len(contents), deflated(contents))
}

var deflater, _ = zlib.NewWriterLevel(nil, zlib.BestSpeed)

func deflated(data []byte) []byte {
	var b bytes.Buffer
	deflater.Reset(&b)
	deflater.Write(data)
	deflater.Close()
	return b.Bytes()
}

func packet(id uint8, payload []byte) []byte {
	return append((&framing.Header{Length: len(payload), ID: id}).Bytes(), payload...)
}

func wrapped(id uint8, declared int, body []byte) []byte {
	return append((&framing.Envelope{Length: len(body), ID: id, Declared: declared}).Bytes(), body...)
}

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func le(n uint64, size int) []byte { return binary.LittleEndian.AppendUint64(nil, n)[:size] }

func lenenc(n int) []byte {
	switch {
	case n < proto.NullMarker:
		return []byte{byte(n)}
	case n <= 0xffff:
		return append([]byte{0xfc}, le(uint64(n), 2)...)
	case n <= framing.FullPacket:
		return append([]byte{0xfd}, le(uint64(n), 3)...)
	}
	return append([]byte{0xfe}, le(uint64(n), 8)...)
}

func values(texts ...string) (b []byte) {
	for _, text := range texts {
		b = append(append(b, lenenc(len(text))...), text...)
	}
	return b
}

func greetingPayload(caps proto.Capabilities) []byte {
	return slices.Concat([]byte("\x0a8.4.0\x00\x07\x00\x00\x00scramble\x00"), le(uint64(caps), 2), unhex("ff 02 00"), le(uint64(caps>>16), 2),
		[]byte{21}, make([]byte, 6), le(uint64(caps>>32), 4), []byte("continuation\x00mysql_native_password\x00"))
}

func loginPayload(caps proto.Capabilities, plugin, auth string) []byte {
	return slices.Concat(le(uint64(caps), 4), le(1<<24, 4), []byte{45}, make([]byte, 23), []byte("app\x00"), values(auth), []byte(plugin+"\x00"))
}

func ok(affected int, status uint16) []byte {
	return slices.Concat([]byte{proto.OKMarker}, lenenc(affected), []byte{0}, le(uint64(status), 2), le(0, 2))
}

func eof(status uint16) []byte {
	return slices.Concat([]byte{proto.EOFMarker, 0, 0}, le(uint64(status), 2))
}

func failure(code int, text string) []byte {
	return slices.Concat([]byte{proto.ErrMarker}, le(uint64(code), 2), []byte("#HY000"+text))
}

func column(name string, code uint8) []byte {
	return slices.Concat(values("def", "shop", "t", "t", name, name), unhex("0c 2d00 ff000000"), []byte{code}, make([]byte, 5))
}

// end is what closes the rows, and separator what follows definitions.
func (s *script) end(status uint16) []byte {
	if s.caps&proto.CapDeprecateEOF == 0 {
		return eof(status)
	}
	return append([]byte{proto.EOFMarker}, ok(0, status)[1:]...)
}

func (s *script) separator() [][]byte {
	if s.caps&proto.CapDeprecateEOF != 0 {
		return nil
	}
	return [][]byte{eof(0)}
}

// opening is a result set up to its rows, with one column of strings.
func (s *script) opening() [][]byte {
	return append([][]byte{{1}, column("c", 253)}, s.separator()...)
}

func (s *script) result(status uint16, rows ...[]byte) [][]byte {
	return slices.Concat(s.opening(), rows, [][]byte{s.end(status)})
}

// prepare prepares a statement with one column of strings.
func (s *script) prepare(id uint32, sql string) *script {
	return s.command([]byte("\x16" + sql)).reply(s.prepared(id, strings.Count(sql, "?"))...)
}

func (s *script) prepared(id uint32, parameters int) [][]byte {
	reply := [][]byte{slices.Concat([]byte{proto.OKMarker}, le(uint64(id), 4), le(1, 2), le(uint64(parameters), 2), make([]byte, 3))}
	if parameters > 0 {
		reply = slices.Concat(reply, slices.Repeat([][]byte{column("?", 253)}, parameters), s.separator())
	}
	return slices.Concat(reply, [][]byte{column("c", 253)}, s.separator())
}

func executePayload(id uint32, flags byte, parameters []byte) []byte {
	return slices.Concat([]byte{proto.ComStmtExecute}, le(uint64(id), 4), []byte{flags}, le(1, 4), parameters)
}

func binaryRow(text string) []byte { return append([]byte{0, 0}, values(text)...) }

var filler = bytes.Repeat([]byte("a"), 40<<20)

// longQuery is a COM_QUERY payload of n bytes.
func longQuery(n int) []byte {
	const opening = "\x03SELECT "
	return append([]byte(opening), filler[:n-len(opening)]...)
}

// fullRow is a text row that fills one packet exactly.
func fullRow() []byte { return append(lenenc(framing.FullPacket-4), filler[:framing.FullPacket-4]...) }

// outcome is all that a dissector reported.
type outcome struct {
	Messages   []dissect.Message
	Exchanges  []dissect.Exchange
	Findings   []dissect.Finding
	Unexamined map[dissect.Reason]int64
	Summary    dissect.Summary
}

func (s *script) run() outcome { return s.runWith(dissect.Config{}, nil) }

// runWith plays the script, cutting bytes where cut says. All the pieces of an
// event are in one frame, so that outcomes can be compared.
func (s *script) runWith(config dissect.Config, cut func(remaining int) int) outcome {
	var messages []dissect.Message
	config.OnMessage = func(m dissect.Message) { messages = append(messages, m) }
	o := s.collect(config, cut)
	o.Messages = messages
	return o
}

// runUnlisted asks for no messages, which lets the dissector skim rows.
func (s *script) runUnlisted() outcome { return s.collect(dissect.Config{}, nil) }

func (s *script) collect(config dissect.Config, cut func(remaining int) int) outcome {
	o := outcome{Unexamined: map[dissect.Reason]int64{}}
	config.OnExchange = func(e dissect.Exchange) { o.Exchanges = append(o.Exchanges, e) }
	config.OnFinding = func(f dissect.Finding) { o.Findings = append(o.Findings, f) }
	config.OnUnexamined = func(why dissect.Reason, n int64) { o.Unexamined[why] += n }
	d := New(&config, dissect.Origin{Midstream: s.late})
	s.play(d, cut)
	o.Summary = d.Summary()
	return o
}

func (s *script) play(d dissect.Receiver, cut func(remaining int) int) {
	start := time.Unix(1700000000, 0).UTC()
	for i, e := range s.events {
		frame := dissect.Frame{Number: int64(i + 1), Time: start.Add(e.time)}
		switch {
		case e.ending != 0:
			d.End(e.from, e.ending, frame)
		case e.gap != 0:
			d.Gap(e.from, e.gap, frame)
		}
		for data := e.data; len(data) > 0; {
			n := len(data)
			if cut != nil {
				n = min(cut(n), n)
			}
			d.Data(e.from, data[:n], frame)
			data = data[n:]
		}
	}
	last := dissect.Frame{Number: int64(len(s.events)), Time: start.Add(s.now)}
	d.End(client, dissect.CaptureEnded, last)
	d.End(server, dissect.CaptureEnded, last)
}

// verdict lists the findings as "rule side cause".
func (o outcome) verdict() string {
	var lines []string
	for _, f := range o.Findings {
		lines = append(lines, strings.TrimSpace(fmt.Sprint(strings.TrimPrefix(f.Rule.ID, "mysql."), " ", f.From, " ", f.Cause)))
	}
	return strings.Join(lines, "; ")
}

// dialogue lists the exchanges after the login, a line each.
func (o outcome) dialogue() []string {
	var lines []string
	for _, e := range o.Exchanges {
		line := strings.TrimSpace(strings.TrimPrefix(e.Command, "COM_") + " " + e.Query)
		if e.Parameters != nil {
			line += " (" + strings.Join(e.Parameters, ", ") + ")"
		}
		line += ": " + string(e.Status)
		if e.Rows != nil {
			line += fmt.Sprint(" rows=", *e.Rows)
		}
		if e.AffectedRows != nil {
			line += fmt.Sprint(" affected=", *e.AffectedRows)
		}
		if e.ErrorCode != 0 {
			line += fmt.Sprint(" ", e.ErrorCode)
		}
		if line != "login: ok" {
			lines = append(lines, line)
		}
	}
	return lines
}

// String spells the events, a turn to a line.
func (s *script) String() string {
	var b strings.Builder
	for i, e := range s.events {
		if i == 0 || e.from != s.events[i-1].from {
			fmt.Fprint(&b, "\n", e.from)
		}
		if fmt.Fprintf(&b, " %x", e.data); e.gap != 0 {
			fmt.Fprintf(&b, "(%d lost)", e.gap)
		}
	}
	return b.String()
}
