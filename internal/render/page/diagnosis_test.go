package page

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/internal/render/reporttest"
	"github.com/pcapframes/pcapframes/report/record"
)

func diagnosisWithText(t *testing.T, text string) string {
	t.Helper()
	var page Page
	page.AddConnection(&record.Connection{Time: reporttest.Noon})
	page.AddExchange(&record.Exchange{Time: reporttest.Noon})
	var out strings.Builder
	if err := page.WriteDiagnosis(&out, reporttest.LockStory(text, text)); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestDiagnosisPageLinksEffectsAndEscapes(t *testing.T) {
	html := diagnosisWithText(t, "<u>")
	pageMustHave(t, html, `caused by <a href="#incident-1">`, `aria-label="When row_lock showed"`, "&lt;u&gt;")
	if strings.Contains(html, "<u>") {
		t.Error("wire text became markup")
	}
}

func TestWaiterPointsAtHolder(t *testing.T) {
	want := &waitPicture{
		Height: 80,
		Rows:   []waitRow{{9, "holds", "10.0.0.1:50000", "q"}, {3, "waits for 9, gets 1205", "10.0.0.3:50001", "q"}},
		Bars: []waitBar{
			{Width: 1, Right: 1, Top: 13, Middle: 20, Height: 14, Class: "holds", Tip: "held for 1.00 s: q"},
			{Left: 0.5, Width: 0.5, Right: 1, Top: 53, Middle: 60, Height: 14, Class: "lost", Tip: "waited 500 ms, and failed with 1205: q", Code: 1205},
		},
		Arrows: []waitArrow{{At: 0.5, From: 60, To: 28}},
	}
	got := drawWaits(reporttest.LockStory("a.pcap", "q").Incidents[0].Waits)
	got.Ticks = nil
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}
