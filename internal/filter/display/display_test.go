package display

import (
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/report/record"
)

// exchanges are known by the letters a, b and c.
var exchanges = []record.Exchange{
	{
		Place: record.Place{Stream: 1, Protocol: "mysql", Client: netip.MustParseAddrPort("10.0.3.7:40001"), Server: netip.MustParseAddrPort("10.0.0.1:3306")},
		Time:  time.Date(2024, 5, 17, 14, 5, 30, 0, time.UTC), Frame: 10, Command: "COM_QUERY", Query: `SELECT "x" FROM Orders`, Status: dissect.StatusOK,
		DurationUS: new(int64(250_000)), Rows: new(int64(16 << 20)), InTransaction: new(true), User: "app",
	}, {
		Place: record.Place{Stream: 2, Protocol: "mysql", Client: netip.MustParseAddrPort("[2001:db8::7]:40002"), Server: netip.MustParseAddrPort("[2001:db8::1]:3306")},
		Time:  time.Date(2024, 5, 18, 9, 0, 0, 0, time.UTC), Frame: 20, Command: "COM_STMT_EXECUTE", Query: "UPDATE t SET a = ? WHERE id = ?", Parameters: []string{"'x'", "7"},
		Status: dissect.StatusError, ErrorCode: 1205, DurationUS: new(int64(4_000_000)), InTransaction: new(false),
	}, {
		Place: record.Place{Stream: 3, Protocol: "zabbix", Client: netip.MustParseAddrPort("10.0.0.1:40003"), Server: netip.MustParseAddrPort("10.0.4.4:10050")},
		Frame: 30, Command: "passive check", Query: "agent.ping", Status: dissect.StatusUnanswered,
	},
}

var selections = []struct{ expression, want string }{
	{`duration > 200ms && query contains "Orders" && ip.addr == 10.0.3.0/24`, "a"},
	{`duration_us >= 250000`, "ab"}, {`duration le 0.25s`, "a"}, {`duration > 0`, "ab"}, {`duration in {1s..1m}`, "b"},
	{`error_code in {1205 1213}`, "b"}, {`stream in {1, 3}`, "ac"}, {`tcp.stream in {2..9}`, "bc"}, {`stream not in {1..2}`, "c"},
	{`rows == 16M`, "a"}, {`rows > 15.5MiB`, "a"}, {`frame.number == 0x14`, "b"}, {`frame < 10.5`, "a"}, {`frame == 010`, "a"},
	{`status == error`, "b"}, {`status != 'ok'`, "bc"}, {`command eq "passive check"`, "c"}, {`command < COM_R`, "a"},
	{`query contains orders`, ""}, {`query ~ "^select .* orders$"`, "a"}, {`query matches "\w+\.ping"`, "c"}, {`query contains "\"x\""`, "a"}, {`query ~ r"\x41gent"`, "c"},
	{`parameters == 7`, "b"}, {`parameters != 7`, ""}, {`parameters != 8`, "b"}, {`parameters contains "x"`, "b"},
	// What is absent compares with nothing.
	{`error_code != 1213`, "b"}, {`!(error_code == 1213)`, "abc"}, {`error_code`, "b"}, {`not duration`, "c"}, {`user == ""`, ""},
	{`in_transaction`, "a"}, {`in_transaction == false`, "b"}, {`!in_transaction`, "bc"},
	{`ip.addr == 10.0.0.1`, "ac"}, {`ip.addr != 10.0.3.7`, "c"}, {`ipv6.addr == 2001:db8::/32`, "b"}, {`ip.addr in {10.0.4.1..10.0.4.9}`, "c"},
	{`client == 10.0.0.1`, "c"}, {`server == 10.0.0.1:3306`, "a"}, {`server == 10.0.0.1:3307`, ""}, {`server == [2001:db8::1]:3306`, "b"},
	{`tcp.port == 3306`, "ab"}, {`tcp.port != 3306`, "c"},
	{`time >= "2024-05-17 14:05:30"`, "ab"}, {`frame.time == "2024-05-18"`, "b"}, {`time > "2024-05-17"`, "b"}, {`time < "14:00"`, "b"}, {`time >= "16:05+02:00"`, "a"},
	{`mysql`, "ab"}, {`zabbix`, "c"}, {`mysql.query`, "ab"}, {`mysql.query != "x"`, "ab"}, {`mysql.user == app`, "a"}, {`mysql.error_code == 1205`, "b"},
	{`zabbix || mysql && error_code`, "bc"}, {`(zabbix or mysql) AND NOT error_code`, "ac"}, {`!!zabbix`, "c"}, {"stream==1||stream==2", "ab"},
}

func TestSelections(t *testing.T) {
	for _, test := range selections {
		matches, err := Compile(test.expression, field.ExchangeRecord())
		if err != nil {
			t.Errorf("%s: %v", test.expression, err)
			continue
		}
		got := ""
		for i := range exchanges {
			if matches(&exchanges[i]) {
				got += "abc"[i : i+1]
			}
		}
		if got != test.want {
			t.Errorf("%s: got %q, want %q", test.expression, got, test.want)
		}
		// The race detector makes the pools of regexp forget.
		if n := testing.AllocsPerRun(5, func() { matches(&exchanges[0]) }); n > 0 && !strings.ContainsAny(test.expression, "~\\") {
			t.Errorf("%s: %v allocations", test.expression, n)
		}
	}
}

func TestValuesThatAreNumbers(t *testing.T) {
	texts := []string{"5.26", "1200", "1.000000", "-2e3", "started", "", "18446744073709551614", "18446744073709551615"}
	for expression, want := range map[string]string{
		"value > 100": "bgh", "value == 1": "c", "value < -1.5": "d", "value != 1": "abdefgh", "value in {1..1K}": "ac", "value == 18446744073709551614": "g",
		`value == "1"`: "", `value > "4"`: "ae", "value in {1200 started}": "be", "value contains 00": "bc",
	} {
		matches, err := Compile(expression, field.ValueRecord())
		if err != nil {
			t.Fatal(err)
		}
		got := ""
		for i := range texts {
			v := &record.Value{Value: &texts[i]}
			if matches(v) {
				got += "abcdefgh"[i : i+1]
			}
			if n := testing.AllocsPerRun(5, func() { matches(v) }); n > 0 {
				t.Errorf("%s: %v allocations for %s", expression, n, texts[i])
			}
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", expression, got, want)
		}
	}
}

func TestAddressesWithoutPorts(t *testing.T) {
	incident := record.Incident{Client: "10.0.0.7", Server: "[::1]:3306"}
	for expression, want := range map[string]bool{"client == 10.0.0.0/8": true, "client == 10.0.0.7:1": false, "tcp.port == 3306": true, "tcp.port == 0": false} {
		if matches, err := Compile(expression, field.IncidentRecord()); err != nil || matches(&incident) != want {
			t.Errorf("%s: want %t (%v)", expression, want, err)
		}
	}
}

var mistakes = []struct{ expression, at, says string }{
	{`duraton > 1s`, "duraton", "did you mean duration?"},
	{`ip.src == 10.0.0.1`, "ip.src", "did you mean client?"},
	{`duration > 200`, "200", "with its unit"},
	{`rows > 200ms`, "200ms", "a number"},
	{`status = error`, "=", "did you mean ==?"},
	{`status == eror`, "eror", "did you mean error?"},
	{`status == x`, "x", "one of ok, error"},
	{`query contain "x"`, "contain", "did you mean contains?"},
	{`command == passive check`, "check", "needs quotes"},
	{`rows contains 1`, "contains", "is for text"},
	{`query ~ "("`, `"("`, "no regular expression"},
	{`query == "x`, `"x`, "closing"},
	{`ip.addr == ::1`, "::1", "use ipv6.addr"},
	{`client == db1`, "db1", "an address"},
	{`time > "yesterday"`, `"yesterday"`, "not a time"},
	{`in_transaction > 0`, ">", "no order"},
	{`(mysql`, "(", "never closed"},
	{`mysql)`, ")", "closes none"},
	{`stream in {1 2`, "{", "never closed"},
	{`stream in {}`, "}", "a value is due"},
	{`stream in 1`, "1", "a set"},
	{`mysql &&`, "", "ends where a field is due"},
	{``, "", "ends where a field is due"},
	{strings.Repeat("!", MaxDepth+1) + "mysql", "!", "64 deep"},
	{strings.Repeat(" ", MaxLength+1), "", "16384 bytes"},
}

func TestMistakes(t *testing.T) {
	for _, test := range mistakes {
		_, err := Compile(test.expression, field.ExchangeRecord())
		e, ok := errors.AsType[*Error](err)
		if !ok || e.Expression[e.Start:e.End] != test.at || !strings.Contains(e.Problem, test.says) {
			t.Errorf("%.80s: got %#v, want %q at %q", test.expression, err, test.says, test.at)
		}
	}
}

func TestPointerCountsColumns(t *testing.T) {
	_, err := Compile("query == \"注文\"\n&& rws > 1", field.ExchangeRecord())
	excerpt, carets := err.(*Error).Pointer()
	if excerpt != `query == "注文" && rws > 1` || carets != strings.Repeat(" ", 19)+"^^^" {
		t.Errorf("got\n%s\n%s", excerpt, carets)
	}
}

func FuzzCompile(f *testing.F) {
	for _, test := range selections {
		f.Add(test.expression)
	}
	for _, test := range mistakes {
		f.Add(test.expression)
	}
	fields := field.ExchangeRecord()
	f.Fuzz(func(t *testing.T, expression string) {
		matches, err := Compile(expression, fields)
		if err != nil {
			err.(*Error).Pointer()
			return
		}
		negated, err := Compile("!("+expression+")", fields)
		for i := range exchanges {
			if got := matches(&exchanges[i]); err == nil && got == negated(&exchanges[i]) {
				t.Errorf("it and its negation both give %t", got)
			}
		}
	})
}
