package queries

import (
	"math"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/report/record"
)

// path is what a connection adds to its statements' times.
type path struct {
	// fastest is its shortest wait for a first byte, and lightest that among requests that use no table.
	fastest, lightest time.Duration
	previous          *record.Exchange
	locked            []*history // the shapes by which its open transaction locked rows
}

// follow returns how long a request took, without its time behind one that it was pipelined with.
func (p *path) follow(e *record.Exchange, light bool) time.Duration {
	if e.FirstByteUS != nil {
		wait := time.Duration(*e.FirstByteUS) * time.Microsecond
		if p.fastest = min(p.fastest, wait); light {
			p.lightest = min(p.lightest, wait)
		}
	}
	took, previous := observe.Took(e), p.previous
	if p.previous = e; previous != nil && previous.LastFrame > e.Frame {
		took = min(took, observe.EndOf(e).Sub(observe.EndOf(previous)))
	}
	return max(took, 0)
}

// distance returns the round trip from the capture point to the server, or 0 if
// no light request shows it: a login that statements outrun was itself delayed.
func (p *path) distance() time.Duration {
	if p.lightest == math.MaxInt64 || p.lightest/2 > p.fastest {
		return 0
	}
	return p.fastest
}
