package report

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

func TestVerdict(t *testing.T) {
	unexamined := func(f *File, why dissect.Reason, bytes int64) {
		f.BytesNotExamined, f.NotExamined = bytes, []ReasonCount{{Reason: why, Bytes: bytes}}
	}
	for _, test := range []struct {
		change func(*File)
		grade  grade
		want   string
	}{
		{func(*File) {}, clean, "No framing errors in 10 messages."},
		{func(f *File) { unexamined(f, dissect.OtherProtocol, 900) }, clean, "No framing errors in 10 messages."},
		{func(f *File) { unexamined(f, dissect.OtherTLS, 999) }, clean, "No framing errors in 10 messages."},
		{func(f *File) { unexamined(f, dissect.NotCaptured, 37); f.Protocols = nil }, inconclusive, "No verdict: 37 B that may be MySQL or Zabbix could not be examined."},
		{func(f *File) { f.Filters = []string{"--errors"} }, clean, "No framing errors in 10 messages within the filters."},
		{func(f *File) { f.Errors, f.Warnings = 1, 2 }, broken, "1 framing error, and 2 warnings."},
		{func(f *File) { f.Warnings = 1 }, inconclusive, "No framing errors in 10 messages, but there is 1 warning."},
		{func(f *File) { f.Partial = true }, inconclusive, "Interrupted, so this is partial. No framing errors in 10 messages."},
		{func(f *File) { unexamined(f, dissect.NotCaptured, 999) }, inconclusive, "No framing errors in 10 messages, but 99% of the traffic was not examined."},
		{func(f *File) { unexamined(f, dissect.Encrypted, 950) }, inconclusive, "No verdict: 95% of the traffic is encrypted."},
		{func(f *File) { unexamined(f, dissect.NoBoundary, 1000); f.Messages = 0 }, inconclusive, "No verdict: not one message could be examined."},
		{func(f *File) { f.Protocols[0].Protocol = "other" }, inconclusive, "No MySQL or Zabbix traffic was found."},
		{func(f *File) { f.Protocols, f.Warnings = nil, 1 }, inconclusive, "No MySQL or Zabbix traffic was found, but there is 1 warning."},
		{func(f *File) { f.Totals = Totals{} }, inconclusive, "Nothing was examined: there are no frames."},
		{func(f *File) { *f = File{Status: FileUnreadable} }, inconclusive, "Nothing was examined: 1 file could not be read."},
		{func(f *File) { *f = File{Status: FileSkipped} }, inconclusive, "Nothing was examined: no capture was found."},
	} {
		file := cleanFile("a")
		test.change(&file)
		if grade, got := judge(Merge(&Audit{Files: []File{file}})); grade != test.grade || got != test.want {
			t.Errorf("got %d %q, want %d %q", grade, got, test.grade, test.want)
		}
	}
}

func TestAuditTableFits(t *testing.T) {
	one := brokenAudit(strings.Repeat("表/", 40)+"a.pcap", 5)
	one.Findings[0].Detail = strings.Repeat("a long word: "+strings.Repeat("表", 90), 2)
	for _, audit := range []*Audit{one, Merge(one, brokenAudit("b.pcap", 1))} {
		for width := 40; width <= 160; width += 10 {
			for line := range strings.Lines(written(t, Table, width, func(o Output) error { return o.Audit(audit, nil) })) {
				if terminal.Width(line) > width && !strings.Contains(line, "pcapframes show") {
					t.Errorf("wider than %d: %s", width, line)
				}
			}
		}
	}
}

func TestRepeatsAreCounted(t *testing.T) {
	audit := brokenAudit("a.pcap", 10)
	audit.Findings[7].From = "server"
	audit.Findings = audit.Findings[:8] // the others were not kept
	table := auditAs(t, Table, audit)
	mustHave(t, table, "(10 times)", "--message 5\n", "--message 6\n", "--message 12\n", "7 more: 'audit --rule mysql.bad_sequence' lists the 8 that are kept.")
	if n := strings.Count(table, "Count from 0."); n != 1 {
		t.Errorf("the hint is given %d times", n)
	}
	audit.Files[0].Filters = []string{"--rule", "mysql"}
	mustHave(t, auditAs(t, Table, audit), "--message 9\n", "2 more: they were counted")
}

// The last file of a ring is often cut short.
func TestJoinedFilesAreOneCaptureEvenIfDamaged(t *testing.T) {
	audit := &Audit{Files: []File{cleanFile("ring0"), cleanFile("ring1")}}
	audit.Files[0].Joined, audit.Files[1].Joined, audit.Files[1].Status = true, true, FileDamaged
	mustHave(t, auditAs(t, Table, Merge(audit)), "2 read (1 damaged) as one capture")
}

func TestTenThousandFiles(t *testing.T) {
	audits := []*Audit{brokenAudit("caps/5000x", 2), brokenAudit("caps/7000x", 1)}
	for i := range 9998 {
		file := cleanFile(fmt.Sprintf("caps/%04d", i))
		if i%2 == 0 {
			file = File{File: file.File, Status: FileSkipped, Reason: "text"}
		}
		audits = append(audits, &Audit{Files: []File{file}})
	}
	table := auditAs(t, Table, Merge(audits...))
	mustHave(t, table, "3 framing errors in 2 of 5,001 files.", "\ncaps/\n", "\n7000x ", "4,999 files with nothing to report", "4,979 more skipped")
	if lines := strings.Count(table, "\n"); lines > 70 {
		t.Errorf("got %d lines", lines)
	}
}

func TestLeads(t *testing.T) {
	for path, want := range map[string]string{
		"caps/a.pcap":  "caps/a.pcap",
		"-":            "-",
		"-a":           "./-a",
		"it's $HOME;":  `'it'\''s $HOME;'`,
		"~/ż":          `'~/ż'`,
		"a\n'\\\xff$x": `$'a\012\047\134\377$x'`,
	} {
		audit := brokenAudit(path, 1)
		command, filter := audit.leads(&audit.Findings[0])
		if command != "pcapframes show "+want+" --stream 3 --message 5" || filter != "tcp.stream == 3 && frame.number >= 10" {
			t.Errorf("%q: got %q and %q", path, command, filter)
		}
	}

	audit := Merge(brokenAudit("ring1", 1), &Audit{Files: []File{cleanFile("ring0"), cleanFile("unrelated")}})
	for i := range audit.Files {
		audit.Files[i].Joined, audit.Files[i].JoinedTo, audit.Files[i].Flags = true, "ring0", []string{"--keylog", "my keys"}
	}
	audit.Files[2].JoinedTo = "unrelated"
	command, filter := audit.leads(&audit.Findings[0])
	if command != "pcapframes show --join ring0 ring1 --stream 3 --message 5 --keylog 'my keys'" ||
		filter != "tcp.port == 50000 && tcp.port == 3306 && frame.number >= 10" {
		t.Errorf("got %q and %q", command, filter)
	}
	audit.Files[1].JoinedTo = "."
	if command, _ := audit.leads(&audit.Findings[0]); !strings.HasPrefix(command, "pcapframes show --join . --stream") {
		t.Errorf("for a directory, got %q", command)
	}
}

func TestQuantities(t *testing.T) {
	for _, test := range [][2]string{
		{byteSize(1023), "1023 B"}, {byteSize(1<<20 - 1), "1.00 MiB"}, {byteSize(1<<63 - 1), "8.00 EiB"},
		{duration(999), "999 µs"}, {duration(9999), "10.0 ms"}, {duration(999_999), "1.00 s"}, {duration(125e6), "2m05s"}, {duration(12e9), "3h20m"},
		{percent(1, 1000), "under 1%"}, {percent(5, 5), "100%"},
	} {
		if test[0] != test[1] {
			t.Errorf("got %q, want %q", test[0], test[1])
		}
	}
}
