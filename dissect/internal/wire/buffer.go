package wire

import (
	"math/bits"
	"sync"
)

// Buffer collects what arrives in pieces. A nil Buffer is empty. Its capacity
// is a power of two, so less than twice its length once that is over smallestBuffer.
type Buffer struct{ data []byte }

const smallestBuffer = 64

// spareBuffers has a pool for each power of two. A busy connection would
// otherwise make more garbage than it has traffic.
var spareBuffers [bits.UintSize]sync.Pool

// Bytes returns the contents, which are valid until With or Release.
func (b *Buffer) Bytes() []byte {
	if b == nil {
		return nil
	}
	return b.data
}

// With returns b, or a larger one in its place, with data added.
func (b *Buffer) With(data []byte) *Buffer {
	if n := len(b.Bytes()) + len(data); b == nil || n > cap(b.data) {
		class := bits.Len(uint(max(n, smallestBuffer) - 1))
		larger, ok := spareBuffers[class].Get().(*Buffer)
		if !ok {
			larger = &Buffer{make([]byte, 0, 1<<class)}
		}
		larger.data = append(larger.data, b.Bytes()...)
		b.Release()
		b = larger
	}
	b.data = append(b.data, data...)
	return b
}

// Release gives b to its next user, who may be on another goroutine.
func (b *Buffer) Release() {
	if b != nil {
		b.data = b.data[:0]
		spareBuffers[bits.Len(uint(cap(b.data)-1))].Put(b)
	}
}
