package locks

import (
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/internal/sqltext"
)

// DDL often comes through the Unix socket, or under the TLS that the mysql
// client uses unasked. Then only the queue behind it is in the capture.

// briefDDL is how long DDL that has got its lock may keep the queue waiting.
const briefDDL = 500 * time.Millisecond

// wasIdle reports whether it is a transaction that said nothing for a while, and was then seen to end without delay.
func (h *hold) wasIdle() bool {
	return h.form == transaction && h.silence >= harmfulWait && h.how != notReleased && h.how != outOfSight && h.released.Sub(h.releasing) < shortestWait
}

// letsQueueGo reports whether a request that returned at t may have waited for DDL that waited for h.
func (h *hold) letsQueueGo(t time.Time) bool {
	return h.wasIdle() && within(t, h.releasing, h.released.Add(briefDDL))
}

// behindUnseenDDL returns the requests for a table that stood still until a
// transaction that had used it ended, and the statement by which it had. Plain
// reads on two connections must be among them, since those wait for no row.
func (o *observer) behindUnseenDDL(h *hold) (lock *statement, victims []*wait) {
	if !h.wasIdle() || h.amidOverload {
		return nil, nil
	}
	var returned []*wait
	for _, w := range o.waits {
		if !w.explained && w.Stream != h.Stream && w.Server == h.Server && w.wentOn() && w.Time.Before(h.releasing) && h.letsQueueGo(w.end) {
			returned = append(returned, w)
		}
	}
	for _, s := range h.statements {
		for _, table := range s.Tables {
			if slices.ContainsFunc(h.usedMeanwhile, func(t sqltext.Table) bool { return t.Name == table.Name }) {
				continue
			}
			victims = slices.DeleteFunc(slices.Clone(returned), func(w *wait) bool {
				return w.Time.Before(s.Time) || !slices.ContainsFunc(w.Tables, func(t sqltext.Table) bool { return sameTable(s, table, w.statement, t) })
			})
			readers, strangers := map[int64]bool{}, 0
			for _, w := range victims {
				strangers = max(strangers, w.strangers)
				if w.Action == sqltext.Read && h.releasing.Sub(w.Time) >= harmfulWait {
					readers[w.Stream] = true
				}
			}
			// If as many for other tables returned with them, the whole server stood still.
			if len(readers) > 1 && len(victims) > strangers {
				return s, victims
			}
		}
	}
	return nil, nil
}
