package index

import "sync"

// frameStreams remembers the connection of each frame.
type frameStreams struct {
	most int64

	mu sync.Mutex
	// streams is by running frame number, and only appended to. It holds a
	// stream plus 1, or 0 for a frame that may be anyone's, such as an IP fragment.
	streams []uint32
}

// note is [analyze.Options.OnSegment].
func (f *frameStreams) note(stream, frame int64, fragments []int64) {
	if frame > f.most {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	for int64(len(f.streams)) < frame {
		f.streams = append(f.streams, 0)
	}
	if len(fragments) > 0 {
		stream = -1
	}
	f.streams = append(f.streams, uint32(stream+1))
}

// of returns the test for the frames that may belong to a stream.
func (f *frameStreams) of(stream int64) func(frame int64) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	streams := f.streams
	return func(frame int64) bool {
		return frame >= int64(len(streams)) || streams[frame] == 0 || int64(streams[frame]) == stream+1
	}
}
