package analyze

import (
	"bytes"
	"context"
	"sync"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/capture"
)

// source gives the frames of one capture, which is one file or several joined.
// Their numbers run on from file to file.
type source struct {
	files []*inputFile // in path order
	join  *join        // nil for one file
	last  dissect.Frame
}

func openSource(ctx context.Context, inputs []Input, h *hooks) *source {
	s := new(source)
	for _, in := range inputs {
		s.files = append(s.files, &inputFile{Input: in})
	}
	if len(inputs) == 1 {
		s.files[0].open(ctx, h)
	} else {
		s.join = newJoin(ctx, s.files, h)
	}
	return s
}

// next returns a frame that is valid until the next call, or nil at the end.
func (s *source) next() (frame *capture.Frame) {
	if s.join != nil {
		frame = s.join.next()
	} else {
		frame = s.files[0].next()
	}
	if frame != nil {
		s.last = dissect.Frame{Number: frame.Number, Time: frame.Time}
	}
	return frame
}

// keepFrames is [capture.Reader.KeepFrames]. It reports false for a join, which has many readers.
func (s *source) keepFrames(fresh func() []byte) bool {
	if s.join == nil {
		s.files[0].reader.KeepFrames(fresh)
	}
	return s.join == nil
}

// locate returns the file that holds a frame, and the frame's number in it.
// Any goroutine may ask.
func (s *source) locate(frame int64) (*inputFile, int64) {
	if s.join == nil || frame == 0 {
		return s.files[0], frame
	}
	return s.join.numbering.locate(frame)
}

func (s *source) close() {
	for _, f := range s.files {
		f.close()
	}
}

// blockFrames is the most frames for which a byte can name the file.
const blockFrames = 256

// numbering remembers where each frame of a join came from, in about a byte a
// frame where files interleave and in less where they do not.
type numbering struct {
	mu     sync.Mutex
	frames int64
	blocks []block
}

type block struct {
	starts []fileFrame // each file's first frame in the block
	which  []byte      // for each frame, an index into starts; nil while there is one
}

type fileFrame struct {
	file  *inputFile
	frame int64
}

// add returns the running number of a file's next frame.
func (n *numbering) add(file *inputFile, frame int64) int64 {
	n.mu.Lock()
	defer n.mu.Unlock()
	at := n.frames % blockFrames
	if at == 0 {
		n.blocks = append(n.blocks, block{})
	}
	b := &n.blocks[len(n.blocks)-1]
	i := 0
	for i < len(b.starts) && b.starts[i].file != file {
		i++
	}
	if i == len(b.starts) {
		b.starts = append(b.starts, fileFrame{file, frame})
	}
	if i > 0 {
		if b.which == nil {
			b.which = make([]byte, blockFrames)
		}
		b.which[at] = byte(i)
	}
	n.frames++
	return n.frames
}

func (n *numbering) locate(frame int64) (*inputFile, int64) {
	n.mu.Lock()
	defer n.mu.Unlock()
	b, at := &n.blocks[(frame-1)/blockFrames], (frame-1)%blockFrames
	if b.which == nil {
		return b.starts[0].file, b.starts[0].frame + at
	}
	start := b.starts[b.which[at]]
	return start.file, start.frame + int64(bytes.Count(b.which[:at], b.which[at:at+1]))
}
