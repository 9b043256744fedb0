package zbxd

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/dissect"
)

// expect checks the findings of a script, and that they are the same byte by byte.
func expect(t *testing.T, s script, origin dissect.Origin, want string) {
	t.Helper()
	o := s.run(origin)
	if got := o.findings(); got != want {
		t.Fatalf("got %q, want %q\n%s", got, want, list(o.Findings, func(f dissect.Finding) string { return f.Detail }))
	}
	for _, f := range o.Findings {
		if f.Rule.Severity == dissect.Error && (f.Message == 0 || f.Detail == "" || len(f.Evidence) == 0) {
			t.Errorf("an error lacks its message, detail or evidence: %+v", f)
		}
		if f.Cause != "" && !slices.ContainsFunc(f.Rule.Causes, func(c dissect.Cause) bool { return c.ID == f.Cause }) {
			t.Errorf("%s has no cause %s", f.Rule.ID, f.Cause)
		}
	}
	if diff := cmp.Diff(o, s.cut(func() int { return 1 }).run(origin)); diff != "" {
		t.Errorf("byte by byte (-whole +cut):\n%s", diff)
	}
}

// asText encodes each byte as the character of that number.
func asText(s string) string {
	var text []rune
	for _, b := range []byte(s) {
		text = append(text, rune(b))
	}
	return string(text)
}

// framing is one way, right or wrong, to frame a payload.
type framing struct {
	name  string
	only  string // "plain" or "compressed", if not both
	want  string
	frame func(flags byte, body string, reserved int64) string
}

var framings = []framing{
	{"right", "", "", func(f byte, b string, r int64) string { return head(f, size(b), r) + b }},
	{"no protocol flag", "", "bad_flags", func(f byte, b string, r int64) string { return head(f&^1, size(b), r) + b }},
	{"unknown flag", "", "bad_flags", func(f byte, b string, r int64) string { return head(f|0x80, size(b), r) + b }},
	{"characters", "plain", "length_mismatch/counted_characters", func(f byte, b string, r int64) string {
		return head(f, int64(utf8.RuneCountInString(b)), r) + b
	}},
	{"UTF-16 units", "plain", "length_mismatch/counted_characters", func(f byte, b string, r int64) string {
		return head(f, int64(len(utf16.Encode([]rune(b)))), r) + b
	}},
	{"with header", "", "length_mismatch/includes_header", func(f byte, b string, r int64) string {
		return head(f, size(b)+size(head(f, 0, 0)), r) + b
	}},
	{"low byte", "", "length_mismatch/low_byte_only", func(f byte, b string, r int64) string { return head(f, size(b)%256, r) + b }},
	{"big-endian 4", "", "length_mismatch/big_endian", func(f byte, b string, r int64) string {
		h := []byte(head(f, 0, r))
		binary.BigEndian.PutUint32(h[lengthsAt:], uint32(len(b)))
		return string(h) + b
	}},
	{"big-endian 8", "", "length_mismatch/big_endian", func(f byte, b string, r int64) string {
		h := []byte(head(f, 0, r))
		binary.BigEndian.PutUint64(h[lengthsAt:], uint64(len(b)))
		return string(h) + b
	}},
	{"no lengths", "", "length_mismatch/length_left_out", func(f byte, b string, _ int64) string { return head(f, 0, 0)[:lengthsAt] + b }},
	{"header as Latin-1 text", "plain", "length_mismatch/text_encoded_header", func(f byte, b string, r int64) string {
		return asText(head(f, size(b), r)) + b
	}},
	{"header with U+FFFD", "plain", "length_mismatch/text_encoded_header", func(f byte, b string, r int64) string {
		return strings.ToValidUTF8(head(f, size(b), r), "\ufffd") + b
	}},
	{"too small", "", "length_mismatch", func(f byte, b string, r int64) string { return head(f, size(b)-2, r) + b }},
	{"too large", "", "length_mismatch", func(f byte, b string, r int64) string { return head(f, size(b)+2, r) + b }},
	{"newline after", "", "length_mismatch", func(f byte, b string, r int64) string { return head(f, size(b), r) + b + "\n" }},
	{"at the limit", "", "length_mismatch", func(f byte, b string, r int64) string { return head(f, 1<<30, r) + b }},
	{"DATALEN over the limit", "", "size_limit", func(f byte, b string, r int64) string { return head(f, 1<<30+1, r) + b }},
	{"RESERVED over the limit", "", "size_limit", func(f byte, b string, _ int64) string { return head(f, size(b), 1<<30+1) + b }},
	{"RESERVED as DATALEN", "plain", "reserved_not_zero", func(f byte, b string, _ int64) string { return head(f, size(b), size(b)) + b }},
	{"RESERVED too large", "compressed", "uncompressed_length_mismatch", func(f byte, b string, r int64) string { return head(f, size(b), r+1) + b }},
	{"RESERVED zero", "compressed", "uncompressed_length_mismatch", func(f byte, b string, _ int64) string { return head(f, size(b), 0) + b }},
	{"bytes after zlib", "compressed", "", func(f byte, b string, r int64) string { return head(f, size(b)+3, r) + b + "abc" }},
	{"zlib unfinished", "compressed", "bad_compression", func(f byte, b string, r int64) string { return head(f, size(b)-9, r) + b[:len(b)-9] }},
	{"checksum", "compressed", "bad_compression/checksum", func(f byte, b string, r int64) string { return head(f, size(b), r) + b[:len(b)-4] + "oops" }},
	{"not compressed", "plain", "bad_compression/not_compressed", func(f byte, b string, _ int64) string { return head(f|2, size(b), size(b)) + b }},
	{"raw deflate", "plain", "bad_compression/raw_deflate", func(f byte, b string, _ int64) string { return head(f|2, size(deflated(b)), size(b)) + deflated(b) }},
	{"gzip", "plain", "bad_compression/gzip", func(f byte, b string, _ int64) string { return head(f|2, size(gzipped(b)), size(b)) + gzipped(b) }},
	{"broken JSON", "plain", "invalid_json", func(f byte, b string, _ int64) string { return packet(f, b[:len(b)-1]) }},
	{"broken JSON, compressed", "plain", "invalid_json", func(f byte, b string, _ int64) string { return packet(f|2, b+"x") }},
}

// Each framing gets the same verdict from either side, with either header, and whoever closes first.
func TestFramings(t *testing.T) {
	// Over 255 bytes even when compressed, with a length byte above 0x7f, and not all ASCII.
	var text strings.Builder
	for i := 1; text.Len() < 900; i++ {
		fmt.Fprintf(&text, "é😀%x", i*i*i*7919)
	}
	payloads := [...]string{
		client: `{"request":"sender data","note":"` + text.String() + `"}`,
		server: `{"response":"success","note":"` + text.String() + `"}`,
	}
	for _, framing := range framings {
		for _, flags := range []byte{0x01, 0x03, 0x05, 0x07} {
			if framing.only != "" && (framing.only == "compressed") != (flags&flagCompressed != 0) {
				continue
			}
			for _, from := range []dissect.Side{client, server} {
				t.Run(fmt.Sprintf("%s/%#x/%v", framing.name, flags, from), func(t *testing.T) {
					body, reserved := encode(flags, payloads[from])
					s := script{says(from, framing.frame(flags, body, reserved))}
					if from == server {
						s = slices.Insert(s, 0, says(client, plain(senderData)))
					} else if framing.want == "" || framing.want == "reserved_not_zero" {
						s = append(s, says(server, plain(processed)))
					}
					want := ""
					if framing.want != "" {
						want = from.String() + " " + framing.want
					}
					expect(t, append(s, closes(from), closes(from.Peer())), trapper, want)
					expect(t, append(s, closes(from.Peer()), closes(from)), trapper, want)
					expect(t, append(s, resets(from.Peer())), dissect.Origin{Midstream: true, ServerPort: trapperPort}, want)
				})
			}
		}
	}
}

func TestVerdicts(t *testing.T) {
	const gib = 1 << 30
	var (
		request  = plain(senderData)
		reply    = plain(processed)
		ask      = says(client, request)
		answer   = says(server, reply)
		ping     = says(client, plain("agent.ping"))
		fetch    = says(client, plain(`{"request":"proxy config","host":"edge"}`))
		refusal  = says(server, plain(`{"response":"failed","info":"no"}`))
		accented = `{"request":"sender data","note":"été"}`
		short    = head(1, size(accented)-2, 0) + accented
		xml      = "<req><host>YQ==</host></req>"
		cf, sf   = closes(client), closes(server)
	)
	for name, test := range map[string]struct {
		script script
		want   string
	}{
		"bare JSON, rejected":         {script{says(client, senderData), sf, cf}, "client missing_header/json"},
		"bare XML, rejected by reset": {script{says(client, xml), resets(server)}, "client missing_header/xml"},
		"bare key, half-closed":       {script{says(client, "agent.ping\n"), cf, sf}, "client missing_header/item_key"},
		"HTTP, rejected early":        {script{says(client, "POST / HTTP/1.1\r\n"), sf, says(client, "\r\n{}"), cf}, "client missing_header/http"},
		"wrong magic":                 {script{says(client, "ZBXE", request[4:]), sf, cf}, "client missing_header"},
		"bare key, answered":          {script{says(client, "agent.ping\n"), says(server, plain("1")), sf, cf}, "client legacy_no_header"},
		"bare XML, answered bare":     {script{says(client, xml), says(server, "OK"), sf, cf}, "client legacy_no_header"},
		"bare, capture ends":          {script{says(client, senderData)}, ""},
		"bare, reply lost":            {script{says(client, senderData), loses(server, 90), sf, cf}, ""},
		"bare, sender resets":         {script{says(client, senderData), resets(client)}, "client tcp.aborted/gave_up"},
		"bare, another server":        {script{says(client, "GET / HTTP/1.0\r\n\r\n"), says(server, "HTTP/1.0 200 OK\r\n\r\n"), sf, cf}, ""},
		"bare second request":         {script{ask, answer, says(client, senderData), sf, cf}, "client missing_header/json"},
		"bare reply":                  {script{ask, says(server, processed), sf, cf}, "server legacy_no_header"},
		"bare value":                  {script{ping, says(server, "1"), resets(server)}, "server legacy_no_header"},
		"bare reply to 4.0":           {script{says(client, packet(3, senderData)), says(server, processed), sf, cf}, "server missing_header/json"},
		"bare value to 4.0":           {script{says(client, packet(3, "agent.ping")), says(server, "1"), resets(server)}, "server missing_header"},
		"bare text for JSON":          {script{ask, says(server, "-ERR unknown command\r\n"), sf, cf}, "server missing_header"},
		"HTTP reply":                  {script{ask, says(server, "HTTP/1.1 400 Bad Request\r\n\r\n"), sf, cf}, "server missing_header/http"},
		"bare OK to XML":              {script{says(client, plain(xml)), says(server, "OK"), sf, cf}, ""},
		"bare OK to a line":           {script{says(client, plain("web01:orders:7")), says(server, "OK"), sf, cf}, ""},
		"bare list of checks":         {script{says(client, plain(listRequest+"\nweb01\n")), says(server, "ZBX_EOF\n"), sf, cf}, ""},

		"flags as a digit": {script{says(client, "ZBXD1", request[5:]), sf, cf}, "client bad_flags"},
		"flags echoed":     {script{says(client, packet(0x81, senderData)), says(server, packet(0x81, processed)), sf, cf}, "client bad_flags"},

		"surplus after the refusal": {script{says(client, short[:len(short)-2]), refusal, sf, says(client, `"}`), cf}, "client length_mismatch/counted_characters"},
		"surplus of a key":          {script{says(client, head(1, 4, 0), "a[é"), says(server, plain(notSupported)), says(client, "]"), sf, cf}, "client length_mismatch/counted_characters"},
		"surplus of a value":        {script{ping, says(server, head(1, 4, 0), "café"), sf, cf}, "server length_mismatch/counted_characters"},
		"surplus, then a message":   {script{says(client, short), refusal, ask, answer, sf, cf}, "client length_mismatch/counted_characters"},
		"surplus lost":              {script{says(client, short[:len(short)-2]), loses(client, 2), refusal, sf, cf}, ""},
		"value with its header":     {script{ping, says(server, head(1, 14, 0), "1"), cf, sf}, "server length_mismatch/includes_header"},
		"key without lengths":       {script{says(client, "ZBXD\x01uptime"), sf, cf}, "client length_mismatch/length_left_out"},
		"next header swallowed":     {script{says(client, head(1, size(senderData)+13, 0), senderData), ask, sf, cf}, "client length_mismatch/includes_header"},
		"too large, capture ends":   {script{says(client, head(1, size(senderData)+13, 0), senderData)}, ""},
		"a length that reads as é":  {script{ping, says(server, plain(strings.Repeat("v", 0xa9c3))), sf, cf}, ""},
		"empty messages":            {script{says(client, plain("")), says(server, plain("")), sf, cf}, ""},

		"cut in the body":               {script{says(client, request[:40]), cf, sf}, "client truncated_message"},
		"cut 13 short":                  {script{says(client, request[:len(request)-13]), cf, sf}, "client truncated_message"},
		"cut in the header":             {script{says(client, request[:7]), resets(client)}, "client truncated_message"},
		"cut in the magic":              {script{ask, says(server, "ZB"), sf, cf}, "server truncated_message"},
		"cut by the capture in a magic": {script{ping, says(server, plain("")), ping, says(server, "ZB")}, ""},
		"cut in zlib":                   {script{ask, says(server, packet(7, processed)[:50]), sf, cf}, "server truncated_message"},
		"cut in a value":                {script{ping, says(server, head(1, 99, 0), "{}"), sf, cf}, "server truncated_message"},
		"cut, receiver left first":      {script{says(client, request[:40]), sf, cf}, "server tcp.aborted/closed_first"},
		"cut after a refusal":           {script{says(client, request[:40]), refusal, cf, sf}, ""},
		"cut after the client left":     {script{ask, cf, says(server, reply[:40]), sf}, "client tcp.aborted/gave_up"},
		"cut by the capture":            {script{says(client, request[:40])}, ""},
		"cut, peer never seen":          {script{says(client, request[:40]), cf}, "client tcp.aborted"},
		"cut, refusal perhaps lost":     {script{says(client, request[:40]), loses(server, 30), cf, sf}, ""},

		"2 GiB, header alone":        {script{says(client, head(1, 2*gib, 0)), sf, cf}, "client size_limit"},
		"2 GiB, not yet named":       {script{says(client, head(1, 2*gib, 0), `{"data":[`)}, ""},
		"2 GiB of configuration":     {script{fetch, says(server, head(1, 2*gib, 0), tables[:30])}, ""},
		"16 GiB of configuration":    {script{says(client, head(5, 16*gib, 0), `{"request":"proxy config","data":{`)}, ""},
		"more configuration":         {script{fetch, says(server, head(7, 99, 16*gib+1))}, "server size_limit"},
		"2 GiB to a lost request":    {script{loses(client, 50), says(server, head(1, 2*gib, 0), `{"a`)}, ""},
		"2 GiB to a passive proxy":   {script{says(client, plain(`{"request":"proxy config"}`)), says(server, plain(`{"version":"7.0.6"}`)), says(client, head(1, 2*gib, 0), `{"a`)}, ""},
		"the largest length of all":  {script{says(client, head(5, -1, -1), "x"), loses(client, 9), sf, cf}, "client size_limit"},
		"JSON and a NUL":             {script{says(client, plain(senderData+" \n\x00")), refusal, sf, cf}, ""},
		"JSON with invalid UTF-8":    {script{says(client, plain("{\"request\":\"\xff\xc3\"}")), refusal, sf, cf}, ""},
		"JSON with a raw newline":    {script{says(client, plain("{\"request\":\"\n\"}")), refusal, sf, cf}, "client invalid_json"},
		"JSON with a BOM":            {script{says(client, plain("\ufeff"+senderData)), sf, cf}, "client invalid_json"},
		"zlib without its flag":      {script{says(client, plain(zlibbed(senderData))), sf, cf}, "client invalid_json"},
		"bad JSON that is accepted":  {script{says(client, plain(`{"request":"sender data","n":01}`)), answer, sf, cf}, ""},
		"a value like bad JSON":      {script{ping, says(server, plain(`{"response":`)), sf, cf}, ""},
		"a value like a count":       {script{ping, says(server, plain(`{"info":"processed: 0; failed: 1"}`)), sf, cf}, ""},
		"an old agent asked in JSON": {script{says(client, plain(`{"request":"passive checks"}`)), says(server, plain(notSupported+"\x00no")), sf, cf}, ""},
		"a macro for a key":          {script{says(client, plain("{$KEY}")), says(server, plain(notSupported+"\x00no")), sf, cf}, ""},
		"text in reply to JSON":      {script{ask, says(server, plain("done")), sf, cf}, "server invalid_json"},
		"JSON too deep":              {script{says(client, plain(`{"request":"x","a":`+strings.Repeat("[", maxDepth))), refusal, sf, cf}, "client capture.limit"},

		"junk in RESERVED, accepted":     {script{says(client, head(1, size(senderData), 1<<32-1), senderData), answer, sf, cf}, "client reserved_not_zero"},
		"junk in RESERVED, reply lost":   {script{says(client, head(1, size(senderData), 1<<32-1), senderData), loses(server, 90), sf, cf}, "client reserved_not_zero"},
		"junk in RESERVED, no reply yet": {script{says(client, head(1, size(senderData), 1<<32-1), senderData)}, "client reserved_not_zero"},
		"2 GiB, under way":               {script{says(client, head(1, 2*gib, 0), senderData[:40])}, ""},
		"empty and compressed":           {script{says(client, head(3, 0, 0)), sf, cf}, "client bad_compression"},
		"JSON behind a newline":          {script{says(client, plain("\n"+senderData)), says(server, "OK"), sf, cf}, "client invalid_json/leading_white_space"},
		"JSON behind a space, accepted":  {script{says(client, plain(" "+senderData)), answer, sf, cf}, ""},
		"a reply behind a newline":       {script{ask, says(server, plain("\n"+processed)), sf, cf}, ""},
		"PROXY v1":                       {script{says(client, "PROXY TCP6 ::1 ::2 1 2\r\n", request), sf, cf}, "client missing_header/proxy_protocol"},
		"PROXY v2":                       {script{says(client, proxyV2, "\x20\x00\x00\x00", request), resets(server)}, "client missing_header/proxy_protocol"},
		"PROXY, expected":                {script{says(client, "PROXY UNKNOWN\r\n", request), answer, sf, cf}, ""},
		"half-close, reply taken":        {script{ask, cf, answer, sf}, ""},
		"request after the close":        {script{sf, ask, cf}, "server tcp.aborted/closed_first"},

		"failed values":           {script{ask, says(server, plain(`{"response":"success","info":"processed: 0; failed: 1; total: 1"}`)), sf, cf}, "server items_failed"},
		"failed values, old form": {script{ask, says(server, plain(`{"response":"success","info":"Processed 0 Failed 1 Total 1"}`)), sf, cf}, "server items_failed"},
		"RESERVED twice":          {script{says(client, head(1, 1, 1), "a"), says(server, head(1, 1, 1), "1"), sf, cf}, "client reserved_not_zero"},
		"no reply":                {script{ask, sf, cf}, "server tcp.aborted"},
		"no reply yet":            {script{ask}, ""},
		"nothing at all":          {script{cf, sf}, ""},
	} {
		t.Run(name, func(t *testing.T) { expect(t, test.script, trapper, test.want) })
	}
}

// Every snippet of Zabbix's page on the header makes these bytes, but for the
// shell's: ${#DATA} counts characters in a UTF-8 locale.
func TestPublishedExamples(t *testing.T) {
	const data = `{"request":"sender data","data":[{"value":"é"}]}`
	framed := func(header string) script {
		return script{says(client, header, data), says(server, plain(processed)), closes(server), closes(client)}
	}
	quad := func(n int) string { return string(binary.LittleEndian.AppendUint64(nil, uint64(n))) }
	expect(t, framed("ZBXD\x01"+quad(len(data))), trapper, "")
	expect(t, framed("\x5a\x42\x58\x44\x01\x31\x00\x00\x00"+"\x00\x00\x00\x00"), trapper, "")
	expect(t, framed("ZBXD\x01"+quad(utf8.RuneCountInString(data))), trapper, "client length_mismatch/counted_characters")
}

func TestAnErrorShowsItsBytes(t *testing.T) {
	got := script{says(client, plain("k")), says(server, head(1, 4, 0), "café"), closes(server), closes(client)}.run(trapper).Findings
	want := []dissect.Finding{{
		Rule: lengthMismatch, Cause: causeCharacters, From: server, At: dissect.Position{Frame: frameNumbered(2)}, Message: 2,
		Detail: "DATALEN is 4, but the body has 5 bytes: DATALEN counts its characters.",
		Evidence: []dissect.Span{
			{Label: "header", Bytes: "5a 42 58 44 01 04 00 00 00 00 00 00 00", State: dissect.SpanWrong},
			{Label: "body", Length: 4, State: dissect.SpanRight},
			{Label: "beyond DATALEN", Length: 1, State: dissect.SpanWrong},
			{Label: "trapper closed", State: dissect.SpanRight},
		},
	}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestABodyThatIsCutOffHasNoKnownLength(t *testing.T) {
	o := script{says(client, head(1, 10, 0), senderData[:50]), resets(server)}.run(trapper)
	if want := "DATALEN is 10, but the body has at least 50 bytes."; len(o.Findings) != 1 || o.Findings[0].Detail != want {
		t.Errorf("got %+v", o.Findings)
	}
}

func TestRulesFitTheCatalogue(t *testing.T) {
	for _, rule := range Protocol.Rules {
		if len(rule.Title) > 60 || rule.Meaning == "" || rule.Hint == "" || rule.Example == "" {
			t.Errorf("%s has too long a title, or lacks some prose", rule.ID)
		}
		for line := range strings.SplitSeq(rule.Example, "\n") {
			if len(line) > 72 {
				t.Errorf("%s has an example of %d columns", rule.ID, len(line))
			}
		}
	}
}
