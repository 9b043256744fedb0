package index

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/extract"
)

// WriteStream writes one connection to path as a pcapng, as `extract` does, and
// returns the number of its frames. Of a pipe it writes what has come so far.
// If there is such a file and replace is not set, the error is [fs.ErrExist].
func (x *Index) WriteStream(ctx context.Context, stream int64, path string, replace bool) (frames int64, err error) {
	x.writing.Lock()
	defer x.writing.Unlock()
	inputs, err := x.again()
	switch info, missing := os.Stat(path); {
	case ctx.Err() != nil:
		return 0, ctx.Err()
	case err != nil:
		return 0, err
	case x.options.Redact:
		return 0, errors.New("frames cannot be redacted, so none are written with --redact")
	case path == input.Stdin:
		return 0, errors.New("standard output is the screen; name a file")
	case missing == nil && !info.Mode().IsRegular():
		return 0, fmt.Errorf("cannot write %s: it is not a regular file", path)
	}
	if !replace {
		// Taking the name now also protects a file that would appear during the reading.
		if err := reserve(path); err != nil {
			return 0, err
		}
		defer func() {
			if err != nil {
				os.Remove(path)
			}
		}()
	}
	return extract.Stream(ctx, inputs, x.options, stream, path, false)
}

func reserve(path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if e, failed := errors.AsType[*fs.PathError](err); failed {
		return fmt.Errorf("cannot write %s: %w", path, e.Err)
	}
	return file.Close()
}
