package page

import (
	"errors"
	"io"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/report/record"
)

var (
	pageStart = time.Date(2025, 3, 9, 14, 0, 0, 0, time.UTC)
	pagePlace = record.Place{File: "a.pcap", Stream: 0, Protocol: "mysql", Client: netip.MustParseAddrPort("10.0.0.7:51234"), Server: netip.MustParseAddrPort("10.0.0.2:3306")}
	pageRules = []*dissect.Rule{{ID: "mysql.missing_terminator", Title: "A split message never ends"}}
)

func renderPage(t *testing.T, page *Page, audit *record.Audit, stats []record.Stat) string {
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
	page.AddConnection(&record.Connection{Place: place, Time: pageStart, User: text, Database: text, ServerVersion: text, Errors: 1, End: "closed"})
	page.AddExchange(&record.Exchange{Place: place, Time: pageStart.Add(time.Second), DurationUS: new(int64(250)), Query: text})
	finding := record.Finding{
		File: text, Rule: pageRules[0].ID, Severity: dissect.Error, Stream: new(int64(0)), Client: place.Client, Server: place.Server,
		From: "client", Frame: 9, Time: pageStart, Detail: text, Hint: text,
		Evidence: []record.Span{{Label: text, Bytes: "ff ff ff 00", Length: 0xffffff, State: dissect.SpanRight}, {Label: "terminator", Bytes: "00 00 00 01", Length: 0, State: dissect.SpanMissing}},
	}
	totals := record.Totals{
		Frames: 9, Connections: 1, Messages: 2, Errors: 2, Bytes: 400, BytesNotExamined: 100,
		Protocols:   []record.ProtocolCount{{Protocol: "mysql", Connections: 1}},
		Rules:       []record.RuleCount{{Rule: finding.Rule, Severity: dissect.Error, Count: 2}},
		NotExamined: []record.ReasonCount{{Reason: dissect.NotCaptured, Bytes: 100}},
	}
	return renderPage(t, &page, &record.Audit{
		Files:    []record.File{{File: text, Status: record.FileOK, Filters: []string{"--match", text}, Totals: totals}, {File: "b" + text, Status: record.FileUnreadable, Reason: text}},
		Findings: []record.Finding{finding, finding},
		Summary:  record.Summary{Files: 2, Totals: totals},
	}, []record.Stat{{Protocol: "mysql", Shape: text, Count: 1, TotalUS: 250, MaxUS: new(int64(250))}})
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
	html := renderPage(t, new(Page), &record.Audit{Summary: record.Summary{Partial: true}}, nil)
	pageMustHave(t, html, "<title>Partial audit", "Partial report", "Nothing was examined")
	if strings.Contains(html, "<svg") || strings.Contains(html, "<table") {
		t.Error("the page has an empty chart or table")
	}
}

func TestPageGroupsRepeatsByCause(t *testing.T) {
	audit := &record.Audit{Summary: record.Summary{Totals: record.Totals{Rules: []record.RuleCount{{Rule: "zabbix.length_mismatch", Severity: dissect.Error, Count: 5000}}}}}
	for i := range 50 {
		cause := words.Choose(i < 49, "big_endian", "includes_header")
		audit.Findings = append(audit.Findings, record.Finding{Rule: "zabbix.length_mismatch", Severity: dissect.Error, Time: pageStart, Cause: cause, Hint: "mend " + cause})
	}
	html := renderPage(t, new(Page), audit, nil)
	pageMustHave(t, html, "5,000 times", "mend includes_header", "4,988 more not shown", "only 50 of 5,000 drawn")
	if hints, repeats := strings.Count(html, "mend big_endian"), strings.Count(html, "<details>"); hints != 1 || repeats != maxRepeats {
		t.Errorf("got the hint %d times and %d repeats", hints, repeats)
	}
}

func TestPageIsBoundedAndIndependentOfOrder(t *testing.T) {
	const connections = 20_000
	render := func(order []int) string {
		var page Page
		for _, i := range order {
			c := record.Connection{Place: pagePlace, Time: pageStart.Add(time.Duration(i) * time.Millisecond), ClientBytes: int64(i % 7)}
			if c.Stream = int64(i); i == 19_999 {
				c.Warnings = 1
			}
			page.AddConnection(&c)
			page.AddExchange(&record.Exchange{Time: c.Time, DurationUS: new(int64(i))})
			if len(page.connections) > 2*maxConnections || len(page.activity.buckets) > maxBuckets {
				t.Fatalf("holding %d connections and %d buckets", len(page.connections), len(page.activity.buckets))
			}
		}
		return renderPage(t, &page, &record.Audit{Summary: record.Summary{Totals: record.Totals{Connections: connections}}}, nil)
	}
	order := rand.New(rand.NewPCG(1, 2)).Perm(connections)
	html := render(order)
	pageMustHave(t, html, "19,900 more connections not shown", "</thead>\n"+`<tr><td class="n">19999</td>`, "per 200 ms")
	if slices.Sort(order); html != render(order) || len(html) > 150<<10 {
		t.Errorf("the page depends on the order of its records, or is large: %d bytes", len(html))
	}
}

func TestPageReportsAFailedWrite(t *testing.T) {
	r, w := io.Pipe()
	r.Close()
	if err := new(Page).Write(w, new(record.Audit), nil, nil); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkPage(b *testing.B) {
	for b.Loop() {
		var page Page
		for i := range int64(100_000) {
			moment := pageStart.Add(time.Duration(i) * time.Millisecond)
			page.AddConnection(&record.Connection{Place: record.Place{Stream: i}, Time: moment, ClientBytes: i % 1000})
			page.AddExchange(&record.Exchange{Time: moment, DurationUS: &i})
		}
		if err := page.Write(io.Discard, new(record.Audit), nil, nil); err != nil {
			b.Fatal(err)
		}
	}
}
