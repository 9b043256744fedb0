package analyze

import (
	"cmp"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/analyze/session"
	"github.com/pcapframes/pcapframes/internal/diagnose"
	"github.com/pcapframes/pcapframes/internal/rules"
)

func newDiagnosis(source *input.Source, redacted bool) *diagnose.Diagnosis {
	return diagnose.New(func(frame int64) (string, int64) {
		file, number := source.Locate(frame)
		return file.Path, number
	}, redacted)
}

func (c *collector) observe(o *session.Observed) {
	switch {
	case o.Exchange != nil:
		c.diagnosis.Exchange(o.Exchange, cmp.Or(o.Literal, o.Exchange))
		if o.Envelope != nil {
			c.diagnosis.Zabbix(o.Exchange, o.Envelope)
		}
	case o.Content != nil:
		c.diagnosis.Content(o.Content)
	case o.Gap != nil:
		c.diagnosis.Gap(o.Gap)
	case o.Event != nil:
		c.diagnosis.Event(o.Event)
	case o.Finding != nil:
		c.diagnosis.Finding(o.Finding)
	case o.Connection != nil:
		c.diagnosis.Connection(o.Connection, o.Facts)
	}
}

// conclude passes on the incidents of a capture, which these files make up.
func (c *collector) conclude(files []*input.File) {
	var began, ended time.Time
	for _, file := range files {
		if began.IsZero() || !file.FirstTime.IsZero() && file.FirstTime.Before(began) {
			began = file.FirstTime
		}
		if file.LastTime.After(ended) {
			ended = file.LastTime
		}
	}
	incidents, limits := c.diagnosis.Conclude(began, ended)
	for _, incident := range incidents {
		incident.Query, incident.Host = c.run.sessions.Cut(incident.Query), c.run.sessions.Cut(incident.Host)
		c.out(output{incident: incident})
	}
	for _, detail := range limits {
		c.aboutFile(files[0], 0, &dissect.Finding{Rule: rules.Limit, Detail: detail})
	}
}
