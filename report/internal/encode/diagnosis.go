package encode

import (
	"bufio"

	"github.com/pcapframes/pcapframes/report/record"
)

// DiagnosisJSON writes a diagnosis as JSON, or with lines as NDJSON.
func DiagnosisJSON(out *bufio.Writer, lines bool, d *record.Diagnosis) {
	w := newJSONWriter(out, lines)
	writeArray(w, "incident", d.Incidents)
	writeAudit(w, &record.Audit{Files: d.Files, Findings: d.Findings, Summary: d.Summary})
}
