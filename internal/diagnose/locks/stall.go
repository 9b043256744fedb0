package locks

import (
	"net/netip"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/sqltext"
)

var stallLimit = &observe.Limit{Max: 1 << 10, What: "times that a whole server was slow"}

// A stall is a time in which requests were slow that no one lock could have
// held up: a BEGIN, or plain reads of several tables. Whatever returns about
// then may do so because the server goes on.
type stall struct {
	server      netip.AddrPort
	from, until time.Time
}

type stalls struct {
	list    []stall
	reads   []*statement // the latest slow ones, each of another table
	running []*statement // until the capture's end, which tells whether they were slow
}

// noteStall takes a slow statement.
func (o *observer) noteStall(s *statement) {
	t := &o.stalls
	switch {
	case s.lockFailed(), s.Action != sqltext.Read && s.Action != sqltext.Begin:
		return
	case s.end.Equal(never):
		if o.capture.Room(len(t.running), waitLimit) {
			t.running = append(t.running, s)
		}
		return
	case s.Action == sqltext.Read:
		t.reads = append(slices.DeleteFunc(t.reads, func(r *statement) bool {
			return r.Server != s.Server || r.table() == s.table() || s.end.Sub(r.end).Abs() > harmfulWait
		}), s)
		if len(t.reads) < aPile {
			return
		}
		t.reads = slices.Delete(t.reads, 0, 1)
	}
	from, until := s.end.Add(-harmfulWait), s.end.Add(harmfulWait)
	if n := len(t.list) - 1; n >= 0 && t.list[n].server == s.Server && overlap(from, until, t.list[n].from, t.list[n].until) >= 0 {
		t.list[n].from, t.list[n].until = earliest(t.list[n].from, from), latest(t.list[n].until, until)
	} else if o.capture.Room(len(t.list), stallLimit) {
		t.list = append(t.list, stall{s.Server, from, until})
	}
}

// noteLastStalls takes the statements that had no reply when the capture ended.
func (o *observer) noteLastStalls() {
	for _, s := range o.stalls.running {
		ended := *s
		if ended.end = o.capture.Ended; ended.took() >= shortestWait {
			o.noteStall(&ended)
		}
	}
}

func (t *stalls) at(server netip.AddrPort, moment time.Time) bool {
	return slices.ContainsFunc(t.list, func(s stall) bool { return s.server == server && within(moment, s.from, s.until) })
}
