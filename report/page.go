package report

import (
	"io"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/page"
	"github.com/pcapframes/pcapframes/report/record"
)

// Page gathers what the HTML form of an audit or a diagnosis shows of the traffic,
// in bounded memory. Its zero value is ready for use.
type Page struct{ page page.Page }

// AddConnection puts a connection on the timeline, and perhaps in the list.
func (p *Page) AddConnection(c *Connection) { p.page.AddConnection(c) }

// AddExchange puts an exchange on the timeline.
func (p *Page) AddExchange(e *Exchange) { p.page.AddExchange(e) }

// Write writes one self-contained page, which runs no script and loads nothing.
// Stats come with the largest total time first; rules give findings their titles.
func (p *Page) Write(w io.Writer, audit *Audit, stats []Stat, rules []*dissect.Rule) error {
	return p.page.Write(w, (*record.Audit)(audit), stats, rules)
}

// WriteDiagnosis is [Page.Write] for a post-mortem: the incidents, and their places on the timeline.
func (p *Page) WriteDiagnosis(w io.Writer, d *record.Diagnosis) error {
	return p.page.WriteDiagnosis(w, d)
}
