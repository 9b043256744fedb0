package parallel

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

type number int

func (number) Urgent() bool { return false }

func TestInOrderDeliversTaskByTask(t *testing.T) {
	const tasks, each = 100, 3*chunkResults + 1
	for _, jobs := range []int{1, 3, 2 * tasks} {
		synctest.Test(t, func(t *testing.T) {
			run := func(task int, emit func(number)) {
				time.Sleep(time.Duration(tasks - task)) // later ones are done sooner
				for i := range each {
					emit(number(task*each + i))
				}
			}
			var got []number
			InOrder(t.Context(), NewJobs(jobs), tasks, func() func(int, func(number)) { return run }, func(n number) { got = append(got, n) })
			if len(got) != tasks*each || !slices.IsSorted(got) {
				t.Errorf("%d jobs: %d results, in order: %v", jobs, len(got), slices.IsSorted(got))
			}
		})
	}
}

func TestInOrderBeginsNothingOnceCancelled(t *testing.T) {
	for _, jobs := range []int{1, 3} {
		ctx, cancel := context.WithCancel(t.Context())
		run := func(task int, emit func(number)) { cancel(); emit(number(task)) }
		delivered := 0
		InOrder(ctx, NewJobs(jobs), 100, func() func(int, func(number)) { return run }, func(number) { delivered++ })
		if delivered < 1 || delivered > jobs {
			t.Errorf("%d jobs ran %d tasks", jobs, delivered)
		}
	}
}

func TestTaskLendsItsJobOnlyWhileEarlierOnesKeepItWaiting(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const results = 10 * chunkResults
		slowConsumer, delivered := make(chan struct{}), 0
		jobs := NewJobs(1)
		q := newResultQueue[number](jobs)
		go func() {
			for range results {
				q.add(0)
			}
			q.close()
		}()
		if synctest.Wait(); jobs.idle.Load() != 1 {
			t.Errorf("%d idle jobs while it waits for its turn, want 1", jobs.idle.Load())
		}
		go q.deliverTo(func(number) { <-slowConsumer; delivered++ })
		if synctest.Wait(); jobs.idle.Load() != 0 {
			t.Errorf("%d idle jobs while it waits for the consumer, want 0", jobs.idle.Load())
		}
		close(slowConsumer)
		if synctest.Wait(); delivered != results {
			t.Errorf("%d results delivered, want %d", delivered, results)
		}
	})
}
