package input

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// notAFile is why an entry of a directory is passed over unopened.
type notAFile string

func (e notAFile) Error() string { return string(e) }

// Find lists the files that paths name, in path order. It walks directories,
// but follows no link to a directory inside one. A file that is named twice is
// listed once. A bad path becomes an input that is reported as unreadable.
func Find(paths []string) []Input {
	f := finder{seen: map[string]int{}}
	// Sorted, so that the order of paths does not decide which spelling is kept.
	for _, path := range slices.Sorted(slices.Values(paths)) {
		f.named(path)
	}
	slices.SortFunc(f.inputs, func(a, b Input) int { return strings.Compare(a.Path, b.Path) })
	return f.inputs
}

type finder struct {
	inputs []Input
	seen   map[string]int // absolute path to index in inputs
}

func (f *finder) named(path string) {
	if path == Stdin {
		f.add(FromReader(path, os.Stdin))
		return
	}
	switch info, err := os.Stat(path); {
	case err != nil:
		f.add(Input{Path: path, Size: -1, err: err})
	case info.IsDir():
		f.walk(path)
	case info.Mode().IsRegular():
		f.add(Input{Path: path, Size: info.Size()})
	default:
		f.add(Input{Path: path, Size: -1})
	}
}

// walk is not filepath.WalkDir, which would not enter a named link to a directory.
func (f *finder) walk(dir string) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		f.add(Input{Path: dir, Size: -1, err: err})
	}
	for _, entry := range entries {
		in := Input{Path: filepath.Join(dir, entry.Name()), Size: -1, walked: true}
		if entry.IsDir() {
			f.walk(in.Path)
			continue
		}
		if in.Path == Stdin {
			in.Path = "." + string(filepath.Separator) + in.Path
		}
		switch info, err := os.Stat(in.Path); {
		case err != nil && entry.Type() == fs.ModeSymlink:
			in.err = notAFile("a link that leads nowhere")
		case err != nil:
			in.err = err
		case info.IsDir():
			in.err = notAFile("a link to a directory, which is not followed")
		case !info.Mode().IsRegular():
			in.err = notAFile("a pipe, socket or device, which is read only when named")
		default:
			in.Size = info.Size()
		}
		f.add(in)
	}
}

func (f *finder) add(in Input) {
	key, err := filepath.Abs(in.Path)
	if err != nil || in.Path == Stdin {
		key = in.Path
	}
	if i, ok := f.seen[key]; !ok {
		f.seen[key] = len(f.inputs)
		f.inputs = append(f.inputs, in)
	} else if f.inputs[i].walked && !in.walked {
		f.inputs[i] = in
	}
}
