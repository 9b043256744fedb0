// Package page writes an audit or a diagnosis as one self-contained HTML page, with a timeline.
package page

import (
	"bufio"
	"cmp"
	"io"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/report/record"
)

// A page is for reading, so its lists stop where a reader would. Each says how
// much it leaves out.
const (
	maxConnections = 100
	maxFiles       = 100
	maxShapes      = 15
	maxRepeats     = 10  // of one rule with one cause, after the first
	maxText        = 600 // characters in a table's cell
)

// Page gathers what the HTML form of an audit or a diagnosis shows of the traffic,
// in bounded memory. Its zero value is ready for use.
type Page struct {
	activity    activity
	connections []*record.Connection // those that may yet be listed
	lastListed  *record.Connection   // the one to beat, once there are too many
}

// AddConnection puts a connection on the timeline, and perhaps in the list.
func (p *Page) AddConnection(c *record.Connection) {
	p.activity.add(c.Time, bucket{connections: 1})
	if words.Expressible(c.Time) && c.DurationUS != nil { // the axis reaches its end, so that a final silence shows
		p.activity.add(time.UnixMicro(c.Time.UnixMicro()+*c.DurationUS), bucket{})
	}
	if p.lastListed != nil && byInterest(c, p.lastListed) > 0 {
		return
	}
	p.connections = append(p.connections, new(*c))
	if len(p.connections) == 2*maxConnections {
		p.lastListed = p.listedConnections()[maxConnections-1]
	}
}

// AddExchange puts an exchange on the timeline.
func (p *Page) AddExchange(e *record.Exchange) {
	b := bucket{exchanges: 1}
	if e.Status == dissect.StatusError {
		b.failed = 1
	}
	if e.DurationUS != nil {
		b.timed, b.maxUS = 1, max(*e.DurationUS, 0)
		b.totalUS = float64(b.maxUS)
	}
	p.activity.add(e.Time, b)
}

func (p *Page) listedConnections() []*record.Connection {
	slices.SortStableFunc(p.connections, byInterest)
	p.connections = p.connections[:min(len(p.connections), maxConnections)]
	return p.connections
}

// byInterest puts connections with findings first, and then the busiest.
func byInterest(a, b *record.Connection) int {
	return cmp.Or(
		cmp.Compare(b.Errors, a.Errors),
		cmp.Compare(b.Warnings, a.Warnings),
		cmp.Compare(b.ClientBytes+b.ServerBytes, a.ClientBytes+a.ServerBytes),
		cmp.Compare(a.File, b.File),
		cmp.Compare(a.Stream, b.Stream),
	)
}

// Write writes one self-contained page, which runs no script and loads nothing.
// Stats come with the largest total time first; rules give findings their titles.
func (p *Page) Write(w io.Writer, audit *record.Audit, stats []record.Stat, rules []*dissect.Rule) error {
	return render(w, "audit", p.view(audit, stats, rules))
}

// WriteDiagnosis is [Page.Write] for a diagnosis.
func (p *Page) WriteDiagnosis(w io.Writer, d *record.Diagnosis) error {
	return render(w, "diagnosis", p.viewDiagnosis(d))
}

func render[V *pageView | *diagnosisView](w io.Writer, name string, view V) error {
	out := bufio.NewWriter(w)
	if err := pageTemplate().ExecuteTemplate(out, name, view); err != nil {
		return err
	}
	return out.Flush()
}
