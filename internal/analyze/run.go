package analyze

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/pcapframes/pcapframes/report"
)

// filesAheadPerJob bounds the files that are read and wait for an earlier one.
const filesAheadPerJob = 16

// Run analyses the inputs and hands their records to sink, file by file. An
// input that cannot be read is a record, not an error. When ctx is cancelled,
// Run reports what is known of the files under way and returns ctx.Err().
func Run(ctx context.Context, inputs []Input, options Options, sink Sink) error {
	return newRun(dissectors, options, sink).analyse(ctx, inputs)
}

// run is what all the captures of one call share.
type run struct {
	protocols  protocolList
	options    Options
	sink       Sink
	extraction *extraction // set by Extract

	// idleJobs counts the jobs that have no file to work on, less those that relays have claimed.
	idleJobs atomic.Int64
	// spreadAfter is the traffic of a capture that is dissected by its reader
	// in any case: a small file is done before a relay would have paid off.
	spreadAfter int64
	// maxRunners is for one relay. More than cores or shards would only wait.
	maxRunners int

	stop context.CancelFunc
	err  error // the sink's
}

func newRun(protocols protocolList, options Options, sink Sink) *run {
	if options.Jobs <= 0 {
		options.Jobs = runtime.GOMAXPROCS(0)
	}
	if options.Stdin == nil {
		options.Stdin = os.Stdin
	}
	return &run{protocols: protocols, options: options, sink: sink, spreadAfter: 1 << 20, maxRunners: min(runtime.GOMAXPROCS(0), shardCount)}
}

// claimJob takes an idle job, if there is one.
func (r *run) claimJob() bool {
	idle := r.idleJobs.Load()
	return idle > 0 && r.idleJobs.CompareAndSwap(idle, idle-1)
}

// lendJob counts the caller's job as idle while it waits for an earlier file.
// Any relay may claim it.
func (r *run) lendJob() (takeBack func()) {
	r.idleJobs.Add(1)
	return func() { r.idleJobs.Add(-1) }
}

func (r *run) analyse(parent context.Context, inputs []Input) error {
	for _, d := range r.options.DecodeAs {
		if d.Protocol != Other && r.protocols.named(d.Protocol) == nil {
			return fmt.Errorf("cannot decode port %d as %q: no such protocol", d.Port, d.Protocol)
		}
	}
	ctx, stop := context.WithCancel(parent)
	defer stop()
	r.stop = stop

	readers := min(r.options.Jobs, len(inputs))
	if r.options.Join {
		readers = 1
	}
	r.idleJobs.Store(int64(r.options.Jobs - readers))
	switch {
	case r.options.Join:
		newEngine(r).analyse(ctx, inputs, r.deliver)
	case readers == 1:
		e := newEngine(r)
		for i := 0; i < len(inputs) && ctx.Err() == nil; i++ {
			e.analyse(ctx, inputs[i:i+1], r.deliver)
		}
	default:
		r.inParallel(ctx, inputs, readers)
	}
	if r.err != nil {
		return r.err
	}
	return parent.Err()
}

// inParallel reads several files at once, and delivers their records in the order of inputs.
func (r *run) inParallel(ctx context.Context, inputs []Input, readers int) {
	files := make(chan *outbox, filesAheadPerJob*readers)
	var mu sync.Mutex
	take := func() (next []Input, box *outbox) {
		if len(files) == cap(files) {
			defer r.lendJob()()
		}
		mu.Lock()
		defer mu.Unlock()
		if len(inputs) == 0 || ctx.Err() != nil {
			return nil, nil
		}
		next, inputs, box = inputs[:1], inputs[1:], newOutbox(r)
		files <- box
		return next, box
	}

	var working sync.WaitGroup
	for range readers {
		working.Go(func() {
			defer r.idleJobs.Add(1)
			e := newEngine(r)
			for next, box := take(); next != nil; next, box = take() {
				e.analyse(ctx, next, box.add)
				box.close()
			}
		})
	}
	go func() {
		working.Wait()
		close(files)
	}()
	for box := range files {
		box.deliver()
	}
}

// output is one call of the sink. One field is set, and only if the sink has its callback.
type output struct {
	connection *report.Connection
	message    *report.Message
	exchange   *report.Exchange
	finding    *report.Finding
	file       *report.File
	flush      bool
}

// text returns the size of the strings that grow with [Options.MaxText].
func (o *output) text() (bytes int) {
	switch {
	case o.message != nil:
		bytes = len(o.message.Summary)
	case o.exchange != nil:
		bytes = len(o.exchange.Query) + len(o.exchange.Error)
		for _, parameter := range o.exchange.Parameters {
			bytes += len(parameter)
		}
	}
	return bytes
}

func (r *run) deliver(o output) {
	switch {
	case r.err != nil:
		return
	case o.message != nil:
		r.err = r.sink.Message(o.message)
	case o.exchange != nil:
		r.err = r.sink.Exchange(o.exchange)
	case o.connection != nil:
		r.err = r.sink.Connection(o.connection)
	case o.finding != nil:
		r.err = r.sink.Finding(o.finding)
	case o.file != nil:
		r.err = r.sink.File(o.file)
	case o.flush:
		r.err = r.sink.Flush()
	}
	if r.err != nil {
		r.stop()
	}
}
