package reassembly

import "time"

// stall times the spells for which one side's receive window is shut. Its
// moments are Unix microseconds, and 0 is none.
type stall struct {
	since       int64 // the start of the spell that is running
	from, until int64 // the longest that is over
}

// advertise takes the window of a segment that is not out of date. progress
// says that it acknowledges more than a probe, so the window had been open.
func (w *stall) advertise(s *Segment, progress bool) {
	if !s.HasWindow || s.Frame.Time.Unix() <= 0 {
		return
	}
	now := s.Frame.Time.UnixMicro()
	if w.since != 0 && (s.Window > 0 || progress) {
		if now-w.since > w.until-w.from {
			w.from, w.until = w.since, now
		}
		w.since = 0
	}
	if w.since == 0 && s.Window == 0 {
		w.since = now
	}
}

// restart forgets what came before the side's latest data, which was sent at t.
func (w *stall) restart(t time.Time) {
	now := t.UnixMicro()
	if w.since != 0 {
		w.since = max(w.since, now)
	}
	if w.from = max(w.from, now); w.from >= w.until {
		w.from, w.until = 0, 0
	}
}

// longest counts a spell that is still running up to t.
func (w *stall) longest(t time.Time) time.Duration {
	longest := w.until - w.from
	if w.since != 0 {
		longest = max(longest, t.UnixMicro()-w.since)
	}
	return time.Duration(min(longest, maxIdle.Microseconds())) * time.Microsecond
}
