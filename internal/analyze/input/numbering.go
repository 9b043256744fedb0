package input

import (
	"bytes"
	"sync"
)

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
	file  *File
	frame int64
}

// add returns the running number of a file's next frame.
func (n *numbering) add(file *File, frame int64) int64 {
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

func (n *numbering) locate(frame int64) (*File, int64) {
	n.mu.Lock()
	defer n.mu.Unlock()
	b, at := &n.blocks[(frame-1)/blockFrames], (frame-1)%blockFrames
	if b.which == nil {
		return b.starts[0].file, b.starts[0].frame + at
	}
	start := b.starts[b.which[at]]
	return start.file, start.frame + int64(bytes.Count(b.which[:at], b.which[at:at+1]))
}
