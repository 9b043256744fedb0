// Package locks finds who waited for whom. It follows each connection's
// transaction, remembers the requests that waited and what was held meanwhile,
// and pairs them when the capture has ended.
package locks

import (
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
)

// Family has the kinds about locks, which share what is known of transactions.
var Family = observe.Family{
	Kinds: []*observe.Kind{rowLock, metadataLock, deadlock, idleTransaction},
	New:   newObserver,
}

const (
	// shortestWait is far above a write's flush to disk, and below what a user notices.
	shortestWait = 250 * time.Millisecond
	// harmfulWait is the least that a lock timeout can be set to. A shorter wait that ends well is ordinary contention.
	harmfulWait = time.Second
	// sameMoment is how long a busy server may take to answer a request that it has let go on.
	sameMoment = 100 * time.Millisecond
	// overtaking is how far such a reply may precede that of the statement which let it go on.
	overtaking = 50 * time.Millisecond
)

// The server's error codes.
const (
	errLockWaitTimeout  = 1205 // also MariaDB's answer to NOWAIT
	errDeadlock         = 1213
	errInterrupted      = 1317
	errConnectionKilled = 1927
	errStatementTimeout = 1969 // MariaDB's max_statement_time
	errQueryTimeout     = 3024 // MySQL's max_execution_time
	errLockNoWait       = 3572
)

// NeedsLiterals is because the literals tell which rows a statement locks.
func (*observer) NeedsLiterals() {}

// Conclude explains the surest first, since a request waits for one reason.
func (o *observer) Conclude(earlier observe.Incidents) observe.Incidents {
	found := o.deadlocks.conclude()
	o.finish(earlier)
	found = append(found, o.metadataLocks()...)
	found = append(found, o.rowLocks(earlier)...)
	return append(found, o.idleTransactions()...)
}

// within reports whether t is between from and until, both included.
func within(t, from, until time.Time) bool { return !t.Before(from) && !t.After(until) }

// overlap returns how long two times have in common, which is negative if they are apart.
func overlap(from1, until1, from2, until2 time.Time) time.Duration {
	return earliest(until1, until2).Sub(latest(from1, from2))
}

func earliest(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
