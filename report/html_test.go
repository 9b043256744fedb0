package report

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/dissect"
)

var (
	pageStart = time.Date(2025, 3, 9, 14, 0, 0, 0, time.UTC)
	pagePlace = Place{File: "a.pcap", Stream: 0, Protocol: "mysql", Client: netip.MustParseAddrPort("10.0.0.7:51234"), Server: netip.MustParseAddrPort("10.0.0.2:3306")}
	pageRules = []*dissect.Rule{{ID: "mysql.missing_terminator", Title: "A split message never ends"}}
)

func renderPage(t *testing.T, page *Page, audit *Audit, stats []Stat) string {
	t.Helper()
	var out strings.Builder
	if err := page.Write(&out, audit, stats, pageRules); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func pageMustHave(t *testing.T, html string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(html, part) {
			t.Errorf("the page lacks %q", part)
		}
	}
}

// pageWithText renders every section, with text wherever a capture or a file's name has a say.
func pageWithText(t *testing.T, text string) string {
	place := pagePlace
	place.File = text
	var page Page
	page.AddConnection(&Connection{Place: place, Time: pageStart, User: text, Database: text, ServerVersion: text, Errors: 1, End: "closed"})
	page.AddExchange(&Exchange{Place: place, Time: pageStart.Add(time.Second), DurationUS: new(int64(250)), Query: text})
	finding := Finding{
		File: text, Rule: pageRules[0].ID, Severity: dissect.Error, Stream: new(int64(0)), Client: place.Client, Server: place.Server,
		From: "client", Frame: 9, Time: pageStart, Detail: text, Hint: text,
		Evidence: []Span{{Label: text, Bytes: "ff ff ff 00", Length: 0xffffff, State: dissect.SpanRight}, {Label: "terminator", Bytes: "00 00 00 01", Length: 0, State: dissect.SpanMissing}},
	}
	totals := Totals{
		Frames: 9, Connections: 1, Messages: 2, Errors: 2, Bytes: 400, BytesNotExamined: 100,
		Protocols:   []ProtocolCount{{Protocol: "mysql", Connections: 1}},
		Rules:       []RuleCount{{Rule: finding.Rule, Severity: dissect.Error, Count: 2}},
		NotExamined: []ReasonCount{{Reason: dissect.NotCaptured, Bytes: 100}},
	}
	return renderPage(t, &page, &Audit{
		Files:    []File{{File: text, Status: FileOK, Filters: []string{"--match", text}, Totals: totals}, {File: "b" + text, Status: FileUnreadable, Reason: text}},
		Findings: []Finding{finding, finding},
		Summary:  Summary{Files: 2, Totals: totals},
	}, []Stat{{Protocol: "mysql", Shape: text, Count: 1, TotalUS: 250, MaxUS: new(int64(250))}})
}

func TestPageExplainsAnError(t *testing.T) {
	pageMustHave(t, pageWithText(t, "a.pcap"),
		"<h1>2 framing errors", "A split message never ends", "2 times", "by the <b>client 10.0.0.7:51234</b>",
		"<code>ff ff ff 00</code>", "16,777,215 bytes", `<li class="missing">`,
		"pcapframes show a.pcap --stream 0", "tcp.stream == 0", "missing from the capture", "25%")
}

func TestPageKeepsWireTextAsText(t *testing.T) {
	html := pageWithText(t, "\"'></title><script>x</script>\x1b[2J\u202e\xff\x00")
	if strings.Contains(html, "<script") || strings.ContainsAny(html, "\x1b\u202e\x00\ufffd") || !utf8.ValidString(html) {
		t.Error("markup, a control character or invalid UTF-8 reached the page")
	}
	pageMustHave(t, html, `&lt;script&gt;x&lt;/script&gt;\x1b[2J\u202e\xff\x00`)
}

func TestPageOfNothingSaysSo(t *testing.T) {
	html := renderPage(t, new(Page), &Audit{Summary: Summary{Partial: true}}, nil)
	pageMustHave(t, html, "<title>Partial audit", "Partial report", "Nothing was examined")
	if strings.Contains(html, "<svg") || strings.Contains(html, "<table") {
		t.Error("the page has an empty chart or table")
	}
}

func TestPageGroupsRepeatsByCause(t *testing.T) {
	audit := &Audit{Summary: Summary{Totals: Totals{Rules: []RuleCount{{Rule: "zabbix.length_mismatch", Severity: dissect.Error, Count: 5000}}}}}
	for i := range 50 {
		cause := choose(i < 49, "big_endian", "includes_header")
		audit.Findings = append(audit.Findings, Finding{Rule: "zabbix.length_mismatch", Severity: dissect.Error, Time: pageStart, Cause: cause, Hint: "mend " + cause})
	}
	html := renderPage(t, new(Page), audit, nil)
	pageMustHave(t, html, "5,000 times", "mend includes_header", "4,988 more not shown", "only 50 of 5,000 drawn")
	if hints, repeats := strings.Count(html, "mend big_endian"), strings.Count(html, "<details>"); hints != 1 || repeats != maxPageRepeats {
		t.Errorf("got the hint %d times and %d repeats", hints, repeats)
	}
}

func TestPageIsBoundedAndIndependentOfOrder(t *testing.T) {
	const connections = 20_000
	render := func(order []int) string {
		var page Page
		for _, i := range order {
			c := Connection{Place: pagePlace, Time: pageStart.Add(time.Duration(i) * time.Millisecond), ClientBytes: int64(i % 7)}
			if c.Stream = int64(i); i == 19_999 {
				c.Warnings = 1
			}
			page.AddConnection(&c)
			page.AddExchange(&Exchange{Time: c.Time, DurationUS: new(int64(i))})
			if len(page.connections) > 2*maxPageConnections || len(page.activity.buckets) > maxBuckets {
				t.Fatalf("holding %d connections and %d buckets", len(page.connections), len(page.activity.buckets))
			}
		}
		return renderPage(t, &page, &Audit{Summary: Summary{Totals: Totals{Connections: connections}}}, nil)
	}
	order := rand.New(rand.NewPCG(1, 2)).Perm(connections)
	html := render(order)
	pageMustHave(t, html, "19,900 more connections not shown", "</thead>\n"+`<tr><td class="n">19999</td>`, "per 200 ms")
	if slices.Sort(order); html != render(order) || len(html) > 150<<10 {
		t.Errorf("the page depends on the order of its records, or is large: %d bytes", len(html))
	}
}

func TestTimelineSpan(t *testing.T) {
	for _, test := range []struct {
		name                   string
		extra                  []time.Time
		from, to, bar, outside string
	}{
		{"plain", nil, "2025-03-09 14:00:00.000", "14:00:09.100", "100 ms", ""},
		{"a timeout", []time.Time{pageStart.Add(10 * time.Minute)}, "2025-03-09 14:00:00", "14:10:10", "10 s", ""},
		{"no time", []time.Time{{}}, "2025-03-09 14:00:00.000", "14:00:09.100", "100 ms", "1 exchange"},
		{"outliers", []time.Time{time.Unix(0, 0), time.Unix(math.MaxUint32, 0), time.Unix(math.MaxInt64/4, 0)}, "2025-03-09 14:00:00.000", "14:00:09.100", "100 ms", "3 exchanges"},
		{"two captures", slices.Repeat([]time.Time{pageStart.AddDate(1, 0, 0)}, 10), "2025-03-08", "2026-03-13", "5 d", ""},
	} {
		var page Page
		for i := range 10 {
			page.AddExchange(&Exchange{Time: pageStart.Add(time.Duration(i) * time.Second)})
		}
		for _, moment := range test.extra {
			page.AddExchange(&Exchange{Time: moment})
		}
		line := newTimeline(&page.activity, nil)
		if got, want := []string{line.From, line.To, line.Bar, line.Outside}, []string{test.from, test.to, test.bar, test.outside}; !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", test.name, got, want)
		}
	}
}

func TestTimelineReachesTheEndOfAConnection(t *testing.T) {
	var page Page
	page.AddConnection(&Connection{Time: pageStart, DurationUS: new(int64(30 * secondUS))})
	page.AddConnection(&Connection{Time: pageStart, DurationUS: new(int64(3650 * dayUS))})
	if line := newTimeline(&page.activity, nil); line.To != "14:00:30.500" || line.Outside != "" {
		t.Errorf("the timeline ends at %s, and leaves out %q", line.To, line.Outside)
	}
}

func TestTimelineStaysInsideItsCharts(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for round := range 300 {
		var page Page
		for range 1 + random.IntN(40) {
			moment := time.UnixMicro(random.Int64N(1<<(round%58)) - 1<<(round%56))
			page.AddExchange(&Exchange{Time: moment, DurationUS: new(random.Int64()>>random.IntN(64) - 1)})
		}
		line := newTimeline(&page.activity, nil)
		if line.bars > maxBars+1 || len(line.Ticks) == 0 || len(line.Ticks) > maxTicks {
			t.Fatalf("round %d: %d bars and %d ticks", round, line.bars, len(line.Ticks))
		}
		for _, bar := range slices.Concat(line.Exchanges.Bars, line.Latency.Bars) {
			if !slices.IsSorted([]share{0, bar.Left, bar.Left + bar.Width, 1}) || !slices.IsSorted([]share{-1e-9, bar.Top, bar.Inner + 1e-9, 1 + 2e-9}) {
				t.Fatalf("round %d: %+v", round, bar)
			}
		}
	}
}

func TestPageReportsAFailedWrite(t *testing.T) {
	r, w := io.Pipe()
	r.Close()
	if err := new(Page).Write(w, new(Audit), nil, nil); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkPage(b *testing.B) {
	for b.Loop() {
		var page Page
		for i := range int64(100_000) {
			moment := pageStart.Add(time.Duration(i) * time.Millisecond)
			page.AddConnection(&Connection{Place: Place{Stream: i}, Time: moment, ClientBytes: i % 1000})
			page.AddExchange(&Exchange{Time: moment, DurationUS: &i})
		}
		if err := page.Write(io.Discard, new(Audit), nil, nil); err != nil {
			b.Fatal(err)
		}
	}
}

func ExamplePage() {
	var page Page
	page.AddConnection(&Connection{Place: Place{File: "idle.pcap", Protocol: "none"}, End: "refused"})

	var html strings.Builder
	audit := Merge(&Audit{Files: []File{{File: "idle.pcap", Status: FileOK, Totals: Totals{Frames: 2, Connections: 1}}}})
	if err := page.Write(&html, audit, nil, nil); err != nil {
		fmt.Println(err)
	}
	for line := range strings.Lines(html.String()) {
		if strings.HasPrefix(line, "<h1>") {
			fmt.Print(line)
		}
	}
	// Output: <h1>No MySQL or Zabbix traffic was found.</h1>
}
