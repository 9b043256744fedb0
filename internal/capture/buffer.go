package capture

import (
	"io"
	"io/fs"
	"sync"
)

// bufferSize makes system calls rare while the bytes still fit a core's cache.
const bufferSize = 256 << 10

// maxEmptyReads is the patience with a reader that returns neither bytes nor
// an error, as in bufio.
const maxEmptyReads = 100

var buffers = sync.Pool{New: func() any { return new([bufferSize]byte) }}

// buffer lends out the bytes of its input in place. Unlike a bufio.Reader it
// can peek at a record of any size.
type buffer struct {
	input      io.Reader
	pooled     *[bufferSize]byte
	space      []byte        // pooled, or something larger once a record has needed it
	start, end int           // of the unread bytes in space
	offset     int64         // of space[start] in the input
	err        error         // what ended the input
	fresh      func() []byte // see [Reader.KeepFrames]
}

func newBuffer(input io.Reader) *buffer {
	pooled := buffers.Get().(*[bufferSize]byte)
	return &buffer{input: input, pooled: pooled, space: pooled[:]}
}

func (b *buffer) release() {
	if b.fresh == nil {
		buffers.Put(b.pooled)
	}
	*b = buffer{err: fs.ErrClosed}
}

// unread returns the bytes at hand. They stay in place until has or skip must
// read more.
func (b *buffer) unread() []byte { return b.space[b.start:b.end:b.end] }

// has reports whether n bytes are at hand, and reads only if they are not yet.
func (b *buffer) has(n int) bool { return b.end-b.start >= n || b.fill(n) }

// advance consumes n bytes that are at hand.
func (b *buffer) advance(n int) {
	b.start += n
	b.offset += int64(n)
}

// truncate drops all but the first n of the bytes at hand.
func (b *buffer) truncate(n int) { b.end = b.start + n }

// skip consumes n bytes without keeping them, and reports whether there were
// that many.
func (b *buffer) skip(n int64) bool {
	for n > 0 && b.has(1) {
		step := min(n, int64(b.end-b.start))
		b.advance(int(step))
		n -= step
	}
	return n == 0
}

func (b *buffer) fill(n int) bool {
	if b.err != nil {
		return false
	}
	if b.start > 0 && b.start+n > len(b.space) {
		unread := b.unread()
		if b.fresh != nil {
			if b.space = b.fresh(); len(b.space) <= len(unread) {
				b.space = make([]byte, 2*len(unread))
			}
		}
		b.start, b.end = 0, copy(b.space, unread)
	}
	for empty := 0; b.end-b.start < n && b.err == nil; {
		if b.end == len(b.space) {
			// Bytes that have arrived pay for the growth, not a declared length.
			b.space = append(make([]byte, 0, 2*b.end), b.space...)[:2*b.end]
		}
		var count int
		count, b.err = b.input.Read(b.space[b.end:])
		b.end += count
		if count > 0 {
			empty = 0
		} else if empty++; empty == maxEmptyReads && b.err == nil {
			b.err = io.ErrNoProgress
		}
	}
	return b.end-b.start >= n
}

// Read lets a decompressor take over an input whose first bytes were sniffed.
func (b *buffer) Read(p []byte) (int, error) {
	if !b.has(1) {
		return 0, b.err
	}
	n := copy(p, b.unread())
	b.advance(n)
	return n, nil
}
