package verdict

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/internal/render/merge"
	"github.com/pcapframes/pcapframes/report/record"
)

func TestFailuresAddUpOverReports(t *testing.T) {
	audit := func(name string, totals record.Totals) *record.Audit {
		return &record.Audit{Files: []record.File{{File: name, Status: record.FileOK, Totals: totals}}}
	}
	healthy := audit("a", record.Totals{})
	if got := Failures(merge.Audits(healthy)); got != nil {
		t.Errorf("nothing failed, but got %q", got)
	}
	got := Failures(merge.Audits(healthy,
		audit("b", record.Totals{FailedLogins: 3, FailedRequests: 2, ErrorCodes: []record.CodeCount{{Code: 1045, Count: 3}, {Code: 1213, Count: 2}}}),
		audit("c", record.Totals{FailedRequests: 5, UnansweredRequests: 1, ErrorCodes: []record.CodeCount{{Code: 1213, Count: 2}, {Code: 1064, Count: 1}, {Code: 9999, Count: 2}}})))
	want := []string{
		"3 logins and 7 requests failed ('exchanges --errors' says why).",
		"MySQL errors: 4 × 1213 (deadlock), 3 × 1045 (access denied), 2 × 9999 and 1 other code.",
		"1 request had no reply when the connection or the capture ended.",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
