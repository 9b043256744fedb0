package capture

import (
	"math"

	"github.com/klauspost/compress/zstd"
)

// RFC 8878, 3.1.1.
const (
	zstdBlockHeader = 3
	zstdLastBlock   = 1 // a flag in it
	zstdRepeated    = 1 // the type of a block that holds one byte, whatever its size
	zstdMaxBlock    = 128 << 10
	zstdChecksum    = 4
)

type zstdReader struct{ *zstd.Decoder }

func newZstdReader() zstdReader {
	// With a concurrency of 1 it starts no goroutine and does not read ahead.
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1),
		zstd.WithDecoderMaxWindow(maxWindow), zstd.WithDecoderMaxMemory(maxWindow))
	if err != nil {
		panic(err) // the options are constants
	}
	return zstdReader{decoder}
}

func (r zstdReader) begin(file *buffer) error { return r.Reset(&zstdMender{file: file}) }

// zstdMender passes on a zstd file. If that is cut in a checksum, the block
// before it is no longer marked as the last, or the decompressor would drop it.
type zstdMender struct {
	file     *buffer
	ahead    int // bytes to pass on before the next header
	inFrame  bool
	checksum bool
}

func (m *zstdMender) Read(p []byte) (int, error) {
	if m.ahead == 0 {
		m.ahead = m.measure()
	}
	n, err := m.file.Read(p[:min(len(p), m.ahead)])
	m.ahead -= n
	return n, err
}

// measure returns the size of the frame header or block that comes next. What
// it does not know, it leaves to the decompressor.
func (m *zstdMender) measure() int {
	const theRest = math.MaxInt
	if !m.inFrame {
		var h zstd.Header
		if m.file.has(zstd.HeaderMaxSize); h.Decode(m.file.unread()) != nil {
			return theRest
		}
		m.inFrame, m.checksum = !h.Skippable, h.HasCheckSum
		return int(min(int64(h.HeaderSize)+int64(h.SkippableSize), theRest))
	}
	if !m.file.has(zstdBlockHeader) {
		return theRest
	}
	b := m.file.unread()
	header := int(b[0]) | int(b[1])<<8 | int(b[2])<<16
	size := zstdBlockHeader + header>>3
	if header>>1&3 == zstdRepeated {
		size = zstdBlockHeader + 1
	}
	switch m.inFrame = header&zstdLastBlock == 0; {
	case m.inFrame || !m.checksum:
		return size
	case size > zstdBlockHeader+zstdMaxBlock:
	case m.file.has(size + zstdChecksum):
		return size + zstdChecksum
	case m.file.has(size):
		m.file.truncate(size)
		m.file.unread()[0] &^= zstdLastBlock
	}
	return theRest
}
