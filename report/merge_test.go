package report

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/reporttest"
)

func brokenAudit(path string, errors int64) *Audit {
	return (*Audit)(reporttest.BrokenAudit(path, errors))
}

func TestMergeEqualsOneRun(outer *testing.T) {
	encrypted := reporttest.CleanFile("dir/tls")
	encrypted.BytesNotExamined, encrypted.NotExamined = 900, []ReasonCount{{Reason: dissect.Encrypted, Bytes: 900}}
	encrypted.FirstTime = reporttest.Noon.AddDate(-1, 0, 0)
	hostile := brokenAudit("dir/"+reporttest.UnsafeText, 2)
	hostile.Findings[0].Detail, hostile.Files[0].Flags = reporttest.UnsafeText, []string{"--keylog", reporttest.UnsafeText}
	files := []*Audit{brokenAudit("dir/b", 1), brokenAudit("a", 5), hostile, {Files: []File{encrypted}}, {Files: []File{reporttest.CleanFile("z")}},
		{Files: []File{{File: "dir/README", Status: FileSkipped, Reason: "text"}}}, {Files: []File{{File: "gone", Status: FileUnreadable, Reason: "no such file"}}}}
	whole := Merge(files...)
	if s := whole.Summary; s.Files != 7 || s.Errors != 8 || s.Frames != 100 || !s.FirstTime.Equal(encrypted.FirstTime) ||
		!slices.Equal(s.Rules, []RuleCount{{Rule: "mysql.bad_sequence", Severity: dissect.Error, Count: 8}}) {
		outer.Errorf("got the summary %+v", s)
	}

	rapid.Check(outer, func(t *rapid.T) {
		again := rapid.SliceOfN(rapid.SampledFrom(files), 0, 3).Draw(t, "files in two reports")
		var stream strings.Builder
		for part := range slices.Chunk(rapid.Permutation(slices.Concat(files, again)).Draw(t, "order"), rapid.IntRange(1, 4).Draw(t, "size")) {
			stream.WriteString(auditAs(outer, JSON, Merge(part...)))
		}
		audits, err := ReadAudits(strings.NewReader(stream.String()))
		if err != nil {
			t.Fatal(err)
		}
		for _, format := range formats {
			if diff := cmp.Diff(auditAs(outer, format, whole), auditAs(outer, format, Merge(audits...))); diff != "" {
				t.Fatalf("%s (-one run +merged):\n%s", format, diff)
			}
		}
	})
}

// FuzzReadAudits checks that whatever merge accepts can be written, and read again.
func FuzzReadAudits(f *testing.F) {
	f.Add(auditAs(f, JSON, Merge(brokenAudit("d/a", 4), brokenAudit("d/b", 1))))
	f.Add(auditAs(f, JSON, brokenAudit("a", 1)))
	f.Fuzz(func(t *testing.T, text string) {
		audits, err := ReadAudits(strings.NewReader(text))
		if err != nil {
			return
		}
		merged := Merge(audits...)
		auditAs(t, Table, merged)
		auditAs(t, CSV, merged)
		if _, err := ReadAudits(strings.NewReader(auditAs(t, JSON, merged))); err != nil {
			t.Error(err)
		}
	})
}
