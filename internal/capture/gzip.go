package capture

import (
	"bufio"
	"io"

	"github.com/klauspost/compress/gzip"
)

// gzipReader goes from member to member by itself, because the library takes
// the zeros that tapes and dd pad a file with for a broken header.
type gzipReader struct {
	member gzip.Reader
	file   bufio.Reader // the inflater is fastest on this type, and leaves the rest in it
	ended  bool         // the member has
}

func (r *gzipReader) begin(file *buffer) error {
	r.file.Reset(file)
	return r.beginMember()
}

func (r *gzipReader) beginMember() error {
	r.ended = false
	err := r.member.Reset(&r.file)
	r.member.Multistream(false)
	return err
}

func (r *gzipReader) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && len(p) > 0 {
		if r.ended {
			if err = r.skipZeros(); err == nil {
				err = r.beginMember()
			}
		} else if n, err = r.member.Read(p); err == io.EOF {
			r.ended, err = true, nil
		}
	}
	return n, err
}

func (r *gzipReader) skipZeros() error {
	for {
		if b, err := r.file.ReadByte(); err != nil {
			return err
		} else if b != 0 {
			return r.file.UnreadByte()
		}
	}
}
