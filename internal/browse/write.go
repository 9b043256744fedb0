package browse

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

func (m *model) askPath(stream int64) {
	if m.writing.running() {
		m.note = note{terminal.Yellow, "A stream is still being written."}
		return
	}
	m.askPathFrom(stream, fmt.Sprintf("stream-%d.pcapng", stream), nil)
}

func (m *model) askPathFrom(stream int64, path string, mistake error) {
	m.prompt = &prompt{label: fmt.Sprintf("Write stream %d to", stream), mistake: mistake, submit: func(path string) (tea.Cmd, error) {
		if path = strings.TrimSpace(path); path == "" {
			return nil, errors.New("name a file")
		}
		return m.write(stream, path, false), nil
	}}
	m.prompt.set(path)
}

func (m *model) write(stream int64, path string, replace bool) tea.Cmd {
	x := m.capture.Index
	return m.writing.start(m.ctx, func(ctx context.Context) finished {
		frames, err := x.WriteStream(ctx, stream, expandHome(path), replace)
		return func() {
			switch {
			case err == nil:
				m.note = note{terminal.Green, fmt.Sprintf("Wrote %s of stream %d, unmasked, to %s", spell.Count(frames, "frame"), stream, path)}
				return
			case errors.Is(err, fs.ErrExist) && !replace:
				m.askToReplace(stream, path)
			default:
				m.askPathFrom(stream, path, err)
			}
			m.quitting = false // or the user would take the file for written
		}
	})
}

func (m *model) askToReplace(stream int64, path string) {
	m.prompt = &prompt{label: filepath.Base(path) + " exists. Replace it?", oneKey: true, submit: func(key string) (tea.Cmd, error) {
		switch key {
		case "y", "Y":
			return m.write(stream, path, true), nil
		case "n", "N":
			m.askPathFrom(stream, path, nil)
		default:
			m.note = note{terminal.Yellow, "Nothing was written."}
		}
		return nil, nil
	}}
}

// expandHome does what a shell would with a leading ~/.
func expandHome(path string) string {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	return path
}
