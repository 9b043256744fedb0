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

// Records wait for their turn in chunks. These bound what waits: whoever is
// further ahead stops until the sink has caught up.
const (
	chunkRecords     = 128
	chunksPerFile    = 2
	filesAheadPerJob = 16
)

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

	// idleJobs counts the jobs for which no file is left, and which no relay has claimed.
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
	files := make(chan chan []output, filesAheadPerJob*readers)
	var mu sync.Mutex
	take := func() (next []Input, chunks chan []output) {
		mu.Lock()
		defer mu.Unlock()
		if len(inputs) == 0 || ctx.Err() != nil {
			return nil, nil
		}
		next, inputs, chunks = inputs[:1], inputs[1:], make(chan []output, chunksPerFile)
		files <- chunks
		return next, chunks
	}

	var working sync.WaitGroup
	for range readers {
		working.Go(func() {
			defer r.idleJobs.Add(1)
			e := newEngine(r)
			for next, chunks := take(); next != nil; next, chunks = take() {
				var chunk []output
				e.analyse(ctx, next, func(o output) {
					if chunk = append(chunk, o); len(chunk) == chunkRecords || o.flush {
						chunks <- chunk
						chunk = nil
					}
				})
				chunks <- chunk
				close(chunks)
			}
		})
	}
	go func() {
		working.Wait()
		close(files)
	}()
	for chunks := range files {
		for chunk := range chunks {
			for _, o := range chunk {
				r.deliver(o)
			}
		}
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
