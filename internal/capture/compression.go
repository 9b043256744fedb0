package capture

import (
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz/lzma"
)

// maxWindow bounds the history that a zstd or xz file may ask for. It admits
// `xz -9`, `zstd --long` and `zstd --ultra -22`, and is the zstd command's own limit.
const maxWindow = 128 << 20

// decompressor is what the libraries have in common.
type decompressor interface {
	io.Reader
	begin(file *buffer) error
}

// compression is a format that a capture may be wrapped in.
type compression struct {
	name string
	pool sync.Pool // of decompressors, whose tables cost more than a small file
}

var (
	gzipFormat  = &compression{name: "gzip", pool: sync.Pool{New: func() any { return new(gzipReader) }}}
	zstdFormat  = &compression{name: "zstd", pool: sync.Pool{New: func() any { return newZstdReader() }}}
	lz4Format   = &compression{name: "lz4", pool: sync.Pool{New: func() any { return lz4Reader{lz4.NewReader(nil)} }}}
	xzFormat    = &compression{name: "xz", pool: sync.Pool{New: func() any { return new(xzReader) }}}
	bzip2Format = &compression{name: "bzip2", pool: sync.Pool{New: func() any { return new(bzip2Reader) }}}
)

type (
	lz4Reader   struct{ *lz4.Reader }
	bzip2Reader struct{ io.Reader }
)

func (r *bzip2Reader) begin(file *buffer) error {
	r.Reader = bzip2.NewReader(file)
	return nil
}

func (r lz4Reader) begin(file *buffer) error {
	r.Reset(&lz4Mender{file: file})
	return nil
}

// sniffCompression returns the format that begins with head, or nil.
func sniffCompression(head []byte) *compression {
	if len(head) < 4 {
		return nil
	}
	switch magic := littleEndian.uint32(head); {
	case magic&0xffffff == 0x088b1f:
		return gzipFormat
	case magic == 0xfd2fb528, isSkippable(magic): // pzstd begins with a skippable frame
		return zstdFormat
	case magic == magicLZ4, magic == magicLZ4Legacy:
		return lz4Format
	case string(head[:4]) == "\xfd7zX":
		return xzFormat
	case string(head[:3]) == "BZh" && head[3] >= '1' && head[3] <= '9':
		return bzip2Format
	}
	return nil
}

// compressedFile reads the decompressed bytes of a file.
type compressedFile struct {
	format       *compression
	file         *buffer
	decompressor decompressor
	started      bool
}

// compressionError is a fault in the compressed bytes, as opposed to a failure
// to read them.
type compressionError struct {
	reason string
	limit  bool
}

func (e *compressionError) Error() string { return e.reason }

func (c *compression) open(file *buffer) *compressedFile {
	return &compressedFile{format: c, file: file, decompressor: c.pool.Get().(decompressor)}
}

func (c *compressedFile) Read(p []byte) (int, error) {
	if !c.started {
		c.started = true
		if err := c.decompressor.begin(c.file); err != nil {
			return 0, c.explain(err)
		}
	}
	n, err := c.decompressor.Read(p)
	if err != nil {
		err = c.explain(err)
	}
	return n, err
}

func (c *compressedFile) explain(err error) error {
	_, largeDictionary := errors.AsType[*lzma.ErrDictSize](err)
	switch {
	case c.file.err != nil && c.file.err != io.EOF:
		return c.file.err
	case err == io.EOF:
		return err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return &compressionError{reason: "the " + c.format.name + " data is cut short"}
	case errors.Is(err, gzip.ErrChecksum), errors.Is(err, zstd.ErrCRCMismatch), errors.Is(err, lz4.ErrInvalidFrameChecksum):
		return &compressionError{reason: "the " + c.format.name + " checksum is wrong, so any earlier byte may be too"}
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return &compressionError{limit: true, reason: fmt.Sprintf(
			"the zstd data needs a window above the limit of %d MiB (zstd -dc --long=31 FILE | pcapframes -)", maxWindow>>20)}
	case largeDictionary:
		return &compressionError{limit: true, reason: fmt.Sprintf(
			"the xz data needs a dictionary above the limit of %d MiB (xz -dc FILE | pcapframes -)", maxWindow>>20)}
	}
	return &compressionError{reason: fmt.Sprintf("the %s data is corrupt (%v)", c.format.name, err)}
}

func (c *compressedFile) release() {
	c.file.release()
	c.format.pool.Put(c.decompressor)
}
