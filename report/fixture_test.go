package report

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
)

// unsafeText has one of each kind of character that must not reach a terminal.
const unsafeText = "a\x1b[2J\t\x7f\u009b\u202e\xff表"

var (
	noon      = time.Date(2024, 5, 17, 12, 0, 0, 250_000_000, time.UTC)
	mysqlPair = Place{File: "a.pcap", Stream: 3, Protocol: "mysql", Client: netip.MustParseAddrPort("10.0.0.1:50000"), Server: netip.MustParseAddrPort("10.0.0.2:3306")}
	formats   = []Format{Table, JSON, NDJSON, CSV}
)

// cleanFile is the result for a small MySQL capture without findings.
func cleanFile(path string) File {
	return File{File: path, Status: FileOK, Totals: Totals{
		FirstTime: noon, LastTime: noon.Add(time.Second), Frames: 20, Connections: 1, Messages: 10, Exchanges: 4, Bytes: 1000,
		Protocols: []ProtocolCount{{Protocol: "mysql", Connections: 1}},
	}}
}

// brokenAudit is of one file with the given number of errors.
func brokenAudit(path string, errors int64) *Audit {
	a := &Audit{Files: []File{cleanFile(path)}}
	a.Files[0].Errors, a.Files[0].Rules = errors, []RuleCount{{Rule: "mysql.bad_sequence", Severity: dissect.Error, Count: errors}}
	for i := range errors {
		a.Findings = append(a.Findings, Finding{File: path, Rule: "mysql.bad_sequence", Severity: dissect.Error, Stream: new(int64(3)),
			Protocol: "mysql", Client: mysqlPair.Client, Server: mysqlPair.Server, From: "client", Message: 5 + i, Frame: 10 + i,
			Time: noon, Offset: new(int64(0)), Detail: "Sequence 2 where 1 is due.", Hint: "Count from 0.",
			Evidence: []Span{{Label: "packet 2", Bytes: "05 00 00 02", Length: 5, State: dissect.SpanWrong}}})
	}
	return Merge(a)
}

func written(t testing.TB, format Format, width int, write func(Output) error) string {
	t.Helper()
	var out strings.Builder
	if err := write(Output{Writer: &out, Format: format, Width: width}); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func auditAs(t testing.TB, format Format, a *Audit) string {
	t.Helper()
	return written(t, format, 80, func(o Output) error { return o.Audit(a, nil) })
}

func exchangeAs(t testing.TB, format Format, e *Exchange, partial bool) string {
	t.Helper()
	return written(t, format, 0, func(o Output) error {
		listing := o.Exchanges(true)
		listing.Add(e)
		return listing.Close(partial)
	})
}

func mustHave(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in\n%s", part, text)
		}
	}
}
