package encode

import (
	"bufio"
	"reflect"

	"github.com/pcapframes/pcapframes/report/record"
)

// AuditJSON writes an audit as JSON, or with lines as NDJSON.
func AuditJSON(out *bufio.Writer, lines bool, a *record.Audit) {
	w := newJSONWriter(out, lines)
	w.openArray("files")
	for i := range a.Files {
		w.element("file", &a.Files[i])
	}
	w.closeArray()
	w.openArray("findings")
	for i := range a.Findings {
		w.element("finding", &a.Findings[i])
	}
	w.closeArray()
	w.key("summary")
	w.record("summary", &a.Summary)
	w.close(false) // the summary says if it is partial
}

// AuditCSV writes an audit's findings.
func AuditCSV(out *bufio.Writer, a *record.Audit) {
	w := newCSVWriter(out, reflect.TypeFor[record.Finding]())
	for i := range a.Findings {
		w.record("finding", &a.Findings[i])
	}
	w.close(a.Summary.Partial)
}
