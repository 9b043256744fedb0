// Package inflate decompresses bodies that arrive in pieces, in bounded memory.
package inflate

import (
	"bufio"
	"bytes"
	"io"
	"iter"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

const (
	// holdLimit is the size up to which a body is collected and inflated at
	// once. Nearly all are that small, and so tie up no decoder while they wait.
	holdLimit = 64 << 10
	// headLength is how much of a body is kept to explain a failure.
	headLength = 256
)

// Output takes inflated bytes, which are valid only during the call. It
// returns false to stop. The last piece of a body (up to 64 KiB, so usually
// all of it) comes only once the checksum has been verified.
type Output interface {
	Inflated(data []byte) bool
}

// Body inflates one body at a time: Begin, any number of Writes, then Finish
// or Abandon. Where the input is cut changes neither output nor result.
type Body struct {
	format Format
	budget *dissect.Budget
	out    Output
	loan   wire.Loan

	held   *wire.Buffer
	stream *stream // set once the body has outgrown held
	result Result
	over   bool // result is settled, and further input is ignored
}

// Begin starts a body, and drops one that was left unfinished.
func (b *Body) Begin(format Format, budget *dissect.Budget, out Output) {
	if b.stream != nil {
		b.stream.stop()
	}
	b.loan.Resize(b.budget, 0)
	*b = Body{format: format, budget: budget, out: out}
}

// Write takes a piece that is not the last.
func (b *Body) Write(data []byte) {
	switch n := len(b.held.Bytes()) + len(data); {
	case b.over:
	case b.stream != nil:
		b.push(data)
	case n <= holdLimit && b.loan.Resize(b.budget, 4*int64(n)): // twice for its capacity, twice for the collector
		b.held = b.held.With(data)
	default:
		b.startStream(data)
	}
}

// Finish takes the last piece, which may be empty, and ends the body.
func (b *Body) Finish(data []byte) Result { return b.end(data, false) }

// Abandon ends a body whose remainder will never come, after giving the
// output what can be inflated, unverified. Its result is [Short] unless the
// bytes at hand already settle the matter. Without a body it does nothing.
func (b *Body) Abandon() Result {
	if b.out == nil {
		return Result{Status: Short}
	}
	return b.end(nil, true)
}

func (b *Body) end(data []byte, partial bool) Result {
	if b.held != nil || b.stream != nil {
		b.Write(data)
		data = b.held.Bytes()
	}
	switch {
	case b.over:
	case b.stream != nil:
		b.stream.ended, b.stream.partial = true, partial
		b.push(nil)
	case len(data) == 0:
		b.result.Status = Short // zstd would take it for a stream of no frames
	default:
		d := decoders.Get().(*decoder)
		d.whole.Reset(data)
		b.result = d.run(b.format, data, &d.whole, b.out, &partial)
		d.whole.Reset(nil)
		decoders.Put(d)
		b.result.explain(data)
	}
	b.loan.Resize(b.budget, 0)
	b.out, b.stream, b.budget = nil, nil, nil // its next user may run on another goroutine
	b.held.Release()
	b.held = nil
	return b.result
}

// startStream gives the body a decoder of its own. Decoders pull their input,
// so it runs as a coroutine that is suspended whenever the input runs dry.
func (b *Body) startStream(data []byte) {
	earlier := b.held.Bytes()
	defer b.held.Release()
	b.held = nil
	head := append(bytes.Clone(earlier[:min(len(earlier), headLength)]), data[:min(len(data), headLength)]...)
	if !b.loan.Resize(b.budget, b.format.cost(head)) {
		b.result, b.over = Result{Status: OverLimit}, true
		b.loan.Resize(b.budget, 0)
		return
	}
	s := new(stream)
	s.resume, s.stop = iter.Pull(func(suspend func(struct{}) bool) {
		s.suspend = suspend
		d := decoders.Get().(*decoder)
		b.result = d.run(b.format, head, bufio.NewReader(s), b.out, &s.partial)
		decoders.Put(d)
		b.result.explain(head[:min(len(head), headLength)])
	})
	b.stream = s
	b.push(earlier)
	b.push(data)
}

// push runs the decoder until it has used data or is done.
func (b *Body) push(data []byte) {
	if !b.over {
		b.stream.input = data
		_, suspended := b.stream.resume()
		if b.over = !suspended; b.over {
			b.loan.Resize(b.budget, 0)
		}
	}
}

// stream is the input of a suspended decoder.
type stream struct {
	input          []byte
	ended, partial bool
	resume         func() (struct{}, bool)
	stop           func()
	suspend        func(struct{}) bool
}

func (s *stream) Read(p []byte) (int, error) {
	for len(s.input) == 0 {
		if s.ended || !s.suspend(struct{}{}) {
			return 0, io.EOF
		}
	}
	n := copy(p, s.input)
	s.input = s.input[n:]
	return n, nil
}
