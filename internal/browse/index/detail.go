package index

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/report/record"
)

// Detail returns a row of Messages with its carriers, fields and head, as `show --message` does.
func (x *Index) Detail(ctx context.Context, m *record.Message) (*record.Message, error) {
	inputs, spoolError := x.again()
	options := x.options
	options.Inspect, options.Filter = m.Message, filter.Filter{}

	// The connection's own frames nearly always give the same message, and much
	// sooner. But other traffic can end its waits, and take its memory.
	alone := options
	alone.OnlyFrames = x.frames.of(m.Stream)
	found, err := inspect(ctx, inputs, alone, m)
	if found == nil && err == nil {
		options.Filter.Streams = []int64{m.Stream}
		found, err = inspect(ctx, inputs, options, m)
	}
	switch {
	case found != nil:
		found.Stream = m.Stream
		return found, nil
	case err != nil:
		return nil, err
	case spoolError != nil:
		return nil, spoolError
	}
	return nil, fmt.Errorf("message %d of stream %d is not there any more: has %s changed?", m.Message, m.Stream, m.File)
}

// Numbered returns the detail of a message by its number, as an exchange names its request.
func (x *Index) Numbered(ctx context.Context, stream, number int64) (*record.Message, error) {
	v, err := x.Messages.Select(ctx, OfStream[record.Message](stream).And(func(m *record.Message) bool { return m.Message == number }))
	if err != nil {
		return nil, err
	}
	if v.Len() > 0 {
		return x.Detail(ctx, v.At(0))
	}
	// It is beyond the table's limit, or the filter left it out.
	inputs, spoolError := x.again()
	options := x.options
	options.Inspect, options.Filter = number, filter.Filter{Streams: []int64{stream}}
	found, err := inspect(ctx, inputs, options, nil)
	if found == nil && err == nil {
		if err = spoolError; err == nil {
			err = fmt.Errorf("message %d of stream %d could not be decoded", number, stream)
		}
	}
	return found, err
}

var errFound = errors.New("found")

// inspect reads up to the message that options name. It must agree with like, unless that is nil.
func inspect(ctx context.Context, inputs []input.Input, options analyze.Options, like *record.Message) (found *record.Message, err error) {
	err = analyze.Run(ctx, inputs, options, analyze.Sink{
		Message: func(m *record.Message) error {
			// A cancelled run ends its open messages early.
			if m.Message != options.Inspect || like != nil && !same(m, like) || ctx.Err() != nil {
				return nil
			}
			found = m
			return errFound
		},
		Unreadable: func(err *fs.PathError) error { return err },
	})
	if found != nil {
		return found, nil
	}
	return nil, err
}

// same compares two readings of a message. The summary may be cut otherwise.
func same(a, b *record.Message) bool {
	return a.File == b.File && a.Client == b.Client && a.From == b.From && a.Frame == b.Frame && a.LastFrame == b.LastFrame &&
		a.Offset == b.Offset && a.Kind == b.Kind && a.Length == b.Length && a.Incomplete == b.Incomplete
}

// again returns the inputs for another reading. With an error, they lack the end of a pipe.
func (x *Index) again() (inputs []input.Input, err error) {
	inputs = slices.Clone(x.inputs)
	for i, s := range x.spools {
		if s != nil {
			bytes, size, failure := s.contents()
			if inputs[i] = inputs[i].StoredIn(bytes, size); failure != nil {
				err = failure
			}
		}
	}
	return inputs, err
}
