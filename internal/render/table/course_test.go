package table

import (
	"strings"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/report/record"
)

func TestCourse(t *testing.T) {
	const now = 1_700_000_000
	for _, c := range []struct {
		seconds                []int64
		rate, latency, caption string
	}{
		{[]int64{now}, "█", "█", "1.00 s to a mark"},
		{[]int64{now, now + 1, now + 3, now + 4}, "▂▄·▆█", "█▄·▃▂", "1.00 s to a mark"},
		{[]int64{0, now, now + 1, now + 2}, "▂·▄▆█", "█·▄▃▂", "leaves out 1 long silence"},
		{[]int64{now, now + 99}, "▄" + strings.Repeat("·", 18) + "█", "█" + strings.Repeat("·", 18) + "▄", "5.00 s to a mark"},
	} {
		var periods []record.Period
		for i, second := range c.seconds {
			periods = append(periods, record.Period{Start: time.Unix(second, 0), Count: int64(i + 1), Timed: int64(i + 1), TotalUS: 1200})
		}
		a := newAxis(&record.Grouping{Interval: time.Second, Groups: []record.Group{{Periods: periods}}})
		if rate, latency := a.draw(periods); rate != c.rate || latency != c.latency || !strings.Contains(a.caption(), c.caption) {
			t.Errorf("%v: got %s and %s under %q", c.seconds, rate, latency, a.caption())
		}
	}
}
