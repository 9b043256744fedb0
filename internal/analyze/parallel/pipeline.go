package parallel

import (
	"iter"
	"sync"
)

// Pipeline spreads one long task over several cores. Its input is read in
// batches B, a batch is split into events E, and an event gives records R.
//
// Each worker takes a batch through every stage, and an ordered lock for each
// stage keeps the batches in order:
//
//	worker 1: read │ split │ handle │ collect │ read │ split │ …
//	worker 2:      │ read  │ split  │ handle  │ collect │ read │ …
//
// A goroutine for each stage would carry every byte from one core's cache to
// another's, which costs nearly what the second core gains.
type Pipeline[B, E any, R Record] struct {
	Jobs       *Jobs
	MaxWorkers int
	Shards     int

	// NewBatch is called once by each worker.
	NewBatch func() B
	// Read is called once, and fills batch after batch. As a coroutine it runs
	// on the core of the worker whose batch it fills.
	Read func(*Reader[B])
	// Split queues the events of a batch, and empties it. The batch is not
	// filled again until their records are collected.
	Split func(B, *Events[E])
	// Handle takes the events of one shard one at a time and in order, while
	// other workers handle other shards.
	Handle func(event *E, emit func(R))
	// Collect takes the records one at a time, in the order of their events.
	Collect func(R)
}

// Record is what an event gives.
type Record interface {
	// Size is the memory that it holds beyond what every record does.
	Size() int
}

// Reader is what the Read stage sees of the pipeline.
type Reader[B any] struct {
	Batch B // the one to fill

	pause func(struct{}) bool
	drain func()
}

// NextBatch sends Batch on to the later stages, and replaces it with an empty one.
func (r *Reader[B]) NextBatch() { r.pause(struct{}{}) }

// Drain returns once the records of all that was read are collected. Batch is
// then the same one, emptied, and no other stage runs until Read gives it up.
func (r *Reader[B]) Drain() { r.drain() }

// Run returns when Read has returned and every record is collected. The caller
// is the first worker. Others join as jobs become idle.
func (p Pipeline[B, E, R]) Run() {
	t := &team[B, E, R]{Pipeline: p, handling: make([]orderedLock, p.Shards), workers: 1}
	var stop func()
	t.readBatch, stop = iter.Pull(func(pause func(struct{}) bool) {
		t.reader.pause = pause
		p.Read(&t.reader)
	})
	t.work()
	t.others.Wait()
	stop()
}

// team is what the workers of a pipeline share.
type team[B, E any, R Record] struct {
	Pipeline[B, E, R]

	reading, splitting, collecting orderedLock
	handling                       []orderedLock // by shard

	// These belong to the holder of reading.
	reader    Reader[B]
	readBatch func() (struct{}, bool) // false once Read has returned
	workers   int

	others sync.WaitGroup
}

// work takes batches through every stage until there are none.
func (t *team[B, E, R]) work() {
	batch, w := t.NewBatch(), newWorker(t.handling, &t.collecting, t.Handle, t.Collect)
	process := func(splitting ticket) {
		splitting.lock()
		t.Split(batch, &w.events)
		w.drawTickets()
		splitting.unlock()
		w.finishEvents()
	}
	drain := func() { process(t.splitting.draw()) }

	for more := true; more; {
		reading := t.reading.draw()
		reading.lock()
		t.reader.Batch, t.reader.drain = batch, drain
		if _, more = t.readBatch(); more {
			t.addWorker()
		}
		splitting := t.splitting.draw()
		reading.unlock()
		process(splitting)
	}
	w.stop()
}

// addWorker starts another worker if a job is idle.
func (t *team[B, E, R]) addWorker() {
	if t.workers < t.MaxWorkers && t.Jobs.claim() {
		t.workers++
		t.others.Go(func() {
			defer t.Jobs.release()
			t.work()
		})
	}
}
