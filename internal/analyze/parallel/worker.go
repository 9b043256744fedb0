package parallel

import "slices"

// usualEvents is the room for events that a worker starts with.
const usualEvents = 1024

// Events is what the Split stage sees of the pipeline.
type Events[E any] struct {
	list    []E
	byShard [][]int // indexes into list; empty once all are handled
	flush   func()
}

// Len returns how many events wait.
func (q *Events[E]) Len() int { return len(q.list) }

// Next returns the place of the next event, which may hold an old one. It is
// written there, because copying what has just been written stalls the processor.
func (q *Events[E]) Next() *E {
	n := len(q.list)
	q.list = slices.Grow(q.list, 1)
	return &q.list[:n+1][n]
}

// Queue gives the event from Next to a shard.
func (q *Events[E]) Queue(shard int) {
	n := len(q.list)
	q.byShard[shard], q.list = append(q.byShard[shard], n), q.list[:n+1]
}

// Flush takes the events that wait through the later stages now.
func (q *Events[E]) Flush() { q.flush() }

// worker takes the events of one goroutine's batch through Handle and Collect.
type worker[E any, R Record] struct {
	events  Events[E]
	shards  []shardRun[R]
	waiting []*shardRun[R] // those that have a ticket and are not begun

	handling    []orderedLock
	collecting  *orderedLock
	collectTurn ticket
	collect     func(R)
}

func newWorker[E any, R Record](handling []orderedLock, collecting *orderedLock, handle func(*E, func(R)), collect func(R)) *worker[E, R] {
	w := &worker[E, R]{shards: make([]shardRun[R], len(handling)), handling: handling, collecting: collecting, collect: collect}
	w.events = Events[E]{list: make([]E, 0, usualEvents), byShard: make([][]int, len(handling)), flush: func() {
		w.drawTickets()
		w.finishEvents()
	}}
	for i := range w.shards {
		s, indexes := &w.shards[i], &w.events.byShard[i]
		s.init(func(emit func(R)) {
			for _, s.event = range *indexes {
				handle(&w.events.list[s.event], emit)
			}
			*indexes = (*indexes)[:0]
		})
	}
	return w
}

func (w *worker[E, R]) stop() {
	for i := range w.shards {
		w.shards[i].stop()
	}
}

// drawTickets fixes the place of the events in the later stages, while the
// lock of Split still keeps the batches in order.
func (w *worker[E, R]) drawTickets() {
	for i, indexes := range w.events.byShard {
		if s := &w.shards[i]; len(indexes) > 0 {
			s.ticket, w.waiting = w.handling[i].draw(), append(w.waiting, s)
		}
	}
	w.collectTurn = w.collecting.draw()
}

func (w *worker[E, R]) finishEvents() {
	w.beginShards()
	w.collectRecords()
	w.events.list = w.events.list[:0]
}

// beginShards starts each shard that has events, and prefers those that need not wait.
func (w *worker[E, R]) beginShards() {
	for len(w.waiting) > 0 {
		i := max(slices.IndexFunc(w.waiting, func(s *shardRun[R]) bool { return s.ticket.due() }), 0)
		w.waiting[i].begin()
		w.waiting = slices.Delete(w.waiting, i, i+1)
	}
}

// collectRecords merges the shards' records by the events that caused them.
func (w *worker[E, R]) collectRecords() {
	w.collectTurn.lock()
	for {
		var first *shardRun[R]
		for i := range w.shards {
			if s := &w.shards[i]; s.refill() && (first == nil || s.unread[0].event < first.unread[0].event) {
				first = s
			}
		}
		if first == nil {
			break
		}
		w.collect(first.unread[0].record)
		first.unread = first.unread[1:]
	}
	w.collectTurn.unlock()
}
