package mysql

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

const eventRoom = 20 << 20

// noise is text that does not compress.
func noise(n int) string {
	b := make([]byte, n)
	rand.NewChaCha8([32]byte{}).Read(b)
	return string(b)
}

func semiSync(payload []byte) []byte { return slices.Concat(unhex("00 ef 00"), payload[1:]) }

func TestEvents(t *testing.T) {
	const blamed = "bad_event_checksum server"
	long := string(filler[:framing.FullPacket+100])
	// exact makes its message fill one packet, so that an empty one follows.
	exact := long[:framing.FullPacket-len(writeRows("").payload())]
	tests := []struct {
		name    string
		script  func(s *script)
		want    string
		verdict string
	}{
		{"a transaction", func(s *script) { s.log(mariaDBGTID(5), orders, writeRows("a", "b"), commit) },
			"gtid 0-1-5; table_map 0-1-5 shop.orders; write_rows 0-1-5 shop.orders 2; xid 0-1-5", ""},
		{"heartbeats", func(s *script) {
			s.log(logged{27, []byte("bin.2")}, logged{41, unhex("01 05 62696e2e33 02 09 fe 0000000002000000 00")})
		}, "heartbeat bin.2:1028; heartbeat bin.3:8589934592", ""},
		{"several packets", func(s *script) { s.log(orders, writeRows("a", long, "b"), orders, writeRows(exact)) },
			"table_map shop.orders; write_rows shop.orders 3; table_map shop.orders; write_rows shop.orders 1", ""},
		{"semi-sync", func(s *script) {
			s.reply(semiSync(orders.payload()), semiSync(writeRows(long, "b").payload()), semiSync(commit.payload()))
		}, "table_map shop.orders; write_rows shop.orders 2; xid", ""},
		{"compressed rows", func(s *script) { s.log(orders, compressedRows("a", noise(200_000), "c")) },
			"table_map shop.orders; write_rows shop.orders 3", ""},
		{"a compressed transaction", func(s *script) { s.log(transactionPayload(orders, writeRows(noise(200_000), "b"), commit)) },
			"transaction_payload; table_map shop.orders; write_rows shop.orders 2; xid", ""},
		{"passwords", func(s *script) {
			const sql = "SET PASSWORD = 'x'"
			s.log(queryEvent(sql), logged{29, []byte("\x12" + sql)}, logged{160, []byte(sql)}, logged{165, append(queryEvent("").body, packed([]byte(sql))...)})
		}, "query SET PASSWORD = '***'; rows_query SET PASSWORD = '***'; rows_query SET PASSWORD = '***'; query SET PASSWORD = '***'", ""},
		{"checksums turned off", func(s *script) {
			s.log(formatDescription(0)).reply(append([]byte{0}, queryEvent("DO 1234").bytes(false)...))
		}, "format_description; query DO 1234", ""},
		{"a row of defaults", func(s *script) { s.log(orders, logged{30, slices.Concat(le(7, 6), unhex("0100 0200 03 00"))}) },
			"table_map shop.orders; write_rows shop.orders 1", ""},
		{"an unknown type", func(s *script) { s.log(logged{99, []byte("new")}, commit) }, "unknown; xid", ""},

		{"no table map", func(s *script) { s.log(orders, writeRows("a"), writeRows("b")) },
			"table_map shop.orders; write_rows shop.orders 1; write_rows (its table map was not captured)", ""},
		{"rows cut short", func(s *script) { s.log(orders, logged{30, writeRows("abc").body[:22]}, commit) },
			"table_map shop.orders; write_rows shop.orders (its rows do not fit the columns of its table map); xid", ""},
		{"a column of an unknown type", func(s *script) {
			s.log(logged{19, slices.Concat(le(7, 8), unhex("016100 016200 03 0363fc 01 04 07"))}, writeRows("a"))
		}, "table_map a.b; write_rows a.b (its rows do not fit the columns of its table map)", ""},
		{"malformed", func(s *script) { s.log(logged{2, []byte("short")}, logged{19, le(7, 8)}, writeRows("a"), commit) },
			"query (it is malformed); table_map (it is malformed); write_rows (its table map could not be read or kept); xid", ""},
		{"does not inflate", func(s *script) {
			payload := transactionPayload(commit)
			payload.body[10] ^= 0xff
			s.log(payload, commit)
		}, "transaction_payload (it could not be inflated); xid", ""},
		{"a transaction in a transaction", func(s *script) { s.log(transactionPayload(transactionPayload(commit), commit)) },
			"transaction_payload; transaction_payload (it is malformed); xid", ""},

		{"a wrong checksum", func(s *script) { s.log(orders).reply(writeRows("a").spoilt()).log(commit) },
			"table_map shop.orders; write_rows (its checksum is wrong); xid", blamed},
		{"that of a long event", func(s *script) { s.log(orders).reply(writeRows(long).spoilt()).log(commit) },
			"table_map shop.orders; write_rows shop.orders (its checksum is wrong); xid", blamed},
		{"that of a GTID", func(s *script) { s.log(mariaDBGTID(5)).reply(mariaDBGTID(6).spoilt()).log(commit) },
			"gtid 0-1-5; gtid (its checksum is wrong); xid", blamed},
		{"a heartbeat without one", func(s *script) { s.reply(append([]byte{0}, logged{27, []byte("bin.000002")}.bytes(false)...)) },
			"heartbeat bin.000002:1029", ""},
	}
	for _, test := range tests {
		for _, caps := range []proto.Capabilities{0, proto.CapCompress} {
			s := dumping(caps)
			test.script(s)
			for _, cut := range []func(int) int{nil, func(left int) int { return 1 + left/3 }} {
				room := &dissect.Budget{Bytes: eventRoom}
				listed, verdict := s.listEvents(room, cut)
				if got := strings.Join(listed, "; "); got != test.want || verdict != test.verdict || room.Bytes != eventRoom {
					t.Errorf("%s, capabilities %x: verdict %q, %d bytes kept\n got %s\nwant %s", test.name, caps, verdict, eventRoom-room.Bytes, got, test.want)
				}
			}
			if verdict := s.runUnlisted().verdict(); verdict != test.verdict {
				t.Errorf("%s: an audit finds %q", test.name, verdict)
			}
		}
	}
}

// holed sends an event of which the capture lacks 10 bytes in the middle.
func (s *script) holed(e logged) *script {
	data := packet(s.next, e.payload())
	s.next++
	return s.raw(server, data[:len(data)-20]).gap(server, 10).raw(server, data[len(data)-10:])
}

func TestEventsAfterLoss(t *testing.T) {
	for want, s := range map[string]*script{
		"gtid 0-1-5; write_rows (its table map was not captured); xid (its checksum is wrong)": dumping(0).log(mariaDBGTID(5), orders).lose().
			log(writeRows("a")).reply(commit.spoilt()),
		"table_map shop.orders; write_rows shop.orders (part of it was not captured); xid (its checksum is wrong)": dumping(0).log(orders).
			holed(writeRows(noise(100))).reply(commit.spoilt()),
		"transaction_payload (part of it was not captured); xid":                       dumping(0).holed(transactionPayload(queryEvent(noise(20_000)))).log(commit),
		"table_map shop.orders; write_rows shop.orders 1; xid (its checksum is wrong)": startLate(0).log(orders, writeRows("a")).reply(commit.spoilt()),
	} {
		room := &dissect.Budget{Bytes: eventRoom}
		if listed, verdict := s.listEvents(room, nil); strings.Join(listed, "; ") != want || verdict != "" || room.Bytes != eventRoom {
			t.Errorf("verdict %q, %d bytes kept\n got %q\nwant %s", verdict, eventRoom-room.Bytes, listed, want)
		}
	}
}

func TestLateStartAtAnEventWithoutATime(t *testing.T) {
	heartbeat := slices.Concat(unhex("00 00000000 1b 01000000 18000000 04000000 0000"), []byte("bin.2"))
	listed, verdict := startLate(0).raw(server, packet(1, heartbeat)).listEvents(&dissect.Budget{Bytes: eventRoom}, nil)
	if !slices.Equal(listed, []string{"heartbeat bin.2:4"}) || verdict != "" {
		t.Errorf("got %q, verdict %q", listed, verdict)
	}
}

func TestEventsWithoutRoom(t *testing.T) {
	s := dumping(0).log(transactionPayload(queryEvent(noise(100_000))), orders, writeRows("a"), commit)
	listed, verdict := s.listEvents(new(dissect.Budget), nil)
	want := []string{"transaction_payload (there was too little memory to inflate it)", "table_map shop.orders", "write_rows (its table map could not be read or kept)", "xid"}
	if !slices.Equal(listed, want) || verdict != "" {
		t.Errorf("got %q, verdict %q", listed, verdict)
	}
}

// inspectAll takes every message apart, and spells its fields with their bytes.
func (s *script) inspectAll(config dissect.Config) string {
	var b strings.Builder
	var spell func(head []byte, fields []dissect.Field)
	spell = func(head []byte, fields []dissect.Field) {
		for _, f := range fields {
			fmt.Fprintf(&b, "%s=%s@%x;", f.Name, f.Value, head[f.Offset:][:f.Length])
			spell(head, f.Children)
		}
	}
	for i := range s.run().Messages {
		config.Inspect = int64(i + 1)
		m := s.runWith(config, nil).Messages[i]
		spell(m.Detail.Head, m.Detail.Fields)
		fmt.Fprintf(&b, "\n%s %q\n", m.Summary, m.Detail.Head)
	}
	return b.String()
}

func TestEventFieldsKnowTheirBytes(t *testing.T) {
	s := dumping(0).log(queryEvent("DO 1"), orders).reply(semiSync(writeRows("ab").payload())).log(orders, compressedRows("c"), transactionPayload(commit))
	got := s.inspectAll(dissect.Config{})
	for _, want := range []string{
		"position=4@0400000000000000;next file=bin.1@62696e2e31;", "events have checksums=true@01;", "database=shop@73686f70;SQL=DO 1@444f2031;",
		"table id=7@070000000000;table=shop.orders@73686f7000066f7264657273;columns=3@03fcfc;column 1=LONG@03;",
		"acknowledgment wanted=false@ef00;time=2023-11-14T22:13:20Z@00f15365;type=WRITE_ROWS (30)@1e;server id=1@01000000;",
		"row 1=@0200000000020000006162;column 1=0@00000000;column 2=NULL@;column 3='ab'@6162;checksum=CRC32, correct@",
		"column 3='c'@;", "inner event=XID@;", "XID=9@;",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("no %s in\n%s", want, got)
		}
	}
}

func TestLoggedValues(t *testing.T) {
	// Two VARCHARs, an ENUM and a SET, and a row of them.
	table := func(metadata string) []logged {
		return []logged{
			{19, slices.Concat(le(7, 8), unhex("016100 016200 04 0f0ffefe 08 1000 1000 f701 f801 0f"+metadata))},
			{30, slices.Concat(le(7, 6), unhex("0100 0200 04 0f 00 01e9 0200e9 02 05"))},
		}
	}
	variable := func(rest string) []logged { return []logged{{14, unhex("01000000 76" + rest)}} }
	for want, events := range map[string][]logged{
		"column 1=x'e9'@e9;column 2=x'00e9'@00e9;column 3=2@02;column 4=b'101'@05;": table(""),
		"column 1='é'@e9;column 2='é'@00e9;column 3='b'@02;column 4='x,z'@05;":      table("02 03 080136  06 05 0201610162  05 07 0301780179017a"),
		"column 1='é'@e9;column 2='é'@00e9;column 3=2@02;":                          table("03 02 0836  06 03 010161"),
		"variable=v@76;value=NULL@;":                                                variable("01"),
		"variable=v@76;value='é'@e9;":                                               variable("00 00 08000000 01000000 e9"),
		"value=-1@":                                                                 variable("00 02 08000000 08000000 ffffffffffffffff 00"),
		"value=18446744073709551615@":                                               variable("00 02 08000000 08000000 ffffffffffffffff 01"),
		"value=1.5@8105;":                                                           variable("00 04 08000000 04000000 0201 8105"),
		"one phase=false@00;format id=1@01000000;global transaction id='x1'@7831;":  {{38, unhex("00 01000000 02000000 00000000 7831")}},
		"table id=7@070000000000;ends its statement=true@0100;checksum":             {writeRows("no table map")},
	} {
		if got := dumping(0).log(events...).inspectAll(dissect.Config{ShowSecrets: true}); !strings.Contains(got, want) {
			t.Errorf("no %s in\n%s", want, got)
		}
	}
}

func TestLongTransactionIsTakenApartInPart(t *testing.T) {
	got := dumping(0).log(transactionPayload(slices.Repeat([]logged{orders, writeRows("a", "b", "c", "d", "e", "f")}, 20)...)).inspectAll(dissect.Config{})
	if strings.Count(got, "inner event=") != 32 || !strings.Contains(got, "further events=8@") || !strings.Contains(got, "40 events with 120 rows") ||
		!strings.Contains(got, "row 5=") || strings.Contains(got, "row 6=") {
		t.Error(got)
	}
}

func TestEventsKeepSecrets(t *testing.T) {
	const secret, sql = "hunter2", "CREATE USER a IDENTIFIED BY 'hunter2'"
	named := logged{19, slices.Concat(orders.body, []byte{4}, values(string(values("id", "note", "user_password"))))}
	for name, events := range map[string][]logged{
		"a query":         {queryEvent(sql)},
		"annotated":       {{160, []byte(sql)}},
		"mysql.user":      {tableMap("mysql", "user"), writeRows(secret)},
		"a named column":  {named, writeRows(secret)},
		"compressed rows": {tableMap("mysql", "global_priv"), compressedRows(secret)},
		"a transaction":   {transactionPayload(queryEvent(sql), tableMap("mysql", "servers"), writeRows(secret))},
		"no table map":    {writeRows(secret)},
		"JSON as text":    {orders, writeRows(`"`, `{"password": "hunter2"}`)},
		"a variable":      {{14, slices.Concat(le(3, 4), []byte("pwd\x00\x00"), le(45, 4), le(7, 4), []byte(secret))}},
	} {
		s := dumping(0).log(events...)
		if got := s.inspectAll(dissect.Config{}); strings.Contains(got, secret) {
			t.Errorf("%s: %s", name, got)
		}
		if !strings.Contains(s.inspectAll(dissect.Config{ShowSecrets: true}), secret) {
			t.Errorf("%s: the secret is not there to be shown", name)
		}
	}
}

func TestGTIDSets(t *testing.T) {
	const uuid = "00010203-0405-0607-0809-0a0b0c0d0e0f"
	source := unhex(strings.ReplaceAll(uuid, "-", ""))
	intervals := slices.Concat(le(2, 8), le(1, 8), le(4, 8), le(7, 8), le(8, 8))
	for want, set := range map[string][]byte{
		uuid + ":1-3:7":     slices.Concat(le(1, 8), source, intervals),
		uuid + ":tag:1-3:7": slices.Concat(unhex("01 010000000000 01"), source, []byte("\x06tag"), intervals),
		uuid + ":1-3:7,...": slices.Concat(le(1<<40, 8), source, intervals),
	} {
		s := connect(0).command(slices.Concat(unhex("1e 0000 02000000 00000000 0400000000000000"), le(uint64(len(set)), 4), set))
		if got := s.inspectAll(dissect.Config{}); !strings.Contains(got, "GTID set="+want+"@") || !strings.Contains(got, "all but "+want+" ") {
			t.Errorf("no %s in\n%s", want, got)
		}
	}
	state := values("", "\x03"+string(values("\x00"+string(values(uuid+":5")))))
	s := connect(proto.CapSessionTrack).query("COMMIT").reply(append(ok(0, proto.StatusSessionState), state...))
	if got := s.inspectAll(dissect.Config{}); !strings.Contains(got, "GTID set="+uuid+":5@") {
		t.Errorf("no tracked GTID in\n%s", got)
	}
}

// FuzzEvents reads its input as events of a type, two bytes of length and a body. Their checksums
// are right, so that every parser is reached, and no event may cost the commit that follows them.
func FuzzEvents(f *testing.F) {
	for _, events := range [][]logged{
		{mariaDBGTID(1), queryEvent("SET PASSWORD = 'x'"), orders, writeRows("a", "b"), rotateTo("bin.2")},
		{{19, slices.Concat(le(7, 8), unhex("016100 016200 02 0ffe 04 1000 f701 03 02 03 080036 06 03 010161"))}, {30, slices.Concat(le(7, 6), unhex("0100 0200 02 03 00 01e9 01"))}},
		{{14, unhex("01000000 76 00 04 08000000 04000000 0201 8105")}, {38, unhex("00 01000000 02000000 00000000 7831")}},
		{orders, compressedRows("a"), transactionPayload(orders, writeRows("b"))},
	} {
		var input []byte
		for _, e := range events {
			input = slices.Concat(input, []byte{e.code}, le(uint64(len(e.body)), 2), e.body)
		}
		f.Add(input, false)
		f.Add(input, true)
	}
	f.Fuzz(func(t *testing.T, input []byte, compress bool) {
		var events []logged
		for len(input) >= 3 && len(events) < 8 {
			n := min(int(input[1])|int(input[2])<<8, len(input)-3)
			events, input = append(events, logged{input[0], input[3 : 3+n]}), input[3+n:]
		}
		if compress && events != nil {
			events = []logged{transactionPayload(events...)}
		}
		s := dumping(0).log(events...).log(commit)
		room := &dissect.Budget{Bytes: eventRoom}
		whole, verdict := s.listEvents(room, nil)
		cut, _ := s.listEvents(room, func(int) int { return 7 })
		if diff := cmp.Diff(whole, cut); diff != "" || verdict != "" || room.Bytes != eventRoom {
			t.Errorf("verdict %q, %d bytes kept, -whole +cut:\n%s", verdict, eventRoom-room.Bytes, diff)
		}
		if len(whole) <= len(events) || !strings.HasPrefix(whole[len(whole)-1], "xid") {
			t.Errorf("%d events and a commit gave %q", len(events), whole)
		}
		s.inspectAll(dissect.Config{})
	})
}
