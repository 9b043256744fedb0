package merge

import (
	"cmp"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/report/record"
)

func addTotals(t *record.Totals, other *record.Totals) {
	include(t, other.FirstTime)
	include(t, other.LastTime)
	t.Frames += other.Frames
	t.Connections += other.Connections
	t.Messages += other.Messages
	t.Exchanges += other.Exchanges
	t.Errors += other.Errors
	t.Warnings += other.Warnings
	t.Bytes += other.Bytes
	t.BytesNotExamined += other.BytesNotExamined
	t.FailedRequests += other.FailedRequests
	t.FailedLogins += other.FailedLogins
	t.UnansweredRequests += other.UnansweredRequests
	t.ErrorCodes = addCounts(t.ErrorCodes, other.ErrorCodes, func(c *record.CodeCount) (int, *int64) { return c.Code, &c.Count })
	t.Protocols = addCounts(t.Protocols, other.Protocols, func(c *record.ProtocolCount) (string, *int64) { return c.Protocol, &c.Connections })
	t.Rules = addCounts(t.Rules, other.Rules, func(c *record.RuleCount) (string, *int64) { return c.Rule, &c.Count })
	t.NotExamined = addCounts(t.NotExamined, other.NotExamined, func(c *record.ReasonCount) (string, *int64) { return string(c.Reason), &c.Bytes })
}

func include(t *record.Totals, moment time.Time) {
	if !words.Expressible(moment) {
		return
	}
	if t.FirstTime.IsZero() || moment.Before(t.FirstTime) {
		t.FirstTime = moment
	}
	if t.LastTime.IsZero() || moment.After(t.LastTime) {
		t.LastTime = moment
	}
}

// addCounts adds to sums, which are sorted by the name that parts returns.
func addCounts[C any, N cmp.Ordered](sums, counts []C, parts func(*C) (name N, n *int64)) []C {
	for _, count := range counts {
		name, n := parts(&count)
		i, found := slices.BinarySearchFunc(sums, name, func(sum C, name N) int {
			other, _ := parts(&sum)
			return cmp.Compare(other, name)
		})
		if found {
			_, sum := parts(&sums[i])
			*sum += *n
		} else {
			sums = slices.Insert(sums, i, count)
		}
	}
	return sums
}
