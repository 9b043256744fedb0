package parallel

import "iter"

// These bound the records of one shardRun that wait to be collected.
const (
	maxWaitingRecords = 1024
	maxWaitingSize    = 512 << 10
)

// shardRun handles those of a worker's events that belong to one shard. It is
// a coroutine, so that it can stop inside an event until its records are
// collected: one event can give millions.
type shardRun[R Record] struct {
	ticket     ticket // for the shard's lock
	unfinished bool   // it holds that lock

	event   int // the index of the one at hand
	records []queuedRecord[R]
	unread  []queuedRecord[R] // the end of records
	size    int               // of records

	next  func() (struct{}, bool)
	pause func(struct{}) bool
	stop  func()
}

type queuedRecord[R Record] struct {
	record R
	event  int // the index of the one that caused it
}

// init takes the function that handles the events, and sets event as it goes.
func (s *shardRun[R]) init(handleAll func(emit func(R))) {
	s.next, s.stop = iter.Pull(func(pause func(struct{}) bool) {
		s.pause = pause
		emit := s.emit
		for more := true; more; more = pause(struct{}{}) {
			handleAll(emit)
			s.unfinished = false
			s.ticket.unlock()
		}
	})
}

// begin waits for the shard, and handles the first events.
func (s *shardRun[R]) begin() {
	s.ticket.lock()
	s.unfinished = true
	s.resume()
}

// resume handles events until there are none, or no room for their records.
func (s *shardRun[R]) resume() {
	clear(s.records)
	s.records, s.size = s.records[:0], 0
	s.next()
	s.unread = s.records
}

func (s *shardRun[R]) emit(record R) {
	s.records, s.size = append(s.records, queuedRecord[R]{record, s.event}), s.size+record.Size()
	if len(s.records) == maxWaitingRecords || s.size >= maxWaitingSize {
		s.pause(struct{}{})
	}
}

// refill goes on with the events if no record is unread, and reports whether one is then.
func (s *shardRun[R]) refill() bool {
	if len(s.unread) == 0 && s.unfinished {
		s.resume()
	}
	return len(s.unread) > 0
}
