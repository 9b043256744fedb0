package verdict

import (
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/merge"
	"github.com/pcapframes/pcapframes/internal/render/reporttest"
	"github.com/pcapframes/pcapframes/report/record"
)

func TestVerdict(t *testing.T) {
	unexamined := func(f *record.File, why dissect.Reason, bytes int64) {
		f.BytesNotExamined, f.NotExamined = bytes, []record.ReasonCount{{Reason: why, Bytes: bytes}}
	}
	for _, test := range []struct {
		change func(*record.File)
		grade  Grade
		want   string
	}{
		{func(*record.File) {}, Clean, "No framing errors in 10 messages."},
		{func(f *record.File) { unexamined(f, dissect.OtherProtocol, 900) }, Clean, "No framing errors in 10 messages."},
		{func(f *record.File) { unexamined(f, dissect.OtherTLS, 999) }, Clean, "No framing errors in 10 messages."},
		{func(f *record.File) { unexamined(f, dissect.NotCaptured, 37); f.Protocols = nil }, Inconclusive, "No verdict: 37 B that may be MySQL or Zabbix could not be examined."},
		{func(f *record.File) { f.Filters = []string{"--errors"} }, Clean, "No framing errors in 10 messages within the filters."},
		{func(f *record.File) { f.Errors, f.Warnings = 1, 2 }, Broken, "1 framing error, and 2 warnings."},
		{func(f *record.File) { f.Warnings = 1 }, Inconclusive, "No framing errors in 10 messages, but there is 1 warning."},
		{func(f *record.File) { f.Partial = true }, Inconclusive, "Interrupted, so this is partial. No framing errors in 10 messages."},
		{func(f *record.File) { unexamined(f, dissect.NotCaptured, 999) }, Inconclusive, "No framing errors in 10 messages, but 99% of the traffic was not examined."},
		{func(f *record.File) { unexamined(f, dissect.Encrypted, 950) }, Inconclusive, "No verdict: 95% of the traffic is encrypted."},
		{func(f *record.File) { unexamined(f, dissect.NoBoundary, 1000); f.Messages = 0 }, Inconclusive, "No verdict: not one message could be examined."},
		{func(f *record.File) { f.Protocols[0].Protocol = "other" }, Inconclusive, "No MySQL or Zabbix traffic was found."},
		{func(f *record.File) { f.Protocols, f.Warnings = nil, 1 }, Inconclusive, "No MySQL or Zabbix traffic was found, but there is 1 warning."},
		{func(f *record.File) { f.Totals = record.Totals{} }, Inconclusive, "Nothing was examined: there are no frames."},
		{func(f *record.File) { *f = record.File{Status: record.FileUnreadable} }, Inconclusive, "Nothing was examined: 1 file could not be read."},
		{func(f *record.File) { *f = record.File{Status: record.FileSkipped} }, Inconclusive, "Nothing was examined: no capture was found."},
	} {
		file := reporttest.CleanFile("a")
		test.change(&file)
		if grade, got := Judge(merge.Audits(&record.Audit{Files: []record.File{file}})); grade != test.grade || got != test.want {
			t.Errorf("got %d %q, want %d %q", grade, got, test.grade, test.want)
		}
	}
}
