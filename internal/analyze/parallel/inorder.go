package parallel

import (
	"context"
	"sync"
)

const (
	// tasksAheadPerJob bounds the tasks that are begun and wait for an earlier one.
	tasksAheadPerJob = 16
	// These bound the results of one task that wait: it stops until they are delivered.
	chunkResults  = 128
	chunksPerTask = 2
)

// Result is what a task gives.
type Result interface {
	// Urgent reports whether it must not wait for further results to fill a chunk.
	Urgent() bool
}

// InOrder runs the tasks 0 to n-1, several at once, and delivers their results
// task by task on the caller's goroutine. Each goroutine calls newWorker once,
// for the function that runs its tasks. No task is begun once ctx is done.
func InOrder[R Result](ctx context.Context, jobs *Jobs, n int, newWorker func() func(task int, emit func(R)), deliver func(R)) {
	workers := 1
	for workers < n && jobs.claim() {
		workers++
	}
	if workers == 1 {
		run := newWorker()
		for task := 0; task < n && ctx.Err() == nil; task++ {
			run(task, deliver)
		}
		return
	}

	queues := make(chan *resultQueue[R], tasksAheadPerJob*workers)
	var mu sync.Mutex
	var begun int
	take := func() (task int, q *resultQueue[R]) {
		if len(queues) == cap(queues) {
			defer jobs.lend()()
		}
		mu.Lock()
		defer mu.Unlock()
		if begun == n || ctx.Err() != nil {
			return 0, nil
		}
		task, q = begun, newResultQueue[R](jobs)
		begun++
		queues <- q
		return task, q
	}

	var working sync.WaitGroup
	for range workers {
		working.Go(func() {
			defer jobs.release()
			run := newWorker()
			for task, q := take(); q != nil; task, q = take() {
				run(task, q.add)
				q.close()
			}
		})
	}
	go func() {
		working.Wait()
		close(queues)
	}()
	for q := range queues {
		q.deliverTo(deliver)
	}
}

// resultQueue holds the results of one task until those of earlier tasks are delivered.
type resultQueue[R Result] struct {
	jobs   *Jobs
	chunk  []R
	chunks chan []R
	due    chan struct{} // closed once the earlier tasks are delivered
}

func newResultQueue[R Result](jobs *Jobs) *resultQueue[R] {
	return &resultQueue[R]{jobs: jobs, chunks: make(chan []R, chunksPerTask), due: make(chan struct{})}
}

func (q *resultQueue[R]) add(result R) {
	if q.chunk = append(q.chunk, result); len(q.chunk) == chunkResults || result.Urgent() {
		q.send()
	}
}

func (q *resultQueue[R]) close() {
	q.send()
	close(q.chunks)
}

func (q *resultQueue[R]) send() {
	if len(q.chunks) == cap(q.chunks) {
		q.awaitTurn()
	}
	q.chunks <- q.chunk
	q.chunk = nil
}

func (q *resultQueue[R]) awaitTurn() {
	select {
	case <-q.due:
	default:
		defer q.jobs.lend()()
		<-q.due
	}
}

// deliverTo returns when the queue is closed and empty.
func (q *resultQueue[R]) deliverTo(deliver func(R)) {
	close(q.due)
	for chunk := range q.chunks {
		for _, result := range chunk {
			deliver(result)
		}
	}
}
