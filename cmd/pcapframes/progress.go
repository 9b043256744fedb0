package main

import (
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/pcapframes/pcapframes/internal/analyze/input"
)

// redrawEvery is also the wait for the first drawing, so a quick run shows no bar.
const redrawEvery = 250 * time.Millisecond

// progress is a bar on standard error, if that is a terminal.
type progress struct {
	total int64
	bytes atomic.Int64

	mu    sync.Mutex
	bar   *progressbar.ProgressBar // nil if there is none, or no more
	timer *time.Timer
}

func startProgress(inputs []input.Input, wanted bool) *progress {
	p := new(progress)
	if !wanted || !isCapableTerminal(os.Stderr) {
		return p
	}
	for _, in := range inputs {
		p.total += max(in.Size, 0)
	}
	if p.total == 0 {
		p.total = -1 // a pipe: bytes and rate, but no time left
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.bar = progressbar.NewOptions64(p.total,
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetWidth(min(max(screenWidth(os.Stderr)-60, 1), 40)),
		progressbar.OptionShowBytes(true),
		progressbar.OptionShowCount(),
		progressbar.OptionUseANSICodes(true),
		progressbar.OptionSetSpinnerChangeInterval(0),
	)
	p.bar.StartWithoutRender()
	p.timer = time.AfterFunc(redrawEvery, p.redraw)
	return p
}

func (p *progress) add(bytes int64) { p.bytes.Add(bytes) }

func (p *progress) redraw() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bar == nil {
		return
	}
	bytes := p.bytes.Load()
	// A full bar is not drawn again, and a file may grow while it is read.
	if p.total > 0 {
		bytes = min(bytes, p.total-1)
	}
	p.bar.Set64(bytes)
	p.timer.Reset(redrawEvery)
}

// aside calls print on a clean line.
func (p *progress) aside(print func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bar != nil {
		p.bar.Clear()
	}
	print()
}

func (p *progress) stop() {
	p.aside(func() { p.bar = nil })
}
