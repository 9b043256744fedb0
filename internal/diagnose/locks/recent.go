package locks

import (
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/sqltext"
	"github.com/pcapframes/pcapframes/report/record"
)

// latestExchanges is how many are searched for what went on as a hold ended.
const latestExchanges = 64

// recent is a ring of the latest exchanges.
type recent struct {
	ring  [latestExchanges]*record.Exchange
	added uint
}

func (r *recent) add(e *record.Exchange) {
	r.ring[r.added%latestExchanges] = e
	r.added++
}

// usedInLastMoments returns the tables on which others got an answer just before a hold ended.
func (o *observer) usedInLastMoments(h *hold) (used []sqltext.Table) {
	for _, e := range o.recent.ring {
		if e != nil && e.Stream != h.Stream && e.Server == h.Server && observe.Answered(e) && within(observe.EndOf(e), h.releasing.Add(-harmfulWait), h.releasing) {
			for _, table := range o.shapes.of(e.Shape).Tables {
				if !slices.Contains(used, table) {
					used = append(used, table)
				}
			}
		}
	}
	return used
}

// amidOverload reports whether it proves nothing that a request returns as a hold
// ends: slow writes return all the time, or transactions from before the capture do.
func (o *observer) amidOverload(h *hold) bool {
	return o.slowWrites.crowd(&h.Place, h.releasing) || h.unseenStart && o.lateCommits.crowd(&h.Place, h.releasing)
}

// crowd reports whether several other connections got one of these answered in the second before a moment.
func (r *recent) crowd(own *record.Place, moment time.Time) bool {
	streams := make([]int64, 0, aPile)
	for _, e := range r.ring {
		if e != nil && e.Stream != own.Stream && e.Server == own.Server && !slices.Contains(streams, e.Stream) &&
			within(observe.EndOf(e), moment.Add(-harmfulWait), moment.Add(-overtaking)) {
			if streams = append(streams, e.Stream); len(streams) == aPile {
				return true
			}
		}
	}
	return false
}
