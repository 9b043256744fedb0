package analyze

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/analyze/parallel"
	"github.com/pcapframes/pcapframes/internal/analyze/session"
	"github.com/pcapframes/pcapframes/internal/capture"
	"github.com/pcapframes/pcapframes/internal/segment"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/tlsstream"
	"github.com/pcapframes/pcapframes/reassembly"
	"github.com/pcapframes/pcapframes/report/record"
)

// engine takes captures through every stage, one after another. Only buffers
// carry over: the result for a capture depends on nothing else.
type engine struct {
	*run
	dispatcher *dispatcher

	// These belong to the capture at hand. While there is a pipeline, its
	// reader changes what the later stages see only after a drain.
	source    *input.Source
	decoder   *segment.Decoder
	capture   *session.Capture
	keys      *tlsstream.Keys
	collector *collector
	reader    *parallel.Reader[*batch] // nil unless there is a pipeline
}

func newEngine(r *run) *engine { return &engine{run: r, dispatcher: newDispatcher(&r.sessions)} }

// analyse reads the inputs as one capture, and passes its records to out.
func (e *engine) analyse(ctx context.Context, inputs []input.Input, out func(output)) {
	// A secrets block may follow the frames that it unlocks. Files are read
	// ahead for them when a key is first needed, so only TLS pays for it.
	scanSecrets := sync.OnceFunc(func() { input.ScanSecrets(ctx, inputs, e.addKeys) })
	e.keys = e.options.Keys
	e.collector = &collector{run: e.run, out: out, totals: make([]record.Totals, len(inputs))}
	e.source = input.Open(ctx, inputs, input.Hooks{Progress: e.options.Progress, BeforeWait: e.flush, PipedSecrets: e.pipedSecrets})
	if e.sink.Incident != nil {
		e.collector.diagnosis = newDiagnosis(e.source, e.options.Redact)
	}
	if e.sink.Value != nil {
		e.collector.names = e.newItemNames(ctx, inputs)
	}
	e.decoder = new(segment.Decoder)
	e.capture = &session.Capture{
		Window: e.options.Filter.Window(time.Time{}),
		Locate: e.source.Locate,
		Keys:   func() *tlsstream.Keys { scanSecrets(); return e.keys },
	}
	e.dispatcher.begin(e.capture, e.collector.collect)

	e.readFrames()
	e.dispatcher.tracker.Finish(e.source.Last())
	e.finishFiles()
}

// readFrames feeds the tracker, by itself until a pipeline is worth starting.
func (e *engine) readFrames() {
	var s reassembly.Segment
	var traffic int64
	for frame := e.nextFrame(); frame != nil; frame = e.nextFrame() {
		if e.options.OnlyFrames != nil && !e.options.OnlyFrames(frame.Number) {
			continue
		}
		if e.decoder.Decode(frame, &s) {
			if e.options.BeforeSegment != nil {
				e.options.BeforeSegment(describeSegment(&s))
			}
			if stream := e.dispatcher.tracker.Add(&s); e.options.OnSegment != nil {
				e.options.OnSegment(stream, frame.Number, e.decoder.Fragments())
			}
		}
		if traffic += int64(len(frame.Data)); traffic > e.spreadAfter && e.maySpread() {
			e.spreadRest()
			return
		}
	}
}

// spreadRest takes the rest of the capture through every stage, on several cores.
func (e *engine) spreadRest() {
	size := batchBytes
	if e.sink.Message != nil {
		size /= 2 // or its rows would give more records than may wait
	}
	parallel.Pipeline[*batch, event, session.Record]{
		Jobs: e.jobs, MaxWorkers: e.maxWorkers, Shards: session.Shards,
		NewBatch: func() *batch { return newBatch(size) },
		Read:     e.readBatches,
		Split:    e.dispatcher.track,
		Handle:   (*event).handle,
		Collect:  e.collector.collect,
	}.Run()
}

func (e *engine) readBatches(r *parallel.Reader[*batch]) {
	e.reader = r
	inPlace := e.source.KeepFrames(func() []byte {
		r.NextBatch()
		return r.Batch.buffer()
	})
	for frame := e.nextFrame(); frame != nil; frame = e.nextFrame() {
		switch r.Batch.decode(e.decoder, frame, inPlace); {
		case !r.Batch.full():
		case inPlace:
			r.Drain() // the next frames lie in the same batch's buffer
		default:
			r.NextBatch()
		}
	}
	e.reader = nil
}

// nextFrame returns a frame that is valid until the next call, or nil at the end.
func (e *engine) nextFrame() *capture.Frame {
	frame := e.source.Next()
	if frame != nil && e.capture.Began.IsZero() && !input.Expressible(frame.Time).IsZero() {
		e.drain()
		e.capture.Window, e.capture.Began = e.options.Filter.Window(frame.Time), frame.Time
	}
	return frame
}

// finishFiles reports what belongs to no connection, and ends each file's records.
func (e *engine) finishFiles() {
	e.collector.release()
	if e.collector.diagnosis != nil {
		e.collector.conclude(e.source.Files)
	}
	e.collector.noteUnnamed(e.source.Files)
	for _, note := range e.decoder.Notes() {
		file, frame := e.source.Locate(note.First.Number)
		detail := spell.Sentence(fmt.Sprintf("%s (%s, %s)", note.Detail, spell.Count(note.Frames, "frame"), spell.Count(note.Bytes, "byte")))
		e.collector.aboutFile(file, frame, &dissect.Finding{Rule: note.Rule, At: dissect.Position{Frame: note.First}, Detail: detail})
	}
	if file, finding := e.source.ReadLate(); file != nil {
		e.collector.aboutFile(file, 0, finding)
	}
	for _, file := range e.source.Files {
		e.collector.finish(file)
	}
}

// drain returns once the records of every frame so far are collected.
func (e *engine) drain() {
	if e.reader != nil {
		e.reader.Drain()
	}
}

// flush gets out all that is known before the reader waits for a pipe.
func (e *engine) flush() {
	e.drain()
	if e.sink.Flush != nil {
		e.collector.out(output{flush: true})
	}
}

// pipedSecrets applies a secrets block to the frames after it, which is all that a pipe allows.
func (e *engine) pipedSecrets(keyLog []byte) {
	e.drain()
	e.addKeys(keyLog)
}

func (e *engine) addKeys(keyLog []byte) { e.keys, _ = e.keys.With(keyLog) }
