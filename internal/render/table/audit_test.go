package table

import (
	"bufio"
	"fmt"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/merge"
	"github.com/pcapframes/pcapframes/internal/render/reporttest"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

func printed(t *testing.T, width int, a *record.Audit) string {
	t.Helper()
	var out strings.Builder
	p := &terminal.Printer{Writer: bufio.NewWriter(&out), Width: width}
	Audit(p, a, nil)
	if err := p.Flush(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestAuditTableFits(t *testing.T) {
	one := reporttest.BrokenAudit(strings.Repeat("表/", 40)+"a.pcap", 5)
	one.Findings[0].Detail = strings.Repeat("a long word: "+strings.Repeat("表", 90), 2)
	for _, audit := range []*record.Audit{one, merge.Audits(one, reporttest.BrokenAudit("b.pcap", 1))} {
		for width := 40; width <= 160; width += 10 {
			for line := range strings.Lines(printed(t, width, audit)) {
				if terminal.Width(line) > width && !strings.Contains(line, "pcapframes show") {
					t.Errorf("wider than %d: %s", width, line)
				}
			}
		}
	}
}

func TestRepeatsAreCounted(t *testing.T) {
	audit := reporttest.BrokenAudit("a.pcap", 10)
	audit.Findings[7].From = "server"
	audit.Findings = audit.Findings[:8] // the others were not kept
	table := printed(t, 80, audit)
	reporttest.MustHave(t, table, "(10 times)", "--message 5\n", "--message 6\n", "--message 12\n", "7 more: 'audit --rule mysql.bad_sequence' lists the 8 that are kept.")
	if n := strings.Count(table, "Count from 0."); n != 1 {
		t.Errorf("the hint is given %d times", n)
	}
	audit.Files[0].Filters = []string{"--rule", "mysql"}
	reporttest.MustHave(t, printed(t, 80, audit), "--message 9\n", "2 more: they were counted")
}

// The last file of a ring is often cut short.
func TestJoinedFilesAreOneCaptureEvenIfDamaged(t *testing.T) {
	audit := &record.Audit{Files: []record.File{reporttest.CleanFile("ring0"), reporttest.CleanFile("ring1")}}
	audit.Files[0].Joined, audit.Files[1].Joined, audit.Files[1].Status = true, true, record.FileDamaged
	reporttest.MustHave(t, printed(t, 80, merge.Audits(audit)), "2 read (1 damaged) as one capture")
}

func TestTenThousandFiles(t *testing.T) {
	audits := []*record.Audit{reporttest.BrokenAudit("caps/5000x", 2), reporttest.BrokenAudit("caps/7000x", 1)}
	for i := range 9998 {
		file := reporttest.CleanFile(fmt.Sprintf("caps/%04d", i))
		if i%2 == 0 {
			file = record.File{File: file.File, Status: record.FileSkipped, Reason: "text"}
		}
		audits = append(audits, &record.Audit{Files: []record.File{file}})
	}
	table := printed(t, 80, merge.Audits(audits...))
	reporttest.MustHave(t, table, "3 framing errors in 2 of 5,001 files.", "\ncaps/\n", "\n7000x ", "4,999 files with nothing to report", "4,979 more skipped")
	if lines := strings.Count(table, "\n"); lines > 70 {
		t.Errorf("got %d lines", lines)
	}
}

func TestLateStartsTakeOneLine(t *testing.T) {
	a := reporttest.BrokenAudit("a", 1)
	a.Summary.Rules = append(a.Summary.Rules, record.RuleCount{Rule: "capture.midstream", Severity: dissect.Info, Count: 40})
	out := printed(t, 80, a)
	reporttest.MustHave(t, out, "  Midstream  40 connections opened earlier ('audit --rule capture.midstream')\n")
	if strings.Count(out, "capture.midstream") != 1 {
		t.Errorf("got\n%s", out)
	}
}
