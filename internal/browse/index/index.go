// Package index holds the records of one capture for the terminal browser. It
// reads in the background, and can be asked meanwhile, from any goroutine.
//
// A method that takes a context may take long, and belongs off the drawing
// loop. All others return at once. Records hold text as it was on the wire.
package index

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/internal/render/merge"
	"github.com/pcapframes/pcapframes/report/record"
)

// Index is one capture, as far as it has been read.
type Index struct {
	// Incidents come only at the end. Connections and exchanges come as they end.
	Incidents   *Table[record.Incident]
	Findings    *Table[record.Finding]
	Connections *Table[record.Connection]
	Exchanges   *Table[record.Exchange]
	Messages    *Table[record.Message]
	Stats       *Table[record.Stat]

	inputs  []input.Input
	spools  []*spool // by input; nil for one that can be read again
	options analyze.Options
	frames  frameStreams
	read    atomic.Int64
	writing sync.Mutex // held while a stream is written

	cancel, stop context.CancelFunc
	done         chan struct{}

	// These are set before done is closed.
	diagnosis *record.Diagnosis
	err       error
	stopped   bool
}

// Open begins to read the inputs as one capture. Several need options.Join.
// Each file's record passes through describe. The index must be closed.
func Open(ctx context.Context, inputs []input.Input, options analyze.Options, describe func(*record.File)) *Index {
	return open(ctx, inputs, options, describe, defaultLimits)
}

func open(ctx context.Context, inputs []input.Input, options analyze.Options, describe func(*record.File), most limits) *Index {
	// One core leaves the other to the keys, and keeps a panic where it can be recovered.
	options.Jobs, options.MaxText = 1, cmp.Or(options.MaxText, dissect.DefaultMaxText)
	x := &Index{inputs: inputs, options: options, done: make(chan struct{})}
	x.frames.most = most.frames
	sink := x.newTables(most)

	copying := slices.Clone(inputs)
	x.spools = make([]*spool, len(inputs))
	for i, in := range inputs {
		if in.Size < 0 {
			x.spools[i] = &spool{most: most.spool}
			copying[i] = in.Tee(x.spools[i])
		}
	}

	ctx, x.cancel = context.WithCancel(ctx)
	reading, stop := context.WithCancel(ctx)
	x.stop = stop
	go func() {
		defer close(x.done)
		defer func() { // the terminal must be restored before the process ends
			if fault := recover(); fault != nil {
				x.err = &Fault{fault, debug.Stack()}
			}
		}()
		x.diagnosis, x.err = x.fill(ctx, reading, copying, sink, describe)
	}()
	return x
}

// Fault is a panic of the reading.
type Fault struct {
	Value any
	Stack []byte
}

func (f *Fault) Error() string { return fmt.Sprint("internal fault: ", f.Value) }

// newTables returns the sink that fills them.
func (x *Index) newTables(most limits) analyze.Sink {
	places, joined := new(places), len(x.inputs) > 1
	incidents, findings := &list[record.Incident]{most: most.listed}, &list[record.Finding]{most: most.listed}
	connections := newPacked((*coder).connection, places, most.connections)
	exchanges := newPacked((*coder).exchange, places, most.exchanges)
	messages := newPacked((*coder).message, places, most.messages)
	shapes := newShapes()

	x.Incidents = &Table[record.Incident]{Fields: field.IncidentRecord(), store: incidents}
	x.Findings = byFrame(field.FindingRecord(), findings, joined, nil)
	x.Connections = byFrame(field.ConnectionRecord(), connections, joined, nil)
	x.Exchanges = byFrame(field.ExchangeRecord(), exchanges, joined, func(e *record.Exchange) { filter.CutExchange(e, x.options.MaxText) })
	x.Messages = byFrame(field.MessageRecord(), messages, joined, func(m *record.Message) { filter.CutMessage(m, x.options.MaxText) })
	x.Stats = x.statsTable(shapes)

	return analyze.Sink{
		Incident: incidents.add,
		Finding:  findings.add,
		Message:  messages.add,
		Exchange: func(e *record.Exchange) error {
			shapes.add(e)
			return exchanges.add(e)
		},
		Connection: func(c *record.Connection) error {
			defer places.forget(c.Stream)
			return connections.add(c)
		},
	}
}

// fill reads the inputs into the tables until reading is done, and diagnoses what it has read.
func (x *Index) fill(ctx, reading context.Context, inputs []input.Input, tables analyze.Sink, describe func(*record.File)) (*record.Diagnosis, error) {
	found := &analyze.Incidents{Choice: &x.options.Filter, Joined: x.options.Join}
	narrowed, diagnosing := !reflect.ValueOf(x.options.Filter).IsZero(), found.Sink()
	var audit record.Audit
	addFile := func(f *record.File) error {
		describe(f)
		audit.Files = append(audit.Files, *f)
		return nil
	}

	// What a filter selects must not depend on --max-text, so rows are cut only when they are shown.
	options := x.options
	options.MaxText = max(options.MaxText, filter.MatchedText)
	options.Progress, options.OnSegment = func(bytes int64) { x.read.Add(bytes) }, x.frames.note
	sink := tables
	sink.File, sink.Incident = addFile, nil
	if !narrowed {
		sink.Incident, sink.Limit = diagnosing.Incident, diagnosing.Limit
	}
	if err := analyze.Run(reading, inputs, options, sink); err != nil && reading.Err() == nil {
		return nil, err
	}
	if err := cmp.Or(ctx.Err(), nothingIn(audit.Files)); err != nil {
		return nil, err
	}

	x.stopped = slices.ContainsFunc(audit.Files, func(f record.File) bool { return f.Partial })

	if narrowed { // a diagnosis must see all traffic
		inputs, _ := x.again() // of a pipe that was not kept whole there is a notice
		options, audit, diagnosing.File = x.options, record.Audit{}, addFile
		options.Filter = filter.Filter{}
		if err := analyze.Run(ctx, inputs, options, diagnosing); err != nil {
			return nil, err
		}
	}
	d := found.Diagnosis(merge.Audits(&audit))
	for n := range d.Incidents {
		i := &d.Incidents[n]
		i.Query, i.Host = filter.Cut(i.Query, x.options.MaxText), filter.Cut(i.Host, x.options.MaxText)
		tables.Incident(i)
	}
	return d, nil
}

// nothingIn says why the files have no frame, unless they have one.
func nothingIn(files []record.File) error {
	if slices.ContainsFunc(files, func(f record.File) bool { return f.Frames > 0 }) {
		return nil
	}
	if len(files) == 0 || files[0].Partial {
		return errors.New("the reading was stopped before the first frame")
	}
	for _, f := range files {
		if f.Status != record.FileOK {
			return fmt.Errorf("%s: %s", Name(f.File), f.Reason)
		}
	}
	return errors.New(Name(files[0].File) + ": the capture has no frames")
}

// Name is what a sentence calls a path.
func Name(path string) string {
	if path == input.Stdin {
		return "standard input"
	}
	return path
}

// Stop ends the reading where it is, as if the capture ended there.
func (x *Index) Stop() { x.stop() }

// Done is closed when the reading has ended, for whatever reason.
func (x *Index) Done() <-chan struct{} { return x.done }

// Close abandons the reading, waits for a stream that is being written, and gives up the copies of pipes.
func (x *Index) Close() {
	x.cancel()
	<-x.done
	x.writing.Lock()
	defer x.writing.Unlock()
	for _, s := range x.spools {
		if s != nil {
			s.close()
		}
	}
}

// Status is how far the reading has come.
type Status struct {
	Read, Size int64 // bytes of input; Size is -1 if unknown

	// One of these is set at the end. Err says why there is nothing to browse.
	Diagnosis *record.Diagnosis
	Err       error
	// Notices are sentences on what all tables lack.
	Notices []string
}

// Done reports whether the reading has ended.
func (s *Status) Done() bool { return s.Diagnosis != nil || s.Err != nil }

// Status returns how far the reading has come.
func (x *Index) Status() Status {
	s := Status{Read: x.read.Load()}
	for _, in := range x.inputs {
		if s.Size += in.Size; in.Size < 0 {
			s.Size = -1
			break
		}
	}
	select {
	case <-x.done:
		s.Diagnosis, s.Err = x.diagnosis, x.err
	default:
	}
	s.Notices = x.notices(s.Diagnosis)
	return s
}
