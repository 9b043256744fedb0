package parallel

import (
	"sync"
	"sync/atomic"
	"time"
)

// spinTime is how long the worker that is next watches a lock before it
// sleeps. Most waits are shorter, and waking a core takes as long again.
const spinTime = 200 * time.Microsecond

// orderedLock is a ticket lock: it is held in the order in which tickets were
// drawn. sync.Mutex keeps no order, and a channel always sleeps.
type orderedLock struct {
	drawn, served atomic.Int64
	mu            sync.Mutex
	moved         sync.Cond
}

type ticket struct {
	of     *orderedLock
	number int64
}

func (l *orderedLock) draw() ticket { return ticket{l, l.drawn.Add(1) - 1} }

// due reports whether lock would return at once.
func (t ticket) due() bool { return t.of.served.Load() == t.number }

func (t ticket) lock() {
	t.of.sleepUntil(t.number - 1)
	for start := time.Now(); !t.due() && time.Since(start) < spinTime; {
	}
	t.of.sleepUntil(t.number)
}

func (t ticket) unlock() {
	l := t.of
	l.mu.Lock()
	defer l.mu.Unlock()
	l.served.Add(1)
	l.moved.Broadcast()
}

func (l *orderedLock) sleepUntil(served int64) {
	if l.served.Load() >= served {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.moved.L == nil {
		l.moved.L = &l.mu
	}
	for l.served.Load() < served {
		l.moved.Wait()
	}
}
