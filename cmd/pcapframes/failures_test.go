package main

import (
	"encoding/json"
	"strconv"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/report"
)

func TestFailureTotalsAgreeWithExchanges(t *testing.T) {
	t.Parallel()
	var audit struct{ Summary report.Summary }
	var listing struct{ Exchanges []report.Exchange }
	for command, into := range map[string]any{"audit": &audit, "exchanges": &listing} {
		if err := json.Unmarshal(outputOf(t, append([]string{command, "--format=json"}, smallCaptures(t)...)...), into); err != nil {
			t.Fatal(err)
		}
	}
	want := map[string]int64{}
	for _, e := range listing.Exchanges {
		switch {
		case e.Status == dissect.StatusUnanswered:
			want["unanswered"]++
		case e.Status == dissect.StatusError && e.Command == "login":
			want["logins"]++
		case e.Status == dissect.StatusError:
			want["requests"]++
		}
		if e.ErrorCode != 0 {
			want[strconv.Itoa(e.ErrorCode)]++
		}
	}
	s := &audit.Summary
	got := map[string]int64{"unanswered": s.UnansweredRequests, "logins": s.FailedLogins, "requests": s.FailedRequests}
	for _, c := range s.ErrorCodes {
		got[strconv.Itoa(c.Code)] = c.Count
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("-exchanges +audit:\n%s", diff)
	}
}
