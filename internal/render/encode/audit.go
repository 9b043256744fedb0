package encode

import (
	"bufio"

	"github.com/pcapframes/pcapframes/report/record"
)

// AuditJSON writes an audit as JSON, or with lines as NDJSON. Any fields are all that its findings keep.
func AuditJSON(out *bufio.Writer, lines bool, a *record.Audit, fields ...string) {
	writeAudit(newJSONWriter(out, lines), a, fields...)
}

// writeAudit ends a document with the members of an audit.
func writeAudit(w *jsonWriter, a *record.Audit, fields ...string) {
	writeArray(w, "file", a.Files)
	writeArray(w, "finding", a.Findings, fields...)
	w.key("summary")
	w.record("summary", bind[record.Summary]().of(&a.Summary))
	w.close(false) // the summary says if it is partial
}

func writeArray[R any](w *jsonWriter, recordType string, records []R, fields ...string) {
	b := bind[R](fields...)
	w.openArray(recordType + "s")
	for i := range records {
		w.element(recordType, b.of(&records[i]))
	}
	w.closeArray()
}

// AuditCSV writes an audit's findings.
func AuditCSV(out *bufio.Writer, a *record.Audit) {
	w := newCSVWriter[record.Finding](out)
	for i := range a.Findings {
		w.record("finding", &a.Findings[i])
	}
	w.close(a.Summary.Partial)
}
