package blame

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/rules"
)

// Delivered counts bytes that have come in, and may yet go unexamined.
func (j *Judge) Delivered(n int) { j.uncounted += int64(n) }

// Unexamined counts bytes that were not judged.
func (j *Judge) Unexamined(why dissect.Reason, n int) {
	if why == dissect.NoBoundary && j.muted && j.explained {
		why = dissect.AfterError // one lost boundary leads to the next
	}
	// What inflated bytes stand for is an estimate, which must not exceed the whole.
	count := min(int64(n), j.uncounted)
	if j.uncounted -= count; j.config.OnUnexamined != nil && count > 0 {
		j.config.OnUnexamined(why, count)
	}
}

// Limit is a set of the limits that a connection can reach.
type Limit uint8

const (
	LimitPending Limit = 1 << iota
	LimitStatements
	LimitInflate
)

// Reach reports a limit, once for each connection.
func (j *Judge) Reach(limit Limit, from dissect.Side, at dissect.Position, detail string) {
	if !j.Reached(limit) {
		j.reached |= limit
		j.report(dissect.Finding{Rule: rules.Limit, From: from, At: at, Detail: detail})
	}
}

// Reached reports whether a limit has been.
func (j *Judge) Reached(limit Limit) bool { return j.reached&limit != 0 }
