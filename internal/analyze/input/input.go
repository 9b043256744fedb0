// Package input turns paths and readers into frames. It finds the files, opens
// them, reads pipes without getting stuck, and joins files into one capture.
package input

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
)

// Input is one file to read.
type Input struct {
	Path string
	Size int64 // -1 if unknown

	reader  io.Reader   // is read instead of Path
	spooled string      // the copy of a pipe that is read instead
	stored  io.ReaderAt // likewise, with Size bytes
	tee     io.Writer   // takes the bytes as they are read
	walked  bool        // found in a directory, so it need not be a capture
	err     error       // why it cannot be read
}

// FromReader returns an input that is read like a pipe, and never closed.
func FromReader(name string, r io.Reader) Input { return Input{Path: name, Size: -1, reader: r} }

// Tee returns the input, with all that is read of it also written to w.
func (in Input) Tee(w io.Writer) Input {
	in.tee = w
	return in
}

// StoredIn returns the input as a regular file that has these bytes.
func (in Input) StoredIn(bytes io.ReaderAt, size int64) Input {
	in.stored, in.Size, in.reader = bytes, size, nil
	return in
}

// Hooks are what reading may call. Each may be nil.
type Hooks struct {
	// Progress is told of the bytes read since its last call.
	Progress func(bytes int64)
	// BeforeWait is called when a pipe is empty.
	BeforeWait func()
	// PipedSecrets takes the secrets blocks of pipes as they pass. Those of
	// regular files are left to [ScanSecrets].
	PipedSecrets func(keyLog []byte)
}

// regular reports whether the input can be read twice, and without waiting.
func (in *Input) regular() bool { return in.Size >= 0 }

func (in *Input) openBytes(ctx context.Context, h Hooks) (bytes io.ReadCloser, err error) {
	switch path, reader := cmp.Or(in.spooled, in.Path), in.reader; {
	case in.stored != nil:
		bytes = io.NopCloser(io.NewSectionReader(in.stored, 0, in.Size))
	case reader != nil:
		bytes = newPipe(ctx, func() (io.ReadCloser, error) { return io.NopCloser(reader), nil }, h.BeforeWait)
	case !in.regular():
		bytes = newPipe(ctx, func() (io.ReadCloser, error) { return os.Open(path) }, h.BeforeWait)
	default:
		if bytes, err = os.Open(path); err != nil {
			return nil, err
		}
	}
	if in.tee != nil {
		bytes = struct {
			io.Reader
			io.Closer
		}{io.TeeReader(bytes, in.tee), bytes}
	}
	if h.Progress != nil {
		bytes = progressReader{bytes, h.Progress}
	}
	return bytes, nil
}

// Spool lets the input be read twice. A pipe is copied to a temporary file,
// which is read in its place until remove is called.
func (in *Input) Spool(ctx context.Context) (remove func(), err error) {
	if in.err != nil || in.regular() {
		return func() {}, nil
	}
	pipe, err := in.openBytes(ctx, Hooks{})
	if err != nil {
		return nil, err
	}
	defer pipe.Close()
	file, err := os.CreateTemp("", "pcapframes-*")
	if err != nil {
		return nil, err
	}
	remove = func() { os.Remove(file.Name()) }
	size, err := io.Copy(file, pipe)
	if err = errors.Join(err, file.Close()); err != nil {
		remove()
		return nil, err
	}
	in.Size, in.spooled, in.reader = size, file.Name(), nil
	return remove, nil
}

type progressReader struct {
	io.ReadCloser
	progress func(bytes int64)
}

func (r progressReader) Read(b []byte) (int, error) {
	n, err := r.ReadCloser.Read(b)
	r.progress(int64(n))
	return n, err
}
