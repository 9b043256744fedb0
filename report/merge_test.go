package report

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/pcapframes/pcapframes/dissect"
)

func TestMergeEqualsOneRun(outer *testing.T) {
	encrypted := cleanFile("dir/tls")
	encrypted.BytesNotExamined, encrypted.NotExamined = 900, []ReasonCount{{Reason: dissect.Encrypted, Bytes: 900}}
	encrypted.FirstTime = noon.AddDate(-1, 0, 0)
	hostile := brokenAudit("dir/"+unsafeText, 2)
	hostile.Findings[0].Detail, hostile.Files[0].Flags = unsafeText, []string{"--keylog", unsafeText}
	files := []*Audit{brokenAudit("dir/b", 1), brokenAudit("a", 5), hostile, {Files: []File{encrypted}}, {Files: []File{cleanFile("z")}},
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

func TestMergeOfOnePathWithDifferentResults(t *testing.T) {
	one, two, partial := brokenAudit("a", 1), brokenAudit("a", 2), brokenAudit("a", 4)
	partial.Files[0].Partial = true
	merged := Merge(two, partial, one)
	if merged.Summary.Files != 2 || merged.Summary.Errors != 3 || len(merged.Findings) != 3 {
		t.Errorf("got %+v, want both complete results", merged.Summary)
	}
	if diff := cmp.Diff(auditAs(t, JSON, merged), auditAs(t, JSON, Merge(one, two, partial))); diff != "" {
		t.Errorf("the order matters:\n%s", diff)
	}
}

func TestReadAuditsFromWindows(t *testing.T) {
	text := auditAs(t, JSON, brokenAudit("é", 1))
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
	for _, saved := range []string{"\ufeff" + text, utf16} {
		audits, err := ReadAudits(strings.NewReader(saved))
		if err != nil || auditAs(t, JSON, audits[0]) != text {
			t.Errorf("%q: got %v, %v", saved[:8], audits, err)
		}
	}
}

func TestReadAuditsRefuses(t *testing.T) {
	good := auditAs(t, JSON, brokenAudit("a", 1))
	edited := func(old, new string) string { return strings.Replace(good, old, new, 1) }
	for i, test := range []struct{ text, want string }{
		{"", "empty"},
		{"\xd4\xc3\xb2\xa1", "not a report"},
		{"[1]", "not a report"},
		{"null", "not a report"},
		{`{"schema_version":1,"exchanges":[]}`, "not a report"},
		{auditAs(t, NDJSON, brokenAudit("a", 1)), "not a report"},
		{good + "trailing", "not a report"},
		{good[:len(good)/2], "cut short"},
		{edited(`"schema_version": 1`, `"schema_version": "1"`), "not a report"},
		{edited(`"schema_version": 1`, `"schema_version": 2`), "schema_version 2"},
		{`{"schema_version":2,"files":{}}`, "schema_version 2"},
		{edited(`"status":"ok"`, `"status":"fine"`), `status "fine"`},
		{edited(`"file":"a"`, `"file":"b"`), "not among its files"},
		{edited(`"frames":20`, `"frames":-20`), "negative"},
		{edited(`10.0.0.1:50000`, `nobody`), "not a report"},
	} {
		if _, err := ReadAudits(strings.NewReader(test.text)); !strings.Contains(fmt.Sprint(err), test.want) {
			t.Errorf("case %d: got %v, want %q", i, err, test.want)
		}
	}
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
