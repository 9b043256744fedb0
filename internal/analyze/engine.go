package analyze

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/capture"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/internal/segment"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/tlsstream"
	"github.com/pcapframes/pcapframes/reassembly"
)

// engine takes captures through every stage, one after another. Only buffers
// carry over: the result for a capture depends on nothing else.
type engine struct {
	*run
	tracker *reassembly.Tracker
	shards  [shardCount]shard
	event   event // the tracker's latest, while there is no relay

	// These belong to the capture at hand. While there is a relay, the
	// reader changes them only after a drain.
	source    *source
	decoder   *segment.Decoder
	collector collector
	relay     *relay
	window    filter.Window
	began     time.Time // of the first frame that has a time
	known     *tlsstream.Keys
	scan      func() // adds the secrets blocks of regular files to known, once
}

func newEngine(r *run) *engine {
	e := &engine{run: r}
	e.tracker = reassembly.NewTracker(reassembly.Config{
		Open:         e.openSession,
		IsServerPort: func(port uint16) bool { return r.portUse(port).known() },
	})
	for i := range e.shards {
		e.shards[i].init(e)
	}
	return e
}

// analyse reads the inputs as one capture, and passes its records to out.
func (e *engine) analyse(ctx context.Context, inputs []Input, out func(output)) {
	for i := range e.shards {
		e.shards[i].budget.Bytes = shardBudget
	}
	e.collector = collector{engine: e, out: out}
	e.window, e.began = e.options.Filter.Window(time.Time{}), time.Time{}
	e.known, e.scan = e.options.Keys, sync.OnceFunc(func() { e.scanSecrets(ctx) })
	e.source = openSource(ctx, inputs, &hooks{stdin: e.options.Stdin, progress: e.options.Progress, beforeWait: e.flush, secrets: e.pipedSecrets})
	e.decoder = new(segment.Decoder)

	e.readFrames()
	e.tracker.Finish(e.source.last)

	e.collector.release()
	for _, note := range e.decoder.Notes() {
		file, frame := e.source.locate(note.First.Number)
		detail := spell.Sentence(fmt.Sprintf("%s (%s, %s)", note.Detail, spell.Count(note.Frames, "frame"), spell.Count(note.Bytes, "byte")))
		e.collector.aboutFile(file, frame, &dissect.Finding{Rule: note.Rule, At: dissect.Position{Frame: note.First}, Detail: detail})
	}
	if j := e.source.join; j != nil && j.delayed != nil {
		detail := fmt.Sprintf("More than %d joined files overlap in time, so the frames of this one and of later ones were read late.", maxOpenFiles)
		e.collector.aboutFile(j.delayed, 0, &dissect.Finding{Rule: rules.Limit, Detail: detail})
	}
	for _, file := range e.source.files {
		e.collector.finish(file)
	}
}

// readFrames feeds the tracker, by itself until a relay is worth starting.
func (e *engine) readFrames() {
	var s reassembly.Segment
	var traffic int64
	for frame := e.nextFrame(); frame != nil; frame = e.nextFrame() {
		if e.decoder.Decode(frame, &s) {
			if stream := e.tracker.Add(&s); e.extraction != nil {
				e.extraction.note(stream, frame.Number, e.decoder.Fragments())
			}
		}
		if traffic += int64(len(frame.Data)); traffic > e.spreadAfter && e.maySpread() {
			e.relayRest()
			return
		}
	}
}

// maySpread reports whether a relay would have a second core, and nothing is
// wanted that goes past the collector, which alone keeps the order.
func (e *engine) maySpread() bool {
	return e.idleJobs.Load() > 0 && e.extraction == nil && e.options.Payload == nil
}

// nextFrame returns a frame that is valid until the next call, or nil at the end.
func (e *engine) nextFrame() *capture.Frame {
	frame := e.source.next()
	if frame != nil && e.began.IsZero() && !expressible(frame.Time).IsZero() {
		e.drain()
		e.window, e.began = e.options.Filter.Window(frame.Time), frame.Time
	}
	return frame
}

func (e *engine) openSession(tcp *reassembly.Connection) reassembly.Handler {
	selected := e.options.Filter.Endpoints(tcp.Stream, tcp.Client, tcp.Server)
	shard := int(tcp.Stream % shardCount)
	s := &session{
		shard:  &e.shards[shard],
		stream: tcp.Stream, client: tcp.Client, server: tcp.Server, first: tcp.First,
		midstream: tcp.Midstream, selected: selected,
	}
	if tcp.Midstream && !e.began.IsZero() {
		s.silence = tcp.First.Time.Sub(e.began)
	}
	if tcp.Midstream && e.portUse(tcp.Client.Port()).forced && !e.portUse(tcp.Server.Port()).forced {
		s.reverse()
	}
	return &inlet{engine: e, tcp: tcp, session: s, shard: shard, muted: !selected}
}

func (e *engine) drain() {
	if e.relay != nil {
		e.relay.drain()
	}
}

// flush gets out all that is known before the reader waits for a pipe.
func (e *engine) flush() {
	e.drain()
	if e.sink.Flush != nil {
		e.collector.out(output{flush: true})
	}
}

// keys returns the secrets that apply to the capture at hand.
func (e *engine) keys() *tlsstream.Keys {
	e.scan()
	return e.known
}

// pipedSecrets applies a secrets block to the frames after it, which is all
// that a pipe allows. Those of a regular file are left to scanSecrets.
func (e *engine) pipedSecrets(in *Input, keyLog []byte) {
	if !in.regular() {
		e.drain()
		e.known, _ = e.known.With(keyLog)
	}
}

// scanSecrets reads ahead for secrets blocks, which may follow the frames that
// they unlock. It runs when a key is first needed, so only TLS pays for it.
func (e *engine) scanSecrets(ctx context.Context) {
	h := hooks{secrets: func(_ *Input, keyLog []byte) { e.known, _ = e.known.With(keyLog) }}
	for _, file := range e.source.files {
		if !file.regular() {
			continue
		}
		again := inputFile{Input: file.Input}
		for again.open(ctx, &h); again.next() != nil && again.reader.MayHoldSecrets(); {
		}
		again.close()
	}
}
