package report

import (
	"github.com/pcapframes/pcapframes/internal/render/openmetrics"
	"github.com/pcapframes/pcapframes/internal/render/table"
	"github.com/pcapframes/pcapframes/report/record"
)

// The formats that other tools read. What they do not apply to is written as a table.
const (
	OpenMetrics Format = "openmetrics" // for groups, audits and diagnoses
	SlowLog     Format = "slowlog"     // MySQL's slow query log, for exchanges
)

// MaxLabelSets is the most that a metric tells apart. One more holds the rest.
const MaxLabelSets = openmetrics.MaxLabelSets

// Groups writes metrics, or else a table with a row for each group and a drawing
// of its course. As records, groups are written by [Output.Stats].
func (o Output) Groups(g *record.Grouping) error {
	p := o.printer()
	if o.Format == OpenMetrics {
		openmetrics.Stats(p.Writer, g)
	} else {
		table.Groups(p, g)
	}
	return p.Flush()
}
