package report

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/encode"
	"github.com/pcapframes/pcapframes/internal/render/openmetrics"
	"github.com/pcapframes/pcapframes/internal/render/table"
	"github.com/pcapframes/pcapframes/internal/render/verdict"
	"github.com/pcapframes/pcapframes/report/record"
)

// Audit is a [record.Audit] that can put its [Audit.Omissions] into words.
// Each converts to the other, and so do pointers to them: (*Audit)(a).
type Audit record.Audit

// Omissions says, as a phrase, why a listing of the audited files would lack
// messages or exchanges. It is empty if all MySQL and Zabbix traffic was examined.
func (a *Audit) Omissions() string { return verdict.Omissions((*record.Audit)(a)) }

// Audit writes an audit that [Merge] has returned. A table takes the titles of
// its findings from rules. CSV holds the findings alone.
func (o Output) Audit(a *Audit, rules []*dissect.Rule) error {
	p, audit := o.printer(), (*record.Audit)(a)
	switch {
	case o.isJSON():
		encode.AuditJSON(p.Writer, o.Format == NDJSON, audit)
	case o.Format == CSV:
		encode.AuditCSV(p.Writer, audit)
	case o.Format == OpenMetrics:
		openmetrics.Audit(p.Writer, audit, rules, o.Interval)
	default:
		table.Audit(p, audit, rules)
	}
	return p.Flush()
}
