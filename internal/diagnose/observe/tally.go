package observe

import (
	"slices"
	"strconv"
	"time"

	"github.com/pcapframes/pcapframes/report/record"
)

// mostNames is how many distinct names are kept for a sentence.
const mostNames = 32

// Tally counts exchanges, and keeps the first and the latest.
type Tally struct {
	Count       int64
	First, Last *record.Exchange
}

// Add counts one.
func (t *Tally) Add(e *record.Exchange) {
	if t.Count++; t.First == nil {
		t.First = e
	}
	t.Last = e
}

// Lasted returns the time from the first to the latest.
func (t *Tally) Lasted() time.Duration { return t.Last.Time.Sub(t.First.Time) }

// When spells the time of the one, or from when until when.
func (t *Tally) When() string {
	if t.Count == 1 {
		return "at " + Clock(t.First.Time)
	}
	return "from " + Clock(t.First.Time) + " to " + Clock(t.Last.Time)
}

// Replies points to the first reply and the last. what is a noun, such as "refusal".
func (t *Tally) Replies(what string) []Evidence {
	if t.Count == 1 {
		return []Evidence{{Reply(t.First), "the " + what}}
	}
	return []Evidence{{Reply(t.First), "the first " + what}, {Reply(t.Last), "the last " + what}}
}

// ErrorOf spells an exchange's error: its code, and its text in brackets.
func ErrorOf(e *record.Exchange) string {
	return "error " + strconv.Itoa(e.ErrorCode) + " (" + Brief(e.Error) + ")"
}

// Names collects the first few distinct ones, in order.
type Names []string

// Add takes one, unless it is empty.
func (n *Names) Add(name string) {
	if name != "" && len(*n) < mostNames && !slices.Contains(*n, name) {
		*n = append(*n, name)
	}
}

// String joins them as [List] does, without a count that may be too low.
func (n Names) String() string {
	if len(n) == mostNames {
		return List(append(slices.Clone(n[:mostNamed]), "many more"))
	}
	return List(n)
}
