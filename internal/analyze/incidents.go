package analyze

import (
	"cmp"
	"time"

	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/report/record"
)

// Incidents gathers a diagnosis from a run, whose own filter must select everything.
type Incidents struct {
	Choice *filter.Filter // among the incidents
	Joined bool

	captures []*diagnosedCapture
	limits   []record.Finding
}

// diagnosedCapture is one file, or all that are joined.
type diagnosedCapture struct {
	file      string // empty if joined
	chooser   filter.Incidents
	incidents []record.Incident
}

// captureOf relies on a capture's records coming together.
func (c *Incidents) captureOf(file string) *diagnosedCapture {
	if c.Joined {
		file = ""
	}
	if n := len(c.captures); n == 0 || c.captures[n-1].file != file {
		c.captures = append(c.captures, &diagnosedCapture{file: file, chooser: filter.Incidents{Filter: c.Choice}})
	}
	return c.captures[len(c.captures)-1]
}

// Sink returns the callbacks that the run needs.
func (c *Incidents) Sink() (sink Sink) {
	sink.Incident = func(i *record.Incident) error {
		capture := c.captureOf(i.File)
		capture.incidents = append(capture.incidents, *i)
		return nil
	}
	sink.Limit = func(f *record.Finding) error {
		c.limits = append(c.limits, *f)
		return nil
	}
	if c.Choice.ChoosesConnections() {
		sink.Connection = func(connection *record.Connection) error {
			c.captureOf(connection.File).chooser.Connection(connection)
			return nil
		}
	}
	return sink
}

// Diagnosis applies the filters, given the run's files.
func (c *Incidents) Diagnosis(audit *record.Audit) *record.Diagnosis {
	d := &record.Diagnosis{Audit: record.Audit{Files: audit.Files, Findings: c.limits, Summary: audit.Summary}}
	starts := map[string]time.Time{"": audit.Summary.FirstTime}
	for _, file := range audit.Files {
		starts[cmp.Or(string(file.FileBytes), file.File)] = file.FirstTime
	}
	for _, capture := range c.captures {
		chosen := capture.chooser.Choose(capture.incidents, starts[capture.file])
		d.Incidents = append(d.Incidents, chosen...)
		d.FilteredOut += len(capture.incidents) - len(chosen)
	}
	return d
}
