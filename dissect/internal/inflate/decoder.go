package inflate

import (
	"bytes"
	"errors"
	"io"
	"sync"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
)

// Format is a compression format.
type Format uint8

const (
	Zlib Format = iota + 1 // RFC 1950
	Zstd                   // RFC 8878
)

func (f Format) String() string {
	if f == Zstd {
		return "zstd"
	}
	return "zlib"
}

// MaxWindow is the largest zstd window. A MySQL envelope holds no more than this.
const MaxWindow = 16 << 20

// pieceLength is how much is inflated at a time.
const pieceLength = 64 << 10

// window returns the most that any frame of the zstd body that starts with head
// may ask for. The budget is charged once, so the first frame sets it for all.
func window(head []byte) uint64 {
	const least = 1 << 20
	var h zstd.Header
	if h.Decode(head) != nil {
		return least
	}
	if h.SingleSegment {
		h.WindowSize = h.FrameContentSize
	}
	return min(max(h.WindowSize, least), MaxWindow)
}

// cost estimates the memory of a decoder for the body that starts with head.
func (f Format) cost(head []byte) int64 {
	if f == Zstd {
		return int64(window(head)) + 2<<20
	}
	return 192 << 10
}

// decoder holds what is too costly to make for each body.
type decoder struct {
	zlib   io.ReadCloser
	zstd   *zstd.Decoder
	window uint64 // that zstd is set to
	whole  bytes.Reader
	tail   tailReader            // what zstd reads through
	chunk  [pieceLength + 1]byte // the extra byte shows that a piece is not the last
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

// run inflates in, which starts with head, to out. If *partial is set when the
// input runs out, what was inflated until then is delivered too.
func (d *decoder) run(format Format, head []byte, in io.Reader, out Output, partial *bool) Result {
	r, err := d.open(format, head, in)
	var size int64
	filled := 0
	for err == nil {
		for filled < len(d.chunk) && err == nil {
			var n int
			n, err = r.Read(d.chunk[filled:])
			filled, size = filled+n, size+int64(n)
		}
		piece := d.chunk[:filled]
		if err == nil {
			piece = piece[:pieceLength]
		}
		deliver := err == nil || err == io.EOF || err == io.ErrUnexpectedEOF && *partial
		if deliver && len(piece) > 0 && !out.Inflated(piece) {
			d.tail.in = nil
			return Result{Status: Stopped, Size: size}
		}
		filled = copy(d.chunk[:], d.chunk[len(piece):filled])
	}
	d.tail.in = nil
	if errors.Is(err, zstd.ErrWindowSizeExceeded) && !d.tail.endsFrameHeader() {
		return Result{Status: Corrupt, Size: size}
	}
	return classify(err, size)
}

func (d *decoder) open(format Format, head []byte, in io.Reader) (r io.Reader, err error) {
	switch {
	case format == Zstd:
		d.tail = tailReader{in: in}
		return d.openZstd(window(head), &d.tail)
	case d.zlib == nil:
		d.zlib, err = zlib.NewReader(in)
		return d.zlib, err
	default:
		return d.zlib, d.zlib.(zlib.Resetter).Reset(in, nil)
	}
}

func (d *decoder) openZstd(window uint64, in io.Reader) (r io.Reader, err error) {
	switch {
	case d.zstd == nil:
		d.zstd, err = zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true), zstd.WithDecoderMaxWindow(window))
	case d.window == window:
		err = d.zstd.Reset(in)
	default:
		err = d.zstd.ResetWithOptions(in, zstd.WithDecoderMaxWindow(window))
	}
	d.window = window
	return d.zstd, err
}

// tailReader remembers the last bytes that were read. zstd has one error for a
// frame that asks for too wide a window, which is our limit, and for a block
// that is larger than its frame allows, which is corrupt. It reads no further
// than it must, so only where it stopped tells the two apart.
type tailReader struct {
	in   io.Reader
	last [18]byte // the longest frame header
}

func (t *tailReader) Read(p []byte) (int, error) {
	n, err := t.in.Read(p)
	fresh := p[max(n-len(t.last), 0):n]
	kept := copy(t.last[:], t.last[len(fresh):])
	copy(t.last[kept:], fresh)
	return n, err
}

// endsFrameHeader reports whether the last thing read was a frame's header.
func (t *tailReader) endsFrameHeader() bool {
	for i := range t.last {
		var h zstd.Header
		if h.Decode(t.last[i:]) == nil && h.HeaderSize == len(t.last)-i {
			return true
		}
	}
	return false
}
