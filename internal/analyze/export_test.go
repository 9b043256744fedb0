package analyze

import (
	"context"

	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/analyze/session"
)

const (
	BatchBytes         = batchBytes
	BatchSegments      = batchSegments
	BatchEvents        = batchEvents
	MaxFindingsPerRule = maxFindingsPerRule
)

// RunSpreadingAfter starts a pipeline after that much traffic, however few cores there are.
func RunSpreadingAfter(bytes int64, options Options, sink Sink) *run {
	r := newRun(options, sink)
	r.spreadAfter, r.maxWorkers = bytes, session.Shards
	return r
}

// EagerRun starts a pipeline at the first frame.
func EagerRun(options Options, sink Sink) *run { return RunSpreadingAfter(0, options, sink) }

func (r *run) Analyse(ctx context.Context, inputs []input.Input) error { return r.analyse(ctx, inputs) }
