package page

import (
	"fmt"
	"slices"

	"github.com/pcapframes/pcapframes/internal/render/verdict"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	maxStories  = 100
	maxOverview = 5
	maxLanes    = 20
)

// diagnosisView is all that the template of a diagnosis shows.
type diagnosisView struct {
	record.Summary
	Subject, Grade, Verdict string
	Failures, Filters       []string
	Protocols               string
	Coverage                []coverageRow
	Timeline                *timeline

	Overview, Problems, Advice []*incidentView
	LeftOut                    int64
	Limits, BlindSpots         []string
	Troubled                   []*record.File // not read whole
}

type incidentView struct {
	*record.Incident
	Anchor               string
	Cause                *incidentView
	Where, When, Effects string
	Statement            string // the query, if no sentence quotes it
	Command, Filter      string
	NamesFile            bool
	Picture              *waitPicture
}

// incidentLane marks when an incident showed.
type incidentLane struct {
	*incidentView
	Left, Width share
	Tip         string
	Shaded      bool // its time is marked in every chart
}

func (p *Page) viewDiagnosis(d *record.Diagnosis) *diagnosisView {
	grade, sentence := verdict.JudgeDiagnosis(d)
	v := &diagnosisView{
		Summary: d.Summary, Subject: subjectOf(&d.Audit), Grade: gradeClasses[grade], Verdict: sentence,
		Failures: verdict.Unexplained(d), Filters: verdict.FilterSets(&d.Audit),
		Protocols: verdict.ConnectionCounts(&d.Summary.Totals), Coverage: coverageRows(&d.Audit),
		Limits: verdict.Limits(d), BlindSpots: verdict.BlindSpots(&d.Audit),
	}
	stories := verdict.Stories(d)
	for _, s := range stories[:min(len(stories), maxStories)] {
		views := viewStory(&d.Audit, s, len(v.Problems)+len(v.Advice))
		if !s.IsProblem() {
			v.Advice = append(v.Advice, views...)
			continue
		}
		if v.Problems = append(v.Problems, views...); len(v.Overview) < maxOverview {
			v.Overview = append(v.Overview, views[0])
		}
	}
	v.LeftOut = int64(len(d.Incidents) - len(v.Problems) - len(v.Advice))
	for i := range d.Files {
		if f := &d.Files[i]; f.Status != record.FileOK && len(v.Troubled) < maxFiles {
			v.Troubled = append(v.Troubled, f)
		}
	}
	v.Timeline = incidentTimeline(&p.activity, slices.Concat(v.Problems, v.Advice))
	return v
}

// viewStory numbers its anchors from before+1, since ids repeat from file to file.
func viewStory(a *record.Audit, s verdict.Story, before int) (views []*incidentView) {
	for n, i := range s {
		v := &incidentView{
			Incident: i, Anchor: fmt.Sprint("incident-", before+n+1), Where: verdict.Where(i), When: verdict.When(i),
			Statement: verdict.UnquotedQuery(i), NamesFile: len(a.Files) > 1, Picture: drawWaits(i.Waits),
		}
		v.Command, v.Filter = verdict.IncidentLeads(a, i)
		if cause := slices.Index(s[:n], s.Cause(i)); cause >= 0 {
			v.Cause = views[cause]
		} else {
			v.Effects = s.Effects()
		}
		views = append(views, v)
	}
	return views
}

// incidentTimeline returns nil if nothing has a time.
func incidentTimeline(traffic *activity, incidents []*incidentView) *timeline {
	incidents = slices.DeleteFunc(incidents, func(i *incidentView) bool { return !words.Expressible(i.Time) })
	all := traffic.widened(max(traffic.width, 1))
	for _, i := range incidents { // so that the axis reaches them
		all.add(i.Time, bucket{})
		all.add(i.Until, bucket{})
	}
	t := newTimeline(&all, nil)
	if t == nil {
		return nil
	}
	for _, i := range incidents {
		if _, drawn := t.barAt(i.Time.UnixMicro()); !drawn || len(t.Incidents) == maxLanes {
			t.Unmarked++
			continue
		}
		lane := incidentLane{incidentView: i, Left: t.at(i.Time), Tip: i.Title + ": " + i.When, Shaded: i.Severity == record.Problem}
		lane.Width = max(t.at(i.Until)-lane.Left, thinnest)
		t.Incidents = append(t.Incidents, lane)
	}
	return t
}
