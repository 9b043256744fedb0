package encode

import (
	"bufio"

	"github.com/pcapframes/pcapframes/report/record"
)

// DiagnosisJSON writes a diagnosis as JSON, or with lines as NDJSON. Any fields are all that its incidents keep.
func DiagnosisJSON(out *bufio.Writer, lines bool, d *record.Diagnosis, fields ...string) {
	w := newJSONWriter(out, lines)
	writeArray(w, "incident", d.Incidents, fields...)
	writeAudit(w, &d.Audit)
}

// DiagnosisCSV writes the incidents. A notice that a limit was reached follows
// as a row of type finding, with its rule for a kind.
func DiagnosisCSV(out *bufio.Writer, d *record.Diagnosis) {
	w := newCSVWriter[record.Incident](out)
	for i := range d.Incidents {
		w.record("incident", &d.Incidents[i])
	}
	for _, f := range d.Findings {
		w.textRow("finding", map[string]string{"file": f.File, "kind": f.Rule, "severity": string(f.Severity), "detail": f.Detail, "hint": f.Hint})
	}
	w.close(d.Summary.Partial)
}

// CatalogueJSON writes the rules and the kinds of incident as one object.
func CatalogueJSON[R any](out *bufio.Writer, rules []R, kinds []record.IncidentKind) {
	w := newJSONWriter(out, false)
	writeArray(w, "rule", rules)
	writeArray(w, "kind", kinds)
	w.close(false)
}
