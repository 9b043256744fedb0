package extract

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// Stream writes the frames of one stream to output as pcapng, with its
// findings as their comments and, if asked, with its TLS secrets. It returns
// the number of frames. Several inputs need options.Join.
func Stream(ctx context.Context, inputs []input.Input, options analyze.Options, stream int64, output string, embedSecrets bool) (frames int64, err error) {
	if len(inputs) == 0 || len(inputs) > 1 && !options.Join {
		return 0, fmt.Errorf("a stream number needs one capture, not %d files; name one, or read them as one with --join", len(inputs))
	}
	paths := make([]string, len(inputs))
	for i, in := range inputs {
		paths[i] = in.Path
	}
	file, err := Create(output, paths)
	if err != nil {
		return 0, err
	}
	defer file.Discard()

	x := &extraction{stream: stream, comments: map[framePlace][]comment{}}
	options.Filter = filter.Filter{Streams: []int64{stream}, Rules: options.Filter.Rules, Ignore: options.Filter.Ignore}
	options.Join, options.OnSegment = true, x.note
	options.OnKeyLog = func(keyLog []byte) { x.keyLog = keyLog }

	// The findings of a frame are known only later, so the input is read twice.
	inputs = slices.Clone(inputs)
	for i := range inputs {
		remove, err := inputs[i].Spool(ctx)
		if err != nil {
			return 0, fmt.Errorf("%s: %w", inputs[i].Path, err)
		}
		defer remove()
	}
	if err := analyze.Run(ctx, inputs, options, analyze.Sink{Finding: x.addComment, File: x.checkFile}); err != nil {
		return 0, err
	}
	switch {
	case x.streams == 0:
		return 0, fmt.Errorf("%s: no stream %d: the capture has no TCP connection", paths[0], stream)
	case stream < 0 || stream >= x.streams:
		return 0, fmt.Errorf("%s: no stream %d: the capture has %d, numbered 0 to %d", paths[0], stream, x.streams, x.streams-1)
	case embedSecrets && len(x.keyLog) > 0:
		if err := file.Secrets(x.keyLog); err != nil {
			return 0, err
		}
	}
	if err := x.write(ctx, inputs, file); err != nil {
		return 0, err
	}
	return x.frames, file.Commit()
}

// extraction is what the first pass learns about the stream.
type extraction struct {
	stream   int64
	streams  int64    // in the capture
	members  []uint64 // a bit for each frame, by running number
	frames   int64    // the bits that are set
	comments map[framePlace][]comment
	findings int
	keyLog   []byte
}

type comment struct {
	order int
	text  string
}

type framePlace struct {
	path  string
	frame int64
}

// note takes a segment's stream and frame, and the earlier frames that held fragments of it.
func (x *extraction) note(stream, frame int64, fragments []int64) {
	if x.streams = max(x.streams, stream+1); stream != x.stream {
		return
	}
	for int64(len(x.members)) <= frame/64 {
		x.members = append(x.members, 0)
	}
	for _, n := range append(slices.Clip(fragments), frame) {
		if !x.has(n) {
			x.members[n/64] |= 1 << (n % 64)
			x.frames++
		}
	}
}

func (x *extraction) has(frame int64) bool {
	return frame/64 < int64(len(x.members)) && x.members[frame/64]&(1<<(frame%64)) != 0
}

func (x *extraction) addComment(f *record.Finding) error {
	if f.Stream != nil {
		place := framePlace{f.File, f.Frame}
		text := fmt.Sprintf("%s %s (%s): %s", f.Severity, f.Rule, f.From, f.Detail)
		x.comments[place] = append(x.comments[place], comment{x.findings, terminal.Visible(strings.TrimSuffix(text, ".") + ". " + f.Hint)})
		x.findings++
	}
	return nil
}

func (x *extraction) checkFile(f *record.File) error {
	if f.Status == record.FileUnreadable {
		return fmt.Errorf("%s: %s", f.File, f.Reason)
	}
	return nil
}

// write is the second pass.
func (x *extraction) write(ctx context.Context, inputs []input.Input, out *File) error {
	source := input.Open(ctx, inputs, input.Hooks{})
	defer source.Close()
	for left := x.frames; left > 0; {
		frame := source.Next()
		if frame == nil {
			if err := ctx.Err(); err != nil {
				return err
			}
			return errors.New("the capture changed while it was being read")
		}
		if x.has(frame.Number) {
			file, number := source.Locate(frame.Number)
			left--
			if err := out.Frame(frame, x.takeComments(framePlace{file.Path, number}, left == 0)); err != nil {
				return err
			}
		}
	}
	return nil
}

// takeComments returns a frame's comments. The stream's last frame also gets
// those that point outside it, as at the end of the capture.
func (x *extraction) takeComments(place framePlace, last bool) (texts []string) {
	comments := x.comments[place]
	if last {
		comments = slices.Concat(slices.Collect(maps.Values(x.comments))...)
		slices.SortFunc(comments, func(a, b comment) int { return a.order - b.order })
	}
	delete(x.comments, place)
	for _, c := range comments {
		texts = append(texts, c.text)
	}
	return texts
}
