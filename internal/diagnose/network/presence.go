package network

import (
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
)

// maxPeriods of a host are kept. Beyond that the two closest become one.
const maxPeriods = 16

var hostLimit = &observe.Limit{Max: 20_000, What: "hosts"}

// presence is when a host was up: from the start of each of its connections to
// its last packet there. The periods are in order, and apart.
type presence []period

// period is in Unix milliseconds.
type period struct{ from, until int64 }

func (p *presence) add(from, until time.Time) {
	list, added := *p, period{from.UnixMilli(), until.UnixMilli()}
	j := len(list)
	for j > 0 && list[j-1].from > added.until {
		j--
	}
	i := j
	for ; i > 0 && list[i-1].until >= added.from; i-- {
		added = period{min(added.from, list[i-1].from), max(added.until, list[i-1].until)}
	}
	if list = slices.Replace(list, i, j, added); len(list) > maxPeriods {
		closest := 1
		for k := 2; k < len(list); k++ {
			if list[k].from-list[k-1].until < list[closest].from-list[closest-1].until {
				closest = k
			}
		}
		list[closest-1].until = list[closest].until
		list = slices.Delete(list, closest, closest+1)
	}
	*p = list
}

// during reports whether the host was up at some time in between. p may be nil.
func (p *presence) during(from, until time.Time) bool {
	return p != nil && slices.ContainsFunc(*p, func(q period) bool { return q.from <= until.UnixMilli() && q.until >= from.UnixMilli() })
}
