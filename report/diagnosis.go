package report

import (
	"github.com/pcapframes/pcapframes/internal/render/encode"
	"github.com/pcapframes/pcapframes/internal/render/openmetrics"
	"github.com/pcapframes/pcapframes/internal/render/table"
	"github.com/pcapframes/pcapframes/report/record"
)

// Diagnosis writes one whose audit [Merge] has returned. CSV holds only the
// incidents, and the notices that a limit was reached.
func (o Output) Diagnosis(d *record.Diagnosis) error {
	p := o.printer()
	switch {
	case o.isJSON():
		encode.DiagnosisJSON(p.Writer, o.Format == NDJSON, d)
	case o.Format == CSV:
		encode.DiagnosisCSV(p.Writer, d)
	case o.Format == OpenMetrics:
		openmetrics.Diagnosis(p.Writer, d, o.Interval)
	default:
		table.Diagnosis(p, d)
	}
	return p.Flush()
}
