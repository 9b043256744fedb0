// Package browse shows one capture in the terminal, in Wireshark's three panes.
// docs/browse.md says how it is used.
//
// The [model] is bubbletea's: keys and results change it, and it is drawn after
// each. It never waits. Whatever may take long is a [task], which asks package index.
package browse

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"
	"golang.org/x/term"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/browse/index"
	"github.com/pcapframes/pcapframes/report/record"
)

// headStart is how long the reading has before the screen is taken. A small
// capture then opens on its incidents, and a bad one never opens.
const headStart = 60 * time.Millisecond

var (
	// ErrNoTerminal is returned if there is no screen, or there are no keys.
	ErrNoTerminal = errors.New("browse needs a terminal; diagnose, audit, connections, exchanges, messages, stats and show write the same to a pipe or a file")
	// ErrInterrupted is returned after Ctrl-C.
	ErrInterrupted = tea.ErrInterrupted
)

// Config says what to browse.
type Config struct {
	Inputs   []input.Input // several need Options.Join
	Options  analyze.Options
	Describe func(*record.File) // adds the arguments that `show` would need
	Filter   string             // the first expression of each tab that has its fields
	Color    bool
}

// Run takes the terminal until the user quits or ctx is done, and restores it.
func Run(ctx context.Context, c Config) error {
	keys := os.Stdin
	if !term.IsTerminal(int(keys.Fd())) {
		in, out, err := tea.OpenTTY()
		if err != nil {
			return ErrNoTerminal
		}
		defer in.Close()
		defer out.Close()
		keys = in
	}

	ctx, cancel := context.WithCancel(ctx)
	x := index.Open(ctx, c.Inputs, c.Options, c.Describe)
	defer x.Close()
	defer cancel()
	m, err := newModel(ctx, x, c)
	if err != nil {
		return err
	}
	select {
	case <-x.Done():
	case <-time.After(headStart):
	}
	if m.poll(); m.status.Err == nil {
		// The inks are the terminal's own eight, so there is nothing to detect.
		profile := colorprofile.ASCII
		if c.Color {
			profile = colorprofile.ANSI
		}
		_, err = tea.NewProgram(m, tea.WithContext(ctx), tea.WithInput(keys), tea.WithColorProfile(profile), tea.WithoutSignalHandler()).Run()
		if err != nil {
			return err
		}
	}
	if fault, ok := errors.AsType[*index.Fault](m.status.Err); ok {
		fmt.Fprintf(os.Stderr, "%s\n", fault.Stack)
	}
	return m.status.Err
}
