package merge_test

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/pcapframes/pcapframes/internal/render/merge"
	"github.com/pcapframes/pcapframes/internal/render/reporttest"
)

func TestReadFromWindows(t *testing.T) {
	text := asJSON(t, false, reporttest.BrokenAudit("é", 1))
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
	for _, saved := range []string{"\ufeff" + text, utf16} {
		audits, err := merge.Read(strings.NewReader(saved))
		if err != nil || asJSON(t, false, audits[0]) != text {
			t.Errorf("%q: got %v, %v", saved[:8], audits, err)
		}
	}
}

func TestReadJoinedWithByteOrderMarks(t *testing.T) {
	text := asJSON(t, false, reporttest.BrokenAudit("a\ufeffb", 1))
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	for _, joined := range []string{"\ufeff" + text + "\ufeff" + text, text + "\ufeff" + text + "\x1a", utf16 + utf16} {
		audits, err := merge.Read(strings.NewReader(joined))
		if err != nil || len(audits) != 2 || asJSON(t, false, audits[1]) != text {
			t.Errorf("%q: got %v, %v", joined[:8], audits, err)
		}
	}
}

func TestReadRefuses(t *testing.T) {
	good := asJSON(t, false, reporttest.BrokenAudit("a", 1))
	edited := func(old, new string) string { return strings.Replace(good, old, new, 1) }
	for i, test := range []struct{ text, want string }{
		{"", "empty"},
		{"\xd4\xc3\xb2\xa1", "it is a capture"},
		{"\n\r\r\n\x1c\x00\x00\x00M<+\x1a", "it is a capture"},
		{"\x1f\x8b\x08", "compressed"},
		{"<!DOCTYPE html>", "HTML"},
		{"type,file,rule\n", "--format csv"},
		{"No framing errors.\nExamined", `begins with "No framing errors."`},
		{"pcapframes: a: damaged\n" + good, "2>&1"},
		{"{\n\"a\": 1,\n}", "broken on line 3"},
		{edited(`"frames":20`, `"frames":"20"`), "frames cannot be a JSON string"},
		{"[1]", "a JSON array"},
		{"null", "not a report"},
		{`{"schema_version":1,"exchanges":[]}`, "lists exchanges"},
		{asJSON(t, true, reporttest.BrokenAudit("a", 1)), "--format ndjson"},
		{good + "trailing", `begins with "trailing"`},
		{good[:len(good)/2], "cut short"},
		{edited(`"schema_version": 1`, `"schema_version": "1"`), "not a report"},
		{edited(`"schema_version": 1`, `"schema_version": 2`), "schema_version 2"},
		{`{"schema_version":2,"files":{}}`, "schema_version 2"},
		{edited(`"status":"ok"`, `"status":"fine"`), `status "fine"`},
		{edited(`"file":"a"`, `"file":"b"`), "not among its files"},
		{edited(`"frames":20`, `"frames":-20`), "negative"},
		{edited(`10.0.0.1:50000`, `nobody`), "not a report"},
	} {
		if _, err := merge.Read(strings.NewReader(test.text)); !strings.Contains(fmt.Sprint(err), test.want) {
			t.Errorf("case %d: got %v, want %q", i, err, test.want)
		}
	}
}
