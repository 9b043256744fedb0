package input

import (
	"context"
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/capture"
	"github.com/pcapframes/pcapframes/internal/rules"
)

// Source gives the frames of one capture, which is one file or several joined.
// Their numbers run on from file to file.
type Source struct {
	Files []*File // in the order of the inputs
	join  *join   // nil for one file
	last  dissect.Frame
}

// Open begins to read the inputs as one capture. One that cannot be read has
// no frames, and its [File] says why.
func Open(ctx context.Context, inputs []Input, h Hooks) *Source {
	s := new(Source)
	for i, in := range inputs {
		s.Files = append(s.Files, &File{Input: in, Index: i})
	}
	if len(inputs) == 1 {
		s.Files[0].open(ctx, h)
	} else {
		s.join = newJoin(ctx, s.Files, h)
	}
	return s
}

// Next returns a frame that is valid until the next call, or nil at the end.
func (s *Source) Next() (frame *capture.Frame) {
	if s.join != nil {
		frame = s.join.next()
	} else {
		frame = s.Files[0].next()
	}
	if frame != nil {
		s.last = dissect.Frame{Number: frame.Number, Time: frame.Time}
	}
	return frame
}

// Last returns the latest frame from Next.
func (s *Source) Last() dissect.Frame { return s.last }

// KeepFrames is [capture.Reader.KeepFrames]. It reports false for a join, which has many readers.
func (s *Source) KeepFrames(fresh func() []byte) bool {
	if s.join == nil {
		s.Files[0].reader.KeepFrames(fresh)
	}
	return s.join == nil
}

// Locate returns the file that holds a frame, and the frame's number in it.
// Any goroutine may ask.
func (s *Source) Locate(frame int64) (*File, int64) {
	if s.join == nil || frame == 0 {
		return s.Files[0], frame
	}
	return s.join.numbering.locate(frame)
}

// Close is needed only if Next has not returned nil.
func (s *Source) Close() {
	for _, f := range s.Files {
		f.close()
	}
}

// ReadLate returns the first joined file whose frames came out of their order
// in time, with the finding that says so, or nil.
func (s *Source) ReadLate() (*File, *dissect.Finding) {
	if s.join == nil || s.join.delayed == nil {
		return nil, nil
	}
	detail := fmt.Sprintf("More than %d joined files overlap in time, so the frames of this one and of later ones were read late.", maxOpenFiles)
	return s.join.delayed, &dissect.Finding{Rule: rules.Limit, Detail: detail}
}

// ScanSecrets reads the regular files among inputs for their secrets blocks alone.
func ScanSecrets(ctx context.Context, inputs []Input, found func(keyLog []byte)) {
	for _, in := range inputs {
		if !in.regular() {
			continue
		}
		f := File{Input: in}
		if f.open(ctx, Hooks{}); f.reader != nil {
			f.reader.OnSecrets = found
		}
		for f.next() != nil && f.reader.MayHoldSecrets() {
		}
		f.close()
	}
}
