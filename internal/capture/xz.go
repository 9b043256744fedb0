package capture

import (
	"io"

	"github.com/ulikunitz/xz"
)

// xzReader checks that a file ends with a footer, because the library takes a
// cut between two blocks for the end.
type xzReader struct {
	streams *xz.Reader
	file    xzTail
}

// xzTail passes a file on, and remembers the last two bytes that are no padding.
type xzTail struct {
	*buffer
	last [2]byte
}

func (t *xzTail) Read(p []byte) (int, error) {
	n, err := t.buffer.Read(p)
	for _, b := range p[:n] {
		if b != 0 {
			t.last = [2]byte{t.last[1], b}
		}
	}
	return n, err
}

func (r *xzReader) begin(file *buffer) (err error) {
	r.file = xzTail{buffer: file}
	r.streams, err = xz.ReaderConfig{DictCap: maxWindow}.NewReader(&r.file)
	return err
}

func (r *xzReader) Read(p []byte) (int, error) {
	const footerMagic = "YZ"
	n, err := r.streams.Read(p)
	if err == io.EOF && string(r.file.last[:]) != footerMagic {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}
