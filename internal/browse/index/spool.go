package index

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"sync"
)

// spool keeps what came through a pipe, so that it can be read again. Its file
// is the user's alone, and has no name.
type spool struct {
	most int64

	mu     sync.Mutex
	file   *os.File
	linked bool // the system keeps the name of an open file
	size   int64
	err    error
}

// Write never fails, because the rows do not depend on the copy.
func (s *spool) Write(b []byte) (int, error) {
	if _, _, err := s.contents(); err != nil {
		return len(b), nil
	}
	n, err := s.append(b)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.size += int64(n); err != nil {
		if pathError, ok := errors.AsType[*fs.PathError](err); ok {
			err = fmt.Errorf("%w in %s", pathError.Err, os.TempDir())
		}
		s.err = fmt.Errorf("the piped capture is kept only up to %d MiB (%w), so later messages cannot be taken apart and no stream can be written; "+
			"browse a file instead", s.size>>20, err)
	}
	return len(b), nil
}

// append takes no lock while it waits for the disk.
func (s *spool) append(b []byte) (int, error) {
	if s.size+int64(len(b)) > s.most {
		return 0, errors.New("the limit")
	}
	if s.file == nil {
		file, err := os.CreateTemp("", "pcapframes-*")
		if err != nil {
			return 0, err
		}
		linked := os.Remove(file.Name()) != nil
		s.mu.Lock()
		s.file, s.linked = file, linked
		s.mu.Unlock()
	}
	return s.file.Write(b)
}

// contents returns the bytes so far, and why there will be no more, if so.
func (s *spool) contents() (io.ReaderAt, int64, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.file == nil {
		return strings.NewReader(""), 0, s.err
	}
	return s.file, s.size, s.err
}

func (s *spool) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.file != nil {
		s.file.Close()
	}
	if s.linked {
		os.Remove(s.file.Name())
	}
}
