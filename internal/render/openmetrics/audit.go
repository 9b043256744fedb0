package openmetrics

import (
	"bufio"
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/report/record"
)

// Audit writes the findings by rule, the failed requests, and what was examined.
// Each of rules has a sample, so that an alert sees its first finding as a rise.
func Audit(out *bufio.Writer, a *record.Audit, rules []*dissect.Rule, interval time.Duration) {
	s := &a.Summary
	d := &document{out: out, interval: interval, last: s.LastTime}

	findings := d.counter("findings", "Findings, listed or not.", "rule", "severity")
	for _, rule := range rules {
		findings.add(findings.with(rule.ID, string(rule.Severity)), d.last, 0)
	}
	timed := map[string]int64{}
	for i := range a.Findings {
		if f := &a.Findings[i]; interval > 0 && words.Expressible(f.Time) {
			findings.add(findings.with(f.Rule, string(f.Severity)), f.Time, 1)
			timed[f.Rule]++
		}
	}
	for _, r := range s.Rules {
		findings.add(findings.with(r.Rule, string(r.Severity)), d.last, r.Count-timed[r.Rule])
	}
	findings.write()

	d.total("failed_requests", "Requests that were answered with an error, logins aside.", s.FailedRequests)
	d.total("failed_logins", "MySQL logins that were refused.", s.FailedLogins)
	d.total("unanswered_requests", "Requests whose connection or capture ended first.", s.UnansweredRequests)
	codes := d.counter("mysql_errors", "Failed requests and logins by MySQL error code.", "code")
	for _, c := range slices.SortedStableFunc(slices.Values(s.ErrorCodes), func(a, b record.CodeCount) int { return cmp.Compare(b.Count, a.Count) }) {
		codes.add(codes.with(strconv.Itoa(c.Code)), d.last, c.Count)
	}
	codes.write()
	d.coverage("audit", a)
}

// Diagnosis writes the incidents by kind, and what was examined.
func Diagnosis(out *bufio.Writer, diagnosis *record.Diagnosis, interval time.Duration) {
	d := &document{out: out, interval: interval, last: diagnosis.Summary.LastTime}
	problems := d.counter("problems", "Incidents whose severity is problem.")
	incidents := d.counter("incidents", "Incidents.", "kind", "severity", "party")
	affected := d.counter("incident_affected", "Requests or connections that suffered from incidents.", "kind", "severity", "party")
	problems.add(problems.with(), d.last, 0)
	for _, i := range diagnosis.Incidents {
		at := i.Time
		if !words.Expressible(at) {
			at = d.last
		}
		if i.Severity == record.Problem {
			problems.add(problems.with(), at, 1)
		}
		incidents.add(incidents.with(i.Kind, i.Severity, i.Party), at, 1)
		affected.add(affected.with(i.Kind, i.Severity, i.Party), at, i.Affected)
	}
	problems.write()
	incidents.write()
	affected.write()
	d.coverage("diagnose", &diagnosis.Audit)
}

// coverage ends a document with what was examined. The label "report" lets the
// files of an audit and of a diagnosis lie in one collector's directory.
func (d *document) coverage(report string, a *record.Audit) {
	s := &a.Summary
	files := d.counter("files", "Inputs, by how far they could be read.", "report", "status")
	for _, status := range []record.FileStatus{record.FileOK, record.FileDamaged, record.FileUnreadable, record.FileSkipped} {
		files.add(files.with(report, string(status)), d.last, 0)
	}
	for i := range a.Files {
		files.add(files.with(report, string(a.Files[i].Status)), d.last, 1)
	}
	files.write()
	connections := d.counter("connections", "TCP connections.", "report", "protocol")
	for _, p := range s.Protocols {
		connections.add(connections.with(report, p.Protocol), d.last, p.Connections)
	}
	connections.write()
	d.total("frames", "Frames read.", s.Frames, report)
	d.total("messages", "Messages decoded.", s.Messages, report)
	d.total("payload_bytes", "TCP payload, with the bytes that the captures lack.", s.Bytes, report)
	unexamined := d.counter("not_examined_bytes", "TCP payload that no rule was checked on.", "report", "reason")
	for _, r := range s.NotExamined {
		unexamined.add(unexamined.with(report, string(r.Reason)), d.last, r.Bytes)
	}
	unexamined.write()
	if words.Expressible(d.last) {
		d.gauge("last_frame_timestamp_seconds", "The time of the latest frame.", report, seconds(d.last.UnixMicro()))
	}
	d.close(report, s.Partial)
}

// total writes a counter with one series, labelled with the report if one is given.
func (d *document) total(name, help string, n int64, report ...string) {
	f := d.counter(name, help, []string{"report"}[:len(report)]...)
	f.add(f.with(report...), d.last, n)
	f.write()
}
