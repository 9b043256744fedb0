// Package extract writes one connection of a capture as a pcapng file, with its
// findings as comments that Wireshark shows on the frames.
package extract

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// File is a pcapng file being written. It appears under its name, whole, at
// Commit. After an error, every later call returns that error.
type File struct {
	path       string // as the user gave it
	file       *os.File
	target     string // the name that Commit gives to file; empty if it is written in place
	out        *bufio.Writer
	block      []byte
	interfaces map[ngInterface]uint32
	err        error
}

// Create begins the file that will be at path, which must not be one of inputs
// under any name. "-" is standard output, and among inputs standard input.
//
// A new file is readable by its owner alone, because frames and secrets are
// not masked.
func Create(path string, inputs []string) (*File, error) {
	f := &File{path: path, interfaces: map[ngInterface]uint32{}}
	if err := f.open(inputs); err != nil {
		return nil, f.fail(err)
	}
	f.out = bufio.NewWriterSize(f.file, 64<<10)
	f.writeSection()
	return f, nil
}

func (f *File) open(inputs []string) error {
	existing, err := stat(f.path, os.Stdout)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return f.openBeside(f.path)
	case err != nil:
		return err
	case existing.IsDir():
		return errors.New("it is a directory")
	case existing.Mode().IsRegular() && isAmong(existing, inputs):
		return errors.New("it is an input; choose another name")
	case f.path == "-":
		f.file = os.Stdout
		return nil
	case !existing.Mode().IsRegular(): // a pipe or a device must not be replaced
		f.file, err = os.OpenFile(f.path, os.O_WRONLY, 0)
		return err
	}
	target, err := filepath.EvalSymlinks(f.path)
	if err != nil {
		return err
	}
	return f.openBeside(target)
}

// openBeside opens a temporary file in the directory of target, from where
// renaming is atomic.
func (f *File) openBeside(target string) (err error) {
	directory, _ := filepath.Split(target)
	f.target = target
	f.file, err = os.CreateTemp(cmp.Or(directory, "."), ".pcapframes-*")
	return err
}

func stat(path string, dash *os.File) (fs.FileInfo, error) {
	if path == "-" {
		return dash.Stat()
	}
	return os.Stat(path)
}

func isAmong(file fs.FileInfo, inputs []string) bool {
	for _, path := range inputs {
		if input, err := stat(path, os.Stdin); err == nil && os.SameFile(file, input) {
			return true
		}
	}
	return false
}

// Commit completes the file. If it fails, whatever was at the path is untouched.
func (f *File) Commit() error {
	defer f.Discard()
	if f.err != nil {
		return f.err
	}
	if err := f.out.Flush(); err != nil {
		return f.fail(err)
	}
	if f.target == "" {
		return nil
	}
	if err := f.file.Sync(); err != nil {
		return f.fail(err)
	}
	if err := f.file.Close(); err != nil {
		return f.fail(err)
	}
	if err := os.Rename(f.file.Name(), f.target); err != nil {
		return f.fail(err)
	}
	f.file = nil
	return nil
}

// Discard removes an unfinished file. After Commit it does nothing, so it can
// be deferred.
func (f *File) Discard() {
	if f.file != nil && f.path != "-" {
		f.file.Close()
		if f.target != "" {
			os.Remove(f.file.Name())
		}
	}
	f.file = nil
	f.fail(fs.ErrClosed)
}

// fail keeps the first error, under the user's name for the file rather than
// the temporary one.
func (f *File) fail(err error) error {
	if f.err == nil {
		if cause := errors.Unwrap(err); cause != nil {
			err = cause
		}
		name := f.path
		if name == "-" {
			name = "to standard output"
		}
		f.err = fmt.Errorf("cannot write %s: %w", name, err)
	}
	return f.err
}
