// Package analyze wires the stages together, and hands their records to a [Sink]:
//
//	input ─▶ segment ─▶ reassembly ─▶ session ─▶ collector ─▶ Sink
//
// Package parallel spreads the work over files, and over the connections of a
// large file, but the records and their order never depend on how.
package analyze

import (
	"cmp"
	"context"
	"io"
	"runtime"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/analyze/parallel"
	"github.com/pcapframes/pcapframes/internal/analyze/session"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/internal/tlsstream"
)

// Options say how to read the inputs, and what to report of them.
type Options struct {
	Jobs int  // cores to use; 0 is all
	Join bool // read the inputs as one capture, in the order of their timestamps

	// As in [dissect.Config].
	MaxText          int
	ShowSecrets      bool
	MaxAllowedPacket int64

	// Redact leaves values out of all records, before filters see them. It changes no verdict.
	Redact bool

	Dissectors []*dissect.Protocol // nil is all
	DecodeAs   []DecodeAs
	Keys       *tlsstream.Keys
	Filter     filter.Filter
	// InStreamOrder reports connections by stream instead of as they end.
	InStreamOrder bool
	// Progress, if set, is told of the input bytes read since its last call.
	// It is called from any goroutine.
	Progress func(bytes int64)

	// Inspect is as in [dissect.Config], for the one stream of Filter.Streams.
	Inspect int64
	// ResultFields is as in [dissect.Config].
	ResultFields bool

	// The rest are for a run of one capture. They bypass the collector, which
	// alone keeps the order, so each keeps the capture on one core.

	// Payload takes that of the message to Inspect.
	Payload io.Writer
	// OnSegment takes the stream of each TCP segment, its frame's running
	// number, and those of the earlier frames that held fragments of it.
	OnSegment func(stream, frame int64, fragments []int64)
	// BeforeSegment, which needs OnSegment, takes each ahead of the records that it causes.
	BeforeSegment func(Segment)
	// OnlyFrames chooses the frames to decode, by their running numbers. Streams
	// are numbered as if there were no others.
	OnlyFrames func(frame int64) bool
	// OnKeyLog takes the secrets of each TLS connection at its close.
	OnKeyLog func(keyLog []byte)
}

// DecodeAs overrules detection for one server port, with one of [Protocols] or [Other].
type DecodeAs = session.DecodeAs

// Run analyses the inputs and hands their records to sink, file by file. An
// input that cannot be read is a record, not an error. When ctx is cancelled,
// Run reports what is known of the files under way and returns ctx.Err().
func Run(ctx context.Context, inputs []input.Input, options Options, sink Sink) error {
	return newRun(options, sink).analyse(ctx, inputs)
}

// run is what all the captures of one call share.
type run struct {
	options  Options
	sink     Sink
	sessions session.Config
	jobs     *parallel.Jobs

	// spreadAfter is the traffic of a capture that one core takes in any case:
	// a small file is done before a pipeline would have paid off.
	spreadAfter int64
	// maxWorkers is for one pipeline. More than cores or shards would only wait.
	maxWorkers int
}

func newRun(options Options, sink Sink) *run {
	cores := runtime.GOMAXPROCS(0)
	r := &run{
		options: options, sink: sink,
		jobs:        parallel.NewJobs(cmp.Or(max(options.Jobs, 0), cores)),
		spreadAfter: 1 << 20, maxWorkers: min(cores, session.Shards),
	}
	r.sessions = session.Config{
		Protocols: options.Dissectors, DecodeAs: options.DecodeAs, Filter: &r.options.Filter,
		Dissect: dissect.Config{
			MaxText: options.MaxText, ShowSecrets: options.ShowSecrets, MaxAllowedPacket: options.MaxAllowedPacket,
			Inspect: options.Inspect, ResultFields: options.ResultFields, Payload: options.Payload,
		},
		Connections: sink.Connection != nil, Messages: sink.Message != nil, Exchanges: sink.Exchange != nil, Observed: sink.Incident != nil,
		Events: sink.Event != nil, Values: sink.Value != nil, Definitions: sink.Value != nil || sink.definition != nil,
		OnKeyLog: options.OnKeyLog, Redact: options.Redact,
	}
	if options.Dissectors == nil {
		r.sessions.Protocols = dissectors
	}
	return r
}

func (r *run) analyse(parent context.Context, inputs []input.Input) error {
	if err := r.sessions.Validate(); err != nil {
		return err
	}
	ctx, stop := context.WithCancel(parent)
	defer stop()
	var sinkError error
	deliver := func(o output) {
		if sinkError != nil {
			return
		}
		if err := r.sink.take(&o); err != nil {
			sinkError = err
			stop()
		}
	}

	if r.options.Join {
		newEngine(r).analyse(ctx, inputs, deliver)
	} else {
		parallel.InOrder(ctx, r.jobs, len(inputs), func() func(int, func(output)) {
			e := newEngine(r)
			return func(i int, emit func(output)) { e.analyse(ctx, inputs[i:i+1], emit) }
		}, deliver)
	}
	if sinkError != nil {
		return sinkError
	}
	return parent.Err()
}

// maySpread reports whether a pipeline would have a second core, and nothing
// is wanted that bypasses the collector.
func (r *run) maySpread() bool {
	return r.jobs.AnyIdle() && r.options.Payload == nil && r.options.OnSegment == nil && r.options.OnlyFrames == nil && r.options.OnKeyLog == nil
}
