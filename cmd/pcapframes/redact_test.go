package main

import (
	"encoding/json"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/report/record"
)

// canary matches the private values of canaryCapture, in hex and in base64 too.
var canary = regexp.MustCompile(`(?i)canary|7654321|63 61 6e 61|Y2FuYX|NhbmFy|jYW5hc`)

// canaryCapture has a MySQL connection as stream 0, and a value in every place that can hold one.
func canaryCapture(t *testing.T) string {
	const client, server = dissect.Client, dissect.Server
	var all analyzetest.Traffic
	c := all.Dial(3306).Login(false)
	ask := func(request string, replies ...string) {
		var sequence byte
		c.Send(client, analyzetest.Packets(&sequence, request))
		for _, reply := range replies {
			c.Send(server, analyzetest.Packets(&sequence, reply))
		}
	}
	const eof, column = "\xfe\x00\x00\x02\x00", "\x03def\x00\x00\x00\x06canary\x00\x0c\x21\x00\x10\x00\x00\x00\xfd\x00\x00\x00\x00\x00"
	ask("\x03SELECT 'canary' /* canary */ FROM orders WHERE id = 7654321", "\x01", column, eof, "\x06canary", eof)
	ask("\x03INSERT INTO orders SET note = \"canary\"", "\x00\x01\xfd\xb1\xcb\x74\x02\x00\x00\x00")
	ask("\x03UPDATE orders SET path = 'C:\\', note = 'canary'", analyzetest.OKPayload)
	ask("\x03SELECT 'O'canary'", "\xff\x28\x04#42000You have an error in your SQL syntax near 'canary'' at line 1")
	ask("\x03CALL pay(7654321)", "\xff\x6c\x06#45000canary owes 7654321")
	ask("\x16SELECT ? FROM orders WHERE note = 'canary'", "\x00\x01\x00\x00\x00\x00\x00\x01\x00\x00\x00\x00", column, eof)
	ask("\x17\x01\x00\x00\x00\x00\x01\x00\x00\x00\x00\x01\xfd\x00\x06canary", analyzetest.OKPayload)
	for range 20 {
		ask("\x03INSERT INTO orders VALUES ('canary')", "\xff\x26\x04#23000Duplicate entry 'it's canary' for key 'PRIMARY'")
	}
	c.Send(client, "canary").Close()

	for range 3 {
		all.Dial(10050).Check("vfs.file.contents[canary]", "ZBX_NOTSUPPORTED\x00Cannot open canary").Close()
	}
	all.Dial(10050).Check("system.uname", `{"canary":"canary"}`).Close()
	all.Dial(10051).Check(`{"request":"sender data","data":[{"host":"web","key":"k[canary]","value":"canary","canary":7654321}]}`,
		`{"response":"success","info":"processed: 0; failed: 1; total: 1; seconds spent: 0.1"}`).Close()
	all.Dial(10051).Check(`{"request":"active checks","host":"web"}`, `{"response":"failed","info":"canary"}`).Close()
	all.Dial(10051).Send(client, "GET /canary HTTP/1.1\r\n\r\n").Close()

	// A replica, as stream 8, is sent a statement and its row.
	event := func(code byte, body string) string {
		return "\x00\x00\xf1\x53\x65" + string([]byte{code, 1, 0, 0, 0, byte(19 + len(body))}) + strings.Repeat("\x00", 9) + body
	}
	const tableID = "\x07\x00\x00\x00\x00\x00\x01\x00"
	c = all.Dial(3306).Login(false)
	ask("\x12\x04\x00\x00\x00\x00\x00\x02\x00\x00\x00", event(160, "INSERT INTO t VALUES ('canary, next position 7654321, ')"),
		event(19, tableID+"\x01d\x00\x01t\x00\x01\xfc\x01\x01\x00"), event(23, tableID+"\x01\x01\x00\x06canary"))
	return analyzetest.WriteFile(t, t.TempDir(), "a.pcap", all.Pcap())
}

// The commands and formats are read from the program, so that a new one is tested too.
func TestRedactHoldsInEveryCommandAndFormat(t *testing.T) {
	path := canaryCapture(t)
	stored, _, _ := run(t, nil, "audit", "--format", "json", "--match", "canary|.", path)
	report := analyzetest.WriteFile(t, t.TempDir(), "a.json", []byte(stored))
	leaks := func(args ...string) bool {
		stdout, stderr, status := run(t, nil, args...)
		if status > 1 {
			t.Errorf("%v: status %d: %s", args, status, stderr)
		}
		return canary.MatchString(stdout + stderr)
	}
	for _, cmd := range newRootCommand().Commands() {
		if cmd.Flags().Lookup("redact") == nil || cmd.Flags().Lookup("format") == nil {
			continue
		}
		calls := [][]string{{path}}
		switch cmd.Name() {
		case "merge":
			calls = [][]string{{report}}
		case "audit":
			calls = append(calls, []string{path, "--match", "canary|."})
		case "show":
			calls = [][]string{{path, "--stream", "0"}, {path, "--frame", "7"}}
		}
		for _, format := range cmd.Flags().Lookup("format").Value.(*value).choices() {
			for _, call := range calls {
				if args := append([]string{cmd.Name(), "--redact", "--format", format}, call...); leaks(args...) {
					t.Errorf("%v shows a value", args)
				}
			}
		}
	}
	for stream, messages := range []int{25, 2, 1, 1, 2, 2, 2, 1, 7} {
		for message := range messages {
			if leaks("show", path, "--redact", "-f", "json", "--stream", strconv.Itoa(stream), "--message", strconv.Itoa(message+1)) {
				t.Errorf("message %d of stream %d shows a value", message+1, stream)
			}
		}
	}
	for _, name := range []string{"messages", "exchanges", "events", "stats", "diagnose"} {
		if !leaks(name, "-f", "json", path) {
			t.Errorf("%s shows no canary even without --redact", name)
		}
	}
	if !leaks("merge", "-f", "json", report) {
		t.Error("the stored report has no canary")
	}
}

func TestFiltersSeeRedactedText(t *testing.T) {
	path := canaryCapture(t)
	for _, args := range [][]string{
		{"exchanges", "--match", "canary"}, {"messages", "--match", "canary"}, {"connections", "--match", "canary"},
		{"exchanges", "--filter", `query contains "canary" || error contains "canary" || parameters contains "canary"`},
	} {
		args = append(args, "-f", "ndjson", path)
		plain, _, _ := run(t, nil, args...)
		if redacted, _, _ := run(t, nil, append(args, "--redact")...); plain == "" || redacted != "" {
			t.Errorf("%v finds %d bytes, and %d with --redact", args, len(plain), len(redacted))
		}
	}
	const want = `"error":"Duplicate entry '?' for key 'PRIMARY'"`
	if got, _, _ := run(t, nil, "exchanges", "--redact", "--match", `values \(\.\.\.\)`, "-f", "ndjson", path); strings.Count(got, want) != 20 {
		t.Errorf("the shape does not match, or its error is not %s:\n%s", want, got)
	}
}

func TestRedactChangesNoDiagnosis(t *testing.T) {
	literal := regexp.MustCompile(`= ?['\d]`)
	diagnose := func(flags ...string) (d record.Diagnosis, literals bool) {
		stdout, stderr, _ := run(t, nil, append(flags, "-f", "json", filepath.Join(captures, "../incidents"), "lock-pileup.pcap.zst", "mixed-incident.pcap.zst")...)
		if err := json.Unmarshal([]byte(stdout), &d); err != nil {
			t.Fatal(err, stderr)
		}
		for n := range d.Incidents {
			i := &d.Incidents[n]
			text := []*string{&i.Query, &i.Culprit, &i.Detail, &i.Victims}
			for w := range i.Waits {
				text = append(text, &i.Waits[w].Query)
			}
			for _, words := range text {
				literals, *words = literals || literal.MatchString(*words), ""
			}
		}
		return d, literals
	}
	plain, before := diagnose("diagnose")
	redacted, after := diagnose("diagnose", "--redact")
	if !before || after {
		t.Errorf("literals without --redact: %t, with it: %t", before, after)
	}
	if !reflect.DeepEqual(plain, redacted) {
		t.Errorf("got %+v\nwant %+v", redacted, plain)
	}
}

func TestRedactRefusesWhatItCannotClean(t *testing.T) {
	for _, args := range []string{"exchanges --show-secrets", "show --stream 0 --message 1 --raw", "extract --stream 0 -o -"} {
		stdout, stderr, status := run(t, nil, append(strings.Fields(args), "--redact", "mysql-basic.pcap")...)
		if status != 2 || stdout != "" || !strings.Contains(stderr, "--redact") {
			t.Errorf("%s: status %d, %d bytes, %q", args, status, len(stdout), stderr)
		}
	}
}
