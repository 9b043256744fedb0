package input

import (
	"context"
	"io"
	"time"
)

const (
	pipeBuffers    = 4
	pipeBufferSize = 64 << 10 // what a Linux pipe holds
	// flushInterval is the longest that a record waits while the pipe is empty.
	// Flushing at every pause of a busy writer would keep the other cores idle.
	flushInterval = 10 * time.Millisecond
)

// pipe reads an input that may keep us waiting. A blocked read cannot be
// interrupted, so the reading is left to a goroutine that can be abandoned.
type pipe struct {
	ctx     context.Context
	cancel  context.CancelFunc
	flush   func() // called before a wait; may be nil
	flushed time.Time

	filled  chan pipeRead
	spare   chan []byte
	current pipeRead
	unread  []byte
}

type pipeRead struct {
	data []byte
	err  error
}

// newPipe starts to read. Opening is part of that, as a FIFO blocks until it has a writer.
func newPipe(ctx context.Context, open func() (io.ReadCloser, error), flush func()) *pipe {
	p := &pipe{flush: flush, filled: make(chan pipeRead, pipeBuffers), spare: make(chan []byte, pipeBuffers)}
	p.ctx, p.cancel = context.WithCancel(ctx)
	for range pipeBuffers {
		p.spare <- make([]byte, pipeBufferSize)
	}
	go p.readAhead(open)
	return p
}

func (p *pipe) readAhead(open func() (io.ReadCloser, error)) {
	input, err := open()
	if err != nil {
		p.filled <- pipeRead{err: err}
		return
	}
	defer input.Close()
	for err == nil {
		select {
		case buffer := <-p.spare:
			var n int
			n, err = input.Read(buffer)
			p.filled <- pipeRead{buffer[:n], err}
		case <-p.ctx.Done():
			return
		}
	}
}

func (p *pipe) Read(b []byte) (int, error) {
	for len(p.unread) == 0 {
		if p.current.err != nil {
			return 0, p.current.err
		}
		if p.current.data != nil {
			p.spare <- p.current.data[:pipeBufferSize]
		}
		p.current = p.await()
		p.unread = p.current.data
	}
	n := copy(b, p.unread)
	p.unread = p.unread[n:]
	return n, nil
}

func (p *pipe) await() pipeRead {
	if len(p.filled) > 0 {
		return <-p.filled
	}
	due := time.NewTimer(flushInterval - time.Since(p.flushed))
	defer due.Stop()
	for {
		select {
		case read := <-p.filled:
			return read
		case <-p.ctx.Done():
			return pipeRead{err: p.ctx.Err()}
		case <-due.C:
			if p.flush != nil {
				p.flush()
			}
			p.flushed = time.Now()
		}
	}
}

func (p *pipe) Close() error {
	p.cancel()
	return nil
}
