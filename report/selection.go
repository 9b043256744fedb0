package report

import (
	"github.com/pcapframes/pcapframes/internal/render/encode"
	"github.com/pcapframes/pcapframes/internal/render/table"
	"github.com/pcapframes/pcapframes/report/record"
)

// Select keeps only the fields with these JSON names, in this order. JSON keeps
// the type too, and CSV if "type" is the first name. It must come before any other call.
func (l *Listing[R]) Select(fields ...string) {
	if format, ok := l.format.(interface{ Select([]string) }); ok {
		format.Select(fields)
	}
}

// Findings is [Output.Audit] with only these fields of each finding. A table
// has a row for each, and nothing else.
func (o Output) Findings(a *Audit, fields ...string) error {
	if !o.isJSON() {
		return writeSelected(o, "finding", a.Findings, func(f *Finding) string { return f.File }, (*record.Audit)(a), fields)
	}
	out := o.buffered()
	encode.AuditJSON(out, o.Format == NDJSON, (*record.Audit)(a), fields...)
	return out.Flush()
}

// Incidents is to [Output.Diagnosis] what [Output.Findings] is to an audit.
func (o Output) Incidents(d *record.Diagnosis, fields ...string) error {
	if !o.isJSON() {
		return writeSelected(o, "incident", d.Incidents, func(i *record.Incident) string { return i.File }, &d.Audit, fields)
	}
	out := o.buffered()
	encode.DiagnosisJSON(out, o.Format == NDJSON, d, fields...)
	return out.Flush()
}

func writeSelected[R any](o Output, recordType string, records []R, file func(*R) string, a *record.Audit, fields []string) error {
	listing := newListing(o, recordType, table.Bare(file), len(a.Files) > 1)
	listing.Select(fields...)
	for i := range records {
		listing.Add(&records[i])
	}
	return listing.Close(a.Summary.Partial)
}
