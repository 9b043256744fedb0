package diagnose

import (
	"cmp"
	"slices"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/report/record"
)

// inOrder puts problems before advice, each by time, and a cause directly before its effects.
func inOrder(found observe.Incidents) (ordered observe.Incidents) {
	slices.SortStableFunc(found, func(a, b *observe.Incident) int { return a.At.Time.Compare(b.At.Time) })
	for _, problems := range []bool{true, false} {
		effects := map[*observe.Incident]observe.Incidents{}
		for _, incident := range found {
			if cause := incident.CausedBy; incident.IsProblem() == problems {
				if cause != nil && cause.IsProblem() != problems {
					cause = nil
				}
				effects[cause] = append(effects[cause], incident)
			}
		}
		var tell func(*observe.Incident)
		tell = func(cause *observe.Incident) {
			for _, effect := range effects[cause] {
				ordered = append(ordered, effect)
				tell(effect)
			}
		}
		tell(nil)
	}
	return ordered
}

func records(ordered observe.Incidents) []*record.Incident {
	list, ids := make([]*record.Incident, len(ordered)), map[*observe.Incident]int{}
	for n, i := range ordered {
		ids[i] = n + 1
		r := &record.Incident{
			File: i.At.File, ID: n + 1, Kind: i.Kind.ID, Severity: string(cmp.Or(i.Severity, i.Kind.Severity)), Confidence: "likely",
			Party: string(i.Party), Title: cmp.Or(i.Title, i.Kind.Title),
			Client: observe.Address(i.Client), Server: observe.Address(i.Server), Stream: i.Stream, Query: i.Query, Host: i.Host,
			Time: i.At.Time.UTC(), Frame: i.At.Frame, Until: i.Until.UTC(), Affected: i.Affected, CausedBy: ids[i.CausedBy],
			Culprit: i.Culprit, Detail: i.Detail, Victims: i.Victims, Hint: cmp.Or(i.Hint, i.Kind.Hint), Waits: i.Waits,
		}
		if i.Proven {
			r.Confidence = "proven"
		}
		for _, e := range i.Evidence {
			if e.File == r.File {
				e.File = ""
			}
			r.Evidence = append(r.Evidence, record.Evidence{File: e.File, Frame: e.Frame, Stream: e.Stream, What: e.What})
		}
		list[n] = r
	}
	return list
}
