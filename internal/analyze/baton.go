package analyze

import (
	"sync"
	"sync/atomic"
	"time"
)

// spinTime is how long the runner that is next watches a baton before it
// sleeps. Most waits are shorter, and waking a core takes as long again.
const spinTime = 50 * time.Microsecond

// baton is a lock that is handed on in the order in which tickets were drawn.
// sync.Mutex keeps no order, and a channel always sleeps.
type baton struct {
	drawn, passed atomic.Int64
	mu            sync.Mutex
	moved         sync.Cond
}

type ticket struct {
	baton  *baton
	number int64
}

func (b *baton) draw() ticket { return ticket{b, b.drawn.Add(1) - 1} }

func (t ticket) due() bool { return t.baton.passed.Load() == t.number }

func (t ticket) await() {
	t.baton.sleepUntil(t.number - 1)
	for start := time.Now(); !t.due() && time.Since(start) < spinTime; {
	}
	t.baton.sleepUntil(t.number)
}

func (b *baton) sleepUntil(passed int64) {
	if b.passed.Load() >= passed {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.moved.L == nil {
		b.moved.L = &b.mu
	}
	for b.passed.Load() < passed {
		b.moved.Wait()
	}
}

func (b *baton) pass() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.passed.Add(1)
	b.moved.Broadcast()
}
