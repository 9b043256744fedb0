package analyze

import "iter"

// These bound the records of one lane that wait for the collector.
const (
	laneRecords = 1024
	laneText    = 512 << 10
)

// lane is the part of a runner's events that belongs to one shard. It is a
// coroutine, so that it can stop inside an event until its records are
// collected: one compressed segment can hold millions of messages.
type lane struct {
	indexes []int // into the runner's events; empty once all are handled
	ticket  ticket

	index   int // of the event at hand
	records []queuedRecord
	unread  []queuedRecord // the end of records
	text    int            // bytes in records

	next  func() (struct{}, bool)
	pause func(struct{}) bool
	stop  func()
}

type queuedRecord struct {
	record
	index int // of the event that caused it
}

func (l *lane) init(r *runner, sh *shard) {
	l.next, l.stop = iter.Pull(func(pause func(struct{}) bool) {
		l.pause = pause
		for more := true; more; more = pause(struct{}{}) {
			sh.lane = l
			for _, l.index = range l.indexes {
				ev := &r.events[l.index]
				sh.handle(ev.session, &ev.event)
			}
			sh.lane, l.indexes = nil, l.indexes[:0]
			l.ticket.baton.pass()
		}
	})
}

// resume handles events until there are none, or no room for their records.
func (l *lane) resume() {
	clear(l.records)
	l.records, l.text = l.records[:0], 0
	l.next()
	l.unread = l.records
}

func (l *lane) emit(r record) {
	l.records, l.text = append(l.records, queuedRecord{r, l.index}), l.text+r.text()
	if len(l.records) == laneRecords || l.text >= laneText {
		l.pause(struct{}{})
	}
}

// refill goes on with the events if no record is unread, and reports whether one is then.
func (l *lane) refill() bool {
	if len(l.unread) == 0 && len(l.indexes) > 0 {
		l.resume()
	}
	return len(l.unread) > 0
}
