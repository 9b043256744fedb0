package merge_test

import (
	"bufio"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/internal/render/encode"
	"github.com/pcapframes/pcapframes/internal/render/merge"
	"github.com/pcapframes/pcapframes/internal/render/reporttest"
	"github.com/pcapframes/pcapframes/report/record"
)

// asJSON returns an audit as JSON, or with lines as NDJSON.
func asJSON(t *testing.T, lines bool, a *record.Audit) string {
	t.Helper()
	var text strings.Builder
	out := bufio.NewWriter(&text)
	encode.AuditJSON(out, lines, a)
	if err := out.Flush(); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestMergeOfOnePathWithDifferentResults(t *testing.T) {
	one, two, partial := reporttest.BrokenAudit("a", 1), reporttest.BrokenAudit("a", 2), reporttest.BrokenAudit("a", 4)
	partial.Files[0].Partial = true
	merged := merge.Audits(two, partial, one)
	if merged.Summary.Files != 2 || merged.Summary.Errors != 3 || len(merged.Findings) != 3 {
		t.Errorf("got %+v, want both complete results", merged.Summary)
	}
	if diff := cmp.Diff(asJSON(t, false, merged), asJSON(t, false, merge.Audits(one, two, partial))); diff != "" {
		t.Errorf("the order matters:\n%s", diff)
	}
}
