// Package parallel spreads work over several cores, and gives its results in
// the order that one core would. It knows nothing of what the work is.
//
// [InOrder] runs tasks that are independent. A [Pipeline] runs one long task.
// Both take their cores from the same [Jobs].
package parallel

import "sync/atomic"

// Jobs counts the cores that may be used and have nothing to do.
type Jobs struct{ idle atomic.Int64 }

// NewJobs returns n jobs, of which the caller is one.
func NewJobs(n int) *Jobs {
	j := new(Jobs)
	j.idle.Store(int64(n - 1))
	return j
}

// AnyIdle reports whether a pipeline would get a second worker now.
func (j *Jobs) AnyIdle() bool { return j.idle.Load() > 0 }

// claim takes an idle job, if there is one.
func (j *Jobs) claim() bool {
	idle := j.idle.Load()
	return idle > 0 && j.idle.CompareAndSwap(idle, idle-1)
}

func (j *Jobs) release() { j.idle.Add(1) }

// lend counts the caller's job as idle while it waits for an earlier task.
// Any pipeline may claim it.
func (j *Jobs) lend() (takeBack func()) {
	j.release()
	return func() { j.idle.Add(-1) }
}
