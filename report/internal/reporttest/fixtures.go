// Package reporttest has the records that the tests of every format start from.
package reporttest

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/report/internal/merge"
	"github.com/pcapframes/pcapframes/report/record"
)

// UnsafeText has one of each kind of character that must not reach a terminal.
const UnsafeText = "a\x1b[2J\t\x7f\u009b\u202e\xff表"

// A moment and a connection for records to have.
var (
	Noon      = time.Date(2024, 5, 17, 12, 0, 0, 250_000_000, time.UTC)
	MySQLPair = record.Place{File: "a.pcap", Stream: 3, Protocol: "mysql", Client: netip.MustParseAddrPort("10.0.0.1:50000"), Server: netip.MustParseAddrPort("10.0.0.2:3306")}
)

// CleanFile is the result for a small MySQL capture without findings.
func CleanFile(path string) record.File {
	return record.File{File: path, Status: record.FileOK, Totals: record.Totals{
		FirstTime: Noon, LastTime: Noon.Add(time.Second), Frames: 20, Connections: 1, Messages: 10, Exchanges: 4, Bytes: 1000,
		Protocols: []record.ProtocolCount{{Protocol: "mysql", Connections: 1}},
	}}
}

// BrokenAudit is of one file with the given number of errors.
func BrokenAudit(path string, errors int64) *record.Audit {
	a := &record.Audit{Files: []record.File{CleanFile(path)}}
	a.Files[0].Errors, a.Files[0].Rules = errors, []record.RuleCount{{Rule: "mysql.bad_sequence", Severity: dissect.Error, Count: errors}}
	for i := range errors {
		a.Findings = append(a.Findings, record.Finding{File: path, Rule: "mysql.bad_sequence", Severity: dissect.Error, Stream: new(int64(3)),
			Protocol: "mysql", Client: MySQLPair.Client, Server: MySQLPair.Server, From: "client", Message: 5 + i, Frame: 10 + i,
			Time: Noon, Offset: new(int64(0)), Detail: "Sequence 2 where 1 is due.", Hint: "Count from 0.",
			Evidence: []record.Span{{Label: "packet 2", Bytes: "05 00 00 02", Length: 5, State: dissect.SpanWrong}}})
	}
	return merge.Audits(a)
}

// MustHave fails the test for each part that text lacks.
func MustHave(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in\n%s", part, text)
		}
	}
}
