package analyze

import "iter"

// laneRecords is how many records of one shard may wait for the collector.
const laneRecords = 1024

// lane is the part of a runner's events that belongs to one shard. It is a
// coroutine, so that it can stop inside an event until its records are
// collected: one compressed segment can hold millions of messages.
type lane struct {
	indexes []int // into the runner's events; empty once all are handled
	ticket  ticket

	index   int // of the event at hand
	records []queuedRecord
	unread  []queuedRecord // the end of records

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
	l.records = l.records[:0]
	l.next()
	l.unread = l.records
}

func (l *lane) emit(r record) {
	if l.records = append(l.records, queuedRecord{r, l.index}); len(l.records) == laneRecords {
		l.pause(struct{}{})
	}
}

// hasRecord reports whether one is unread, and goes on with the events to find out.
func (l *lane) hasRecord() bool {
	if len(l.unread) == 0 && len(l.indexes) > 0 {
		l.resume()
	}
	return len(l.unread) > 0
}
