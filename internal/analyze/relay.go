package analyze

import (
	"iter"
	"sync"
)

// relay spreads one capture over several cores. Each runner takes a stretch of
// it through every stage, and a baton for each stage keeps the stretches in order:
//
//	runner 1: read │ track │ dissect │ collect │ read │ track │ …
//	runner 2:      │ read  │ track   │ dissect │ collect │ read │ …
//
// A goroutine for each stage would carry every byte from one core's cache to
// another's, which costs nearly what the second core gains.
type relay struct {
	engine  *engine
	stretch int // in bytes

	reading, tracking, collecting baton
	dissecting                    [shardCount]baton

	// These belong to the holder of reading.
	readStretch func() (struct{}, bool) // fills atReader; false at the end of the capture
	atReader    *runner
	runners     int

	atTracker *runner // the holder of tracking
	helpers   sync.WaitGroup
}

// relayRest takes the rest of the capture through every stage.
func (e *engine) relayRest() {
	r := &relay{engine: e, stretch: stretchBytes, runners: 1}
	if e.sink.Message != nil {
		r.stretch /= 4 // or the records of its rows would overflow the lanes
	}
	var stop func()
	r.readStretch, stop = iter.Pull(r.read)
	e.relay = r
	r.run()
	r.helpers.Wait()
	stop()
	e.relay = nil
}

// run takes stretches until there are none.
func (r *relay) run() {
	self := newRunner(r)
	for more := true; more; {
		r.reading.draw().await()
		r.atReader = self
		if _, more = r.readStretch(); more {
			r.recruit()
		}
		ticket := r.tracking.draw()
		r.reading.pass()
		self.process(ticket)
	}
	self.retire()
}

// recruit starts another runner if a job is idle.
func (r *relay) recruit() {
	if r.runners < r.engine.maxRunners && r.engine.claimJob() {
		r.runners++
		r.helpers.Go(func() {
			defer r.engine.idleJobs.Add(1)
			r.run()
		})
	}
}

// read decodes the frames, and pauses at the end of each stretch. As a
// coroutine it runs on the core of whichever runner resumes it.
func (r *relay) read(pause func(struct{}) bool) {
	e := r.engine
	inPlace := e.source.keepFrames(func() []byte {
		pause(struct{}{})
		return r.atReader.buffer()
	})
	for frame := e.nextFrame(); frame != nil; frame = e.nextFrame() {
		switch r.atReader.decode(frame, inPlace); {
		case !r.atReader.full():
		case inPlace:
			r.drain() // the next frames lie in the same runner's buffer
		default:
			pause(struct{}{})
		}
	}
}

// drain is for the holder of reading. It returns once the records of every
// frame so far are collected, and leaves the caller alone with all stages.
func (r *relay) drain() { r.atReader.process(r.tracking.draw()) }
