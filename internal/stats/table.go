// Package stats groups exchanges by the shape of their SQL, or by their Zabbix
// request, and keeps counts and latency percentiles in bounded memory.
package stats

import (
	"cmp"
	"math"
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/sqltext"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// MaxText is the least that a [Table] wants text to be cut at, so that shapes are whole.
	MaxText = sqltext.MaxShape
	// maxShapes is the most shapes that are told apart, as in MySQL's own
	// table of digests (performance_schema_digests_size).
	maxShapes = 10_000
	// overflowShape names the row for the shapes that came after maxShapes.
	overflowShape = "(other shapes, beyond the first 10,000)"
)

// Table adds up exchanges. Its zero value is ready for use.
type Table struct {
	groups map[groupKey]*group
}

type groupKey struct{ protocol, shape string }

type group struct {
	count, errors, rows, totalUS int64
	latency                      histogram
}

// Add counts one exchange.
func (t *Table) Add(e *record.Exchange) {
	g := t.group(e.Protocol, e.Shape)
	g.count++
	if e.Status == dissect.StatusError {
		g.errors++
	}
	if e.Rows != nil {
		g.rows += *e.Rows
	}
	if e.DurationUS != nil {
		// A capture's clock may step back, or jump by centuries.
		us := max(*e.DurationUS, 0)
		g.totalUS += min(us, math.MaxInt64-g.totalUS)
		g.latency.add(us)
	}
}

func (t *Table) group(protocol string, shape string) *group {
	if g := t.groups[groupKey{protocol, shape}]; g != nil {
		return g
	}
	if t.groups == nil {
		t.groups = make(map[groupKey]*group)
	}
	key := groupKey{protocol, overflowShape}
	if len(t.groups) < maxShapes {
		key.shape = shape
	}
	if t.groups[key] == nil {
		t.groups[key] = new(group)
	}
	return t.groups[key]
}

// Stats returns a row for each shape, the largest total time first.
func (t *Table) Stats() []record.Stat {
	stats := make([]record.Stat, 0, len(t.groups))
	for key, g := range t.groups {
		stats = append(stats, record.Stat{
			Protocol: key.protocol,
			Shape:    key.shape,
			Count:    g.count,
			Errors:   g.errors,
			Rows:     g.rows,
			TotalUS:  g.totalUS,
			P50US:    g.latency.percentile(50),
			P95US:    g.latency.percentile(95),
			P99US:    g.latency.percentile(99),
			MaxUS:    g.latency.percentile(100),
		})
	}
	slices.SortFunc(stats, func(a, b record.Stat) int {
		return cmp.Or(
			cmp.Compare(b.TotalUS, a.TotalUS),
			cmp.Compare(b.Count, a.Count),
			cmp.Compare(a.Protocol, b.Protocol),
			cmp.Compare(a.Shape, b.Shape),
		)
	})
	return stats
}
