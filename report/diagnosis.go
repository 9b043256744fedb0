package report

import (
	"github.com/pcapframes/pcapframes/report/internal/encode"
	"github.com/pcapframes/pcapframes/report/record"
)

// Diagnosis writes the incidents of a set of files.
func (o Output) Diagnosis(d *record.Diagnosis) error {
	p := o.printer()
	encode.DiagnosisJSON(p.Writer, o.Format == NDJSON, d)
	return p.Flush()
}
