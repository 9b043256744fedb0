package browse

import (
	"bytes"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/browse/index"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

const pileUp = "lock-pileup.pcap.zst"

// driver stands in for bubbletea and the terminal. It runs commands one after another.
type driver struct {
	testing.TB
	m    *model
	quit bool
}

func recorded(name string) Config {
	return Config{Inputs: input.Find([]string{analyzetest.Recorded(name)})}
}

func piped(traffic analyzetest.Traffic) Config {
	return Config{Inputs: []input.Input{input.FromReader(input.Stdin, bytes.NewReader(traffic.Pcap()))}}
}

// begin does not wait for the reading.
func begin(t testing.TB, c Config) *driver {
	t.Helper()
	x := index.Open(t.Context(), c.Inputs, c.Options, func(*record.File) {})
	t.Cleanup(x.Close)
	m, err := newModel(t.Context(), x, c)
	if err != nil {
		t.Fatal(err)
	}
	return &driver{TB: t, m: m}
}

func browse(t testing.TB, c Config) *driver {
	t.Helper()
	return begin(t, c).readToEnd()
}

func (d *driver) readToEnd() *driver {
	<-d.m.capture.Done()
	return d.send(tick{})
}

func (d *driver) send(message tea.Msg) *driver {
	_, cmd := d.m.Update(message)
	d.m.View()
	d.run(cmd)
	return d
}

func (d *driver) run(cmd tea.Cmd) {
	if cmd == nil {
		return
	}
	switch message := cmd().(type) {
	case tea.BatchMsg:
		for _, cmd := range message {
			d.run(cmd)
		}
	case tea.QuitMsg:
		d.quit = true
	case finished, release:
		d.send(message)
	}
}

var namedKeys = map[string]tea.KeyPressMsg{
	"Enter": {Code: tea.KeyEnter}, "Esc": {Code: tea.KeyEscape}, "Tab": {Code: tea.KeyTab}, "Up": {Code: tea.KeyUp}, "Down": {Code: tea.KeyDown},
	"Left": {Code: tea.KeyLeft}, "Right": {Code: tea.KeyRight}, "Home": {Code: tea.KeyHome}, "End": {Code: tea.KeyEnd}, "PgDn": {Code: tea.KeyPgDown},
	"Backspace": {Code: tea.KeyBackspace}, "Ctrl-U": {Code: 'u', Mod: tea.ModCtrl}, "Ctrl-W": {Code: 'w', Mod: tea.ModCtrl},
	"Shift-Tab": {Code: tea.KeyTab, Mod: tea.ModShift}, "Esc-Esc": {Code: tea.KeyEscape, Mod: tea.ModAlt},
}

// press takes the names of keys, and text to type.
func (d *driver) press(keys ...string) *driver {
	for _, text := range keys {
		if key, named := namedKeys[text]; named {
			d.send(key)
			continue
		}
		for _, r := range text {
			d.send(tea.KeyPressMsg{Code: r, Text: string(r)})
		}
	}
	return d
}

// click points at the first place where text stands.
func (d *driver) click(text string) *driver {
	d.Helper()
	d.shows(text)
	before, _, _ := strings.Cut(d.screen(), text)
	x := terminal.Width(before[strings.LastIndexByte(before, '\n')+1:])
	return d.send(tea.MouseClickMsg{X: x, Y: strings.Count(before, "\n"), Button: tea.MouseLeft})
}

func (d *driver) resize(width, height int) *driver {
	return d.send(tea.WindowSizeMsg{Width: width, Height: height})
}

func (d *driver) screen() string { return ansi.Strip(d.m.View().Content) }

func (d *driver) shows(texts ...string) *driver {
	d.Helper()
	for _, text := range texts {
		if !strings.Contains(d.screen(), text) {
			d.Fatalf("the screen lacks %q:\n%s", text, d.screen())
		}
	}
	return d
}

func (d *driver) lacks(text string) *driver {
	d.Helper()
	if strings.Contains(d.screen(), text) {
		d.Fatalf("the screen has %q:\n%s", text, d.screen())
	}
	return d
}

// marks demands text that is reversed, and no more around it.
func (d *driver) marks(text string) *driver {
	d.Helper()
	if content := d.m.View().Content; !strings.Contains(content, terminal.Reversed.Paint(text)) {
		d.Fatalf("%q is not marked:\n%q", text, content)
	}
	return d
}
