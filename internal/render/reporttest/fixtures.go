// Package reporttest has the records that the tests of every format start from.
package reporttest

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/merge"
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

// LockStory is a diagnosis of one file: a lock, its effect, some advice and a
// limit. Text stands wherever a capture has a say.
func LockStory(path, text string) *record.Diagnosis {
	holder := new(int64(9))
	lock := record.Incident{
		File: path, ID: 1, Kind: "row_lock", Severity: record.Problem, Confidence: "likely", Party: "client", Title: "A row was held",
		Client: "10.0.0.1:50000", Stream: holder, Query: "UPDATE " + text, Host: text, Time: Noon, Frame: 10, Until: Noon.Add(time.Second), Affected: 4,
		Culprit: "user " + text, Detail: text, Victims: "4 requests of " + text, Hint: "KILL " + text,
		Evidence: []record.Evidence{{Frame: 10, Stream: 9, What: text}, {Frame: 12, Stream: 3, What: "the first victim"}},
		Waits: []record.Wait{
			{Stream: 3, Client: "10.0.0.3:50001", Query: text, Time: Noon.Add(time.Second / 2), Until: Noon.Add(time.Second), WaitsFor: holder, ErrorCode: 1205},
			{Stream: 9, Client: "10.0.0.1:50000", Query: text, Time: Noon, Holds: true},
		},
	}
	effect := record.Incident{
		File: path, ID: 2, Kind: "too_many_connections", Severity: record.Problem, Confidence: "proven", Party: "client", Title: "The server was full",
		Client: "10.0.0.3", Time: Noon.Add(time.Second / 2), Frame: 15, Affected: 2, CausedBy: 1, Detail: "2 were refused.", Hint: "Wait.",
		Evidence: []record.Evidence{{Frame: 15, Stream: 11, What: "the first refusal"}},
	}
	advice := effect
	advice.ID, advice.Kind, advice.Severity, advice.Title, advice.CausedBy = 3, "aborted_connections", record.Advice, "No COM_QUIT", 0
	return &record.Diagnosis{Incidents: []record.Incident{lock, effect, advice}, Audit: *merge.Audits(&record.Audit{
		Files:    []record.File{CleanFile(path)},
		Findings: []record.Finding{{File: path, Rule: "capture.limit", Severity: dissect.Warning, Detail: "There were too many locks."}},
	})}
}
