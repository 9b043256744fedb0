package parallel

import (
	"slices"
	"testing"
)

// echo is a record that says which event gave it, and how many its shard had seen.
type echo struct{ event, seen, size int }

func (e echo) Size() int { return e.size }

func TestPipelineGivesWhatOneCoreWould(t *testing.T) {
	const shards, events = 3, 5000
	shardOf := func(event int) int { return event * event / 7 % shards }
	newHandler := func() func(*int, func(echo)) {
		var seen [shards]int
		return func(event *int, emit func(echo)) {
			seen[shardOf(*event)]++
			records := *event % 3
			if *event%1000 == 0 {
				records = 2 * maxWaitingRecords
			}
			for range records {
				emit(echo{event: *event, seen: seen[shardOf(*event)]})
			}
		}
	}
	var want []echo
	var upTo [events]int // how many records the events so far give
	handle := newHandler()
	for event := range events {
		handle(&event, func(e echo) { want = append(want, e) })
		upTo[event] = len(want)
	}

	for _, n := range []int{1, 2, 5} {
		var got []echo
		jobs := NewJobs(n)
		Pipeline[*[]int, int, echo]{
			Jobs: jobs, MaxWorkers: 4, Shards: shards,
			NewBatch: func() *[]int { return new([]int) },
			Read: func(r *Reader[*[]int]) {
				for event := range events {
					switch *r.Batch = append(*r.Batch, event); {
					case event%777 == 0:
						if r.Drain(); len(got) != upTo[event] {
							t.Errorf("%d jobs: %d records after a drain, want %d", n, len(got), upTo[event])
						}
					case event%50 == 0:
						r.NextBatch()
					}
				}
			},
			Split: func(batch *[]int, queue *Events[int]) {
				for _, event := range *batch {
					if queue.Len() == 30 {
						queue.Flush()
					}
					*queue.Next() = event
					queue.Queue(shardOf(event))
				}
				*batch = nil
			},
			Handle:  newHandler(),
			Collect: func(e echo) { got = append(got, e) },
		}.Run()
		if !slices.Equal(got, want) {
			t.Errorf("%d jobs: %d records that are not the %d of one core", n, len(got), len(want))
		}
		if idle := jobs.idle.Load(); idle != int64(n-1) {
			t.Errorf("%d of %d jobs are idle afterwards", idle, n)
		}
	}
}

func TestShardPausesOnLargeRecords(t *testing.T) {
	var waiting []int
	var s shardRun[echo]
	s.pause = func(struct{}) bool { waiting = append(waiting, len(s.records)); return true }
	for _, quarters := range []int{1, 1, 2} {
		s.emit(echo{size: quarters * maxWaitingSize / 4})
	}
	if !slices.Equal(waiting, []int{3}) {
		t.Errorf("paused with %v records, want once with 3", waiting)
	}
}
