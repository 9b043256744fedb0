package zbxd

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/pcapframes/pcapframes/dissect"
)

// shown spells everything that the records of a script display, with each message inspected in turn.
func shown(s script, showSecrets bool) string {
	var text strings.Builder
	for n := range int64(len(s)) {
		o := s.runWith(dissect.Config{Inspect: n + 1, ShowSecrets: showSecrets}, trapper)
		fmt.Fprint(&text, o.Messages, o.Exchanges, o.Findings)
		for _, m := range o.Messages {
			if m.Detail != nil {
				fmt.Fprintf(&text, "%v %s", m.Detail.Fields, m.Detail.Head)
				for _, c := range m.Detail.Carriers {
					text.Write(c.Header)
				}
			}
		}
	}
	return text.String()
}

func TestSecretsAreMasked(t *testing.T) {
	const secret = "hunt"
	test := func(member string) script { return turns(3, `{"request":"item.test","data":{`+member+`}}`) }
	scripts := []script{
		turns(1, `mysql.ping[root,hunter2]`, notSupported+"\x00Cannot run mysql.ping[root,hunter2]: no"),
		turns(1, `a[x, "/hunter2"]`, notSupported+"\x00Cannot obtain file /hunter2: stat /hunter2: no such file"),
		turns(1, `{"request":"passive checks","data":[{"key":"a[hunter2]"}]}`, `{"data":[{"error":"Unknown user hunter2"}]}`),
		turns(1, `{"request":"sender data","data":[{"key":"é[hunter2]"}]}`),
		turns(1, `a["]",hunter2]`),
		turns(1, `a[hunter2`+strings.Repeat("x", 9000)+`]`),
		turns(1, `k`, `{"password":"hunter2"}`),
		turns(1, `web01:a[hunter2]:7`),
		turns(1, `<req><key>hunter2</key></req>`),
		turns(1, `{"request":"passive checks","data":[{"key":"a[hunter2]"}]}`, `{"data":[{"error":"a[hunter2] failed"}]}`),
		turns(1, `{"request":"passive checks","data":[{"key":"a\u005bhunter2]"}]}`, `{"data":[{"value":"{\"sid\":\"hunter2\"}"}]}`),
		turns(1, `{"request":"active checks"}`, `{"response":"success","data":[{"key":"b"},{"key":"a[hunter2]"}]}`),
		turns(1, `{"request":"java gateway jmx","keys":["jmx[hunter2]"]}`),
		turns(1, `{"request":x`, `{"response":"failed","info":"invalid value at: 'x,\"sid\":\"hunter2\"}'"}`),
		turns(3, `{"request":"proxy config","host":"p"}`, tables),
		turns(3, `{"request":"proxy config","host":"p"}`, "\ufeff"+tables),
		turns(3, `{"request":"proxy config","data":{"a":[["hunter2"]]}}`),
		turns(3, `{"request":"proxy config"}`, `{"version":"7.0.6"}`, `{"a":[["hunter2"]]}`),
		{loses(client, 50), says(server, plain(tables))},
		{says(client, "GET /?auth=hunter2 HTTP/1.1\r\nAuthorization: hunter2\r\n\r\n"), closes(server)},
		{says(client, "ZBXD\x01", `a[hunter2]`), closes(server)},
		{says(client, head(1, 99, 0), "\x00", `{"sid":"hunter2"}`), closes(server)},
		{says(client, head(1, 99, 0), "\x00", tables), closes(server)},
		turns(1, `{"request":"agent data","data":[{"itemid":1,"state":1,"value":"stat /hunter2: no such file"}]}`),
		turns(1, `{"request":"agent data","data":[{"itemid":1,"value":"Unknown user hunter2","state":1}]}`),
		turns(1, `{"request":"agent data","data":[{"value":"\/\/hunter2","pad":"`+strings.Repeat("x", inspectLength)+`","state":1}]}`),
		turns(1, `{"request":"history data"}`, `{"data":[{"key":"a","value":"hunter2","state":1}]}`),
		turns(1, `{"request":"proxy data","host":"p"}`, `{"response":"success","tasks":[{"data":"{\"host\":{\"tls_psk\":\"hunter2\"}}"}]}`),
		turns(1, `{"request":"proxy data","host":"p","tasks":[{"status":-1,"info":"Unknown user hunter2"}]}`),
		turns(1, `{"request":"item.test"}`, `{"response":"success","data":{"error":"Unknown user hunter2"}}`),
		turns(1, `{"request":"command"}`, `{"response":"failed","info":"sh: hunter2: not found"}`),
		turns(1, `a["tcp://me:hunter2@db"]`, notSupported+"\x00Wrong password HUNTER2 or hunter2."),
		turns(1, `a[`+strings.Repeat("x", 2000)+`,hunter2]`, notSupported+"\x00Unknown user hunter2"),
		turns(1, `{"request":"passive checks","data":[{"key":"a[\/hunter2]"}]}`, `{"data":[{"error":"stat \/hunter2"}]}`),
		{loses(client, 50), says(server, plain(notSupported+"\x00Unknown user hunter2"))},
		test(`"pass\u0077ord":"a\"hunter2"`),
		test(`"password":"a"hunter2"`),
		test(`'password':'hunter2'`),
		test(`"macro.secrets":{"a":["hunter2"]}`),
		test(`"password":"hunter2` + strings.Repeat("x", inspectLength) + `"`),
		test(`"headers":{"a":"hunter2","b":"` + strings.Repeat("x", inspectLength) + `"}`),
		test(`"key":"a[hunter2` + strings.Repeat("x", inspectLength) + `]"`),
	}
	for name := range strings.FieldsSeq(`sid sessionid auth password ipmi_password ssl_key_password privatekey tls_psk tls_psk_identity
		community snmp_community authpassphrase privpassphrase headers posts url http_proxy jmx_endpoint command host_metadata`) {
		scripts = append(scripts, test(`"`+name+`" : "hunter2"`))
	}
	for i, s := range scripts {
		if text := shown(s, false); strings.Contains(text, secret) {
			t.Errorf("script %d shows its secret: %.600s", i, text)
		}
		if text := shown(s, true); !strings.Contains(text, secret) {
			t.Errorf("script %d hides its secret despite ShowSecrets: %.600s", i, text)
		}
	}
}

func TestAMalformedKeyHidesItsParameters(t *testing.T) {
	o := turns(1, "a [hunter2]").runWith(dissect.Config{Inspect: 1}, dissect.Origin{ServerPort: agentPort})
	if got := string(o.Messages[0].Detail.Head); got != "a [********" {
		t.Errorf("got %s", got)
	}
}

func TestValuesKeepAllButTheirSecrets(t *testing.T) {
	for value, want := range map[string]string{
		`started {worker[3]} at 'noon'`:      `started {worker[3]} at 'noon'`,
		`12:00 got {"a":1} from web01`:       `12:00 got {"a":1} from web01`,
		`{"error":"db1 is gone","n":"cut o`:  `{"error":"db1 is gone","n":"cut o`,
		`{"a":1} {"api_token":"abc"}`:        `{"a":1}********************`,
		`{"\u0073id":"abc"}`:                 `{"\u0073id":"***"}`,
		`[{"{#FS}":"/"},{"password":"abc"}]`: `[{"{#FS}":"/"},{"password":"***"}]`,
	} {
		if got := turns(1, "k", value).run(trapper).Messages[1].Summary; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestInspect(t *testing.T) {
	const payload = `{"request":"command","sid":"abc","session":"1f","data":[{"key":"a[b]","n":1.5},null]}`
	framed := packet(3, payload)
	o := script{says(client, framed), says(server, plain(success))}.runWith(dissect.Config{Inspect: 1}, trapper)
	dataLen := fmt.Sprint(len(framed) - headerSize)
	want := &dissect.Detail{
		Carriers: []dissect.Carrier{{Kind: "packet", At: dissect.Position{Frame: frameNumbered(1)}, LastFrame: frameNumbered(1),
			Header: []byte(framed[:headerSize]), Meaning: "flags 0x03 (protocol, compressed), DATALEN " + dataLen + ", RESERVED 85"}},
		Fields: []dissect.Field{
			{Name: "header", Value: "13 bytes", Children: []dissect.Field{
				{Name: "protocol", Value: "ZBXD"},
				{Name: "flags", Value: "0x03 (protocol, compressed)"},
				{Name: "DATALEN", Value: dataLen},
				{Name: "RESERVED", Value: "85 (the inflated length)"},
			}},
			{Name: "payload", Value: "JSON, 85 bytes", Children: []dissect.Field{
				{Name: "request", Value: "command"},
				{Name: "sid", Value: "***"},
				{Name: "session", Value: "1f"},
				{Name: "data", Value: "array", Children: []dissect.Field{
					{Name: "[0]", Value: "object", Children: []dissect.Field{{Name: "key", Value: "a[***]"}, {Name: "n", Value: "1.5"}}},
					{Name: "[1]", Value: "null"},
				}},
			}},
		},
		Head: []byte(`{"request":"command","sid":"***","session":"1f","data":[{"key":"a[*]","n":1.5},null]}`),
	}
	places := cmpopts.IgnoreFields(dissect.Field{}, "Offset", "Length") // TestFieldsKnowTheirBytes has those
	if diff := cmp.Diff(want, o.Messages[0].Detail, places); diff != "" {
		t.Error(diff)
	}
	if string(o.Payload) != payload || o.Messages[1].Detail != nil {
		t.Errorf("got the payload %q, and for the reply %v", o.Payload, o.Messages[1].Detail)
	}
}
