package report

import (
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/merge"
	"github.com/pcapframes/pcapframes/internal/render/reporttest"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

func diagnosisAs(t *testing.T, format Format, d *record.Diagnosis) string {
	t.Helper()
	var out strings.Builder
	write := Output{Writer: &out, Format: format}.Diagnosis
	if format == "html" {
		write = func(d *record.Diagnosis) error { return new(Page).WriteDiagnosis(&out, d) }
	}
	if err := write(d); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestEveryFormatOfADiagnosisIsSafeAndOwnsUp(t *testing.T) {
	for _, format := range []Format{Table, JSON, NDJSON, CSV, "html"} {
		d := reporttest.LockStory(reporttest.UnsafeText, reporttest.UnsafeText)
		d.Summary.Partial = true
		text := diagnosisAs(t, format, d)
		reporttest.MustHave(t, text, "There were too many locks.", "partial", "row_lock")
		for line := range strings.SplitSeq(text, "\n") {
			if terminal.Visible(line) != line {
				t.Errorf("%s lets through %q", format, line)
			}
		}
	}
}

func TestDiagnosisTableTellsAStory(t *testing.T) {
	d := reporttest.LockStory("a b.pcap", "app")
	d.Files[0].Flags = []string{"--keylog", "keys.log"}
	reporttest.MustHave(t, diagnosisAs(t, Table, d), `1 problem, which led to 1 more, and 1 piece of advice; a limit was reached.
PROBLEM row_lock (likely): A row was held
  Culprit    user app
  Victims    4 requests of app
`, "pcapframes show 'a b.pcap' --stream 9 --keylog keys.log", "tcp.stream == 9 || tcp.stream == 3\n",
		"\n    EFFECT too_many_connections (proven): The server was full\n      Where      client 10.0.0.3\n", "\nADVICE aborted_connections")

	d.Files[0].Joined, d.Files[0].JoinedTo, d.Incidents[0].Evidence[1].File = true, "ring", "b.pcap"
	reporttest.MustHave(t, diagnosisAs(t, Table, d), "show --join ring --stream 9", "frame 12 of b.pcap", "Wireshark  frame.number == 10\n")
}

func TestDiagnosisOfSeveralFiles(t *testing.T) {
	a, b := reporttest.LockStory("a.pcap", "app"), reporttest.LockStory("b.pcap", "app")
	others := &record.Audit{Files: []record.File{reporttest.CleanFile("quiet.pcap"), {File: "c.pcap", Status: record.FileUnreadable, Reason: "denied"}}}
	d := &record.Diagnosis{Incidents: append(a.Incidents, b.Incidents...), Audit: *merge.Audits(&a.Audit, &b.Audit, others)}
	text := strings.Join(strings.Fields(diagnosisAs(t, Table, d)), " ")
	reporttest.MustHave(t, text, "2 problems in 2 of 3 files, which led to 2 more", "1 file could not be read", "problem row_lock 2 2 8",
		"b.pcap row_lock (host app, client 10.0.0.1:50000), then too_many_connections", "c.pcap unreadable: denied")
	if strings.Contains(text, "quiet.pcap") {
		t.Errorf("a file without a problem is listed in %s", text)
	}
}

func TestSilenceOfADiagnosisIsExplained(t *testing.T) {
	file := reporttest.CleanFile("a.pcap")
	file.BytesNotExamined, file.FailedRequests = 600, 1
	file.NotExamined = []record.ReasonCount{{Reason: dissect.Encrypted, Bytes: 500}, {Reason: dissect.NotCaptured, Bytes: 100}}
	file.Rules = []record.RuleCount{{Rule: "capture.midstream", Severity: dissect.Info, Count: 1}}
	d := &record.Diagnosis{Audit: *merge.Audits(&record.Audit{Files: []record.File{file}})}
	for _, format := range []Format{Table, "html"} {
		reporttest.MustHave(t, strings.Join(strings.Fields(diagnosisAs(t, format, d)), " "),
			"No problem found in 4 exchanges on 1 connection, but 50% of the traffic is encrypted and 10% of the traffic was not examined.",
			"1 request failed", "judged by its turns", "Bytes are missing", "1 connection opened before the capture")
	}
}
