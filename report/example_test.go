package report_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/pcapframes/pcapframes/report"
)

func ExampleOutput_Stats() {
	listing := report.Output{Writer: os.Stdout, Format: report.NDJSON}.Stats()
	if err := listing.Add(&report.Stat{Protocol: "mysql", Shape: "select ?", Count: 2, Rows: 2, TotalUS: 90}); err != nil {
		log.Fatal(err)
	}
	if err := listing.Close(false); err != nil {
		log.Fatal(err)
	}
	// Output:
	// {"type":"stat","protocol":"mysql","shape":"select ?","count":2,"errors":0,"rows":2,"total_us":90}
}

func ExampleOutput_Conversation() {
	conversation := report.Output{Writer: os.Stdout, Format: report.NDJSON}.Conversation()
	// A finding waits for the message that it is about.
	conversation.AddFinding(&report.Finding{Rule: "zabbix.invalid_json", Severity: "error", Message: 1})
	conversation.AddMessage(&report.Message{Message: 1, From: "client", Kind: "request", Length: 1, Packets: 1, Summary: "{"})
	if err := conversation.Close(false); err != nil {
		log.Fatal(err)
	}
	// Output:
	// {"type":"message","file":"","stream":0,"protocol":"","client":"","server":"","message":1,"from":"client","frame":0,"last_frame":0,"offset":0,"kind":"request","length":1,"packets":1,"compressed":false,"summary":"{"}
	// {"type":"finding","file":"","rule":"zabbix.invalid_json","severity":"error","message":1,"detail":"","hint":""}
}

func ExampleMerge() {
	audits, err := report.ReadAudits(strings.NewReader(`
		{"schema_version": 1, "files": [{"file": "b.pcap", "status": "ok", "frames": 30}], "findings": [], "summary": {}}
		{"schema_version": 1, "files": [{"file": "a.pcap", "status": "ok", "frames": 12}], "findings": [], "summary": {}}`))
	if err != nil {
		log.Fatal(err)
	}
	merged := report.Merge(audits...)
	fmt.Println(merged.Files[0].File, merged.Files[1].File, merged.Summary.Frames)
	// Output: a.pcap b.pcap 42
}

func ExampleOutput_Audit() {
	audit := report.Merge(&report.Audit{Files: []report.File{{File: "a.pcap", Status: report.FileUnreadable, Reason: "permission denied"}}})
	if err := (report.Output{Writer: os.Stdout}).Audit(audit, nil); err != nil {
		log.Fatal(err)
	}
	// Output: Nothing was examined: 1 file could not be read.
}

func ExamplePage() {
	var page report.Page
	page.AddConnection(&report.Connection{User: "<script>"})
	var html strings.Builder
	if err := page.Write(&html, report.Merge(), nil, nil); err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Contains(html.String(), "&lt;script&gt;"))
	// Output: true
}

func ExamplePage_Write() {
	var page report.Page
	page.AddConnection(&report.Connection{Place: report.Place{File: "idle.pcap", Protocol: "none"}, End: "refused"})

	var html strings.Builder
	audit := report.Merge(&report.Audit{Files: []report.File{{File: "idle.pcap", Status: report.FileOK, Totals: report.Totals{Frames: 2, Connections: 1}}}})
	if err := page.Write(&html, audit, nil, nil); err != nil {
		log.Fatal(err)
	}
	for line := range strings.Lines(html.String()) {
		if strings.HasPrefix(line, "<h1>") {
			fmt.Print(line)
		}
	}
	// Output: <h1>No MySQL or Zabbix traffic was found.</h1>
}
