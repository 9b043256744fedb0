package browse

import (
	"context"
	"fmt"
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/pcapframes/pcapframes/internal/browse/index"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

const (
	// pollInterval is how often the screen catches up with the reading.
	pollInterval = 100 * time.Millisecond
	// hiddenPolls is how many of those a tab skips while it is not shown. Each refresh copies its row numbers.
	hiddenPolls = 10
)

// tick is the message to poll.
type tick struct{}

// longestHold is how long keys wait for the result of an earlier one. Over a
// slow link several come at once, and most results take less than this.
const longestHold = 25 * time.Millisecond

// release is the message that ends that wait.
type release struct{}

// model is all that the screen shows.
type model struct {
	ctx     context.Context
	capture capture
	name    string
	status  index.Status
	polls   int

	tabs   [tabCount]*list
	trail  []*list // a tab, and the lists that were opened from it; the last is shown
	detail detail

	width, height int
	focus         pane
	zoomed        bool
	helping       bool
	helpTop       int

	prompt  *prompt  // nil unless one is open
	filters []string // that were entered
	note    note
	writing task

	held     []tea.KeyPressMsg
	touched  bool // by a key or the mouse
	quitting bool
}

// note is a sentence that stands until the next key.
type note struct {
	ink  terminal.Ink
	text string
}

// newModel fails if no tab has the fields of the filter.
func newModel(ctx context.Context, x *index.Index, c Config) (*model, error) {
	m := &model{ctx: ctx, capture: capture{x}, name: index.Name(c.Inputs[0].Path), width: usualWidth, height: usualHeight}
	if more := len(c.Inputs) - 1; more > 0 {
		m.name += " and " + spell.Count(more, "more file")
	}
	m.tabs = m.capture.tabs()
	var mistake error
	for _, t := range []tab{exchangesTab, messagesTab, connectionsTab, incidentsTab, findingsTab, statsTab} {
		if err := m.tabs[t].ask(c.Filter, ""); err != nil {
			mistake = likelier(mistake, err)
		} else if m.trail == nil {
			m.turnTo(t)
		}
	}
	if m.trail == nil {
		return nil, fmt.Errorf("--filter: %w", mistake)
	}
	return m, nil
}

func (m *model) list() *list { return m.trail[len(m.trail)-1] }

func (m *model) turnTo(t tab) { m.trail, m.focus = []*list{m.tabs[t]}, listPane }

func (m *model) open(l *list) {
	// Each list may hold millions of rows.
	const longestTrail = 16
	if len(m.trail) == longestTrail {
		m.trail = slices.Delete(m.trail, 1, 2)
	}
	m.trail, m.focus = append(m.trail, l), listPane
}

// poll learns how far the reading has come. Its end brings the incidents.
func (m *model) poll() {
	m.status = m.capture.Status()
	m.polls++
	found := m.capture.Incidents.Len()
	switch {
	case m.status.Err != nil:
		m.quitting = true
	case !m.status.Done() || found == 0:
	case !m.touched && m.list().filter == "":
		m.turnTo(incidentsTab)
	case m.list().tab != incidentsTab:
		m.note = note{terminal.Yellow, "Found " + spell.Count(found, "incident") + ": press 1."}
	}
}

// Init implements [tea.Model].
func (m *model) Init() tea.Cmd { return tea.Batch(m.nextTick(), m.catchUp(true)) }

func (m *model) nextTick() tea.Cmd {
	if m.status.Done() {
		return nil
	}
	return tea.Tick(pollInterval, func(time.Time) tea.Msg { return tick{} })
}

// Update implements [tea.Model].
func (m *model) Update(message tea.Msg) (tea.Model, tea.Cmd) {
	var cmd tea.Cmd
	var ticked, overdue bool
	switch message := message.(type) {
	case tick:
		m.poll()
		cmd, ticked = m.nextTick(), true
	case release:
		overdue = true
	case finished:
		message()
	case tea.WindowSizeMsg:
		m.width, m.height = message.Width, message.Height
	case tea.KeyPressMsg:
		if m.held = append(m.held, message); len(m.held) == 1 && m.unready() {
			cmd = tea.Tick(longestHold, func(time.Time) tea.Msg { return release{} })
		}
	case tea.PasteMsg:
		if m.prompt != nil {
			m.prompt.paste(message.Content)
		}
	case tea.MouseClickMsg, tea.MouseWheelMsg:
		m.touched, m.note = true, note{}
		m.point(message.(tea.MouseMsg).Mouse())
	}
	cmd = tea.Batch(cmd, m.catchUp(ticked))
	for len(m.held) > 0 && (overdue || !m.unready()) {
		key := m.held[0]
		m.held, m.touched, m.note = m.held[1:], true, note{}
		cmd = tea.Batch(cmd, m.press(key), m.catchUp(false))
	}
	if m.quitting && !m.writing.running() {
		return m, tea.Quit
	}
	return m, cmd
}

// unready reports whether a key would now act on rows or fields that are about to be replaced.
func (m *model) unready() bool {
	l := m.list()
	return m.prompt == nil && (l.asked != nil || l.sought != nil || m.focus != listPane && m.detail.task.running())
}

// catchUp starts what the lists and the detail still need. The tabs that are
// not shown keep up too, so that turning to one takes no time.
func (m *model) catchUp(polled bool) tea.Cmd {
	done := m.status.Done()
	if l := m.list(); l.otherwise != nil && done && l.settled() && l.len() == 0 && l.filter == "" {
		m.trail[len(m.trail)-1] = l.otherwise
	}
	cmds := []tea.Cmd{m.list().update(m.ctx, done || polled), m.detail.follow(m.ctx, m.list())}
	for _, l := range m.tabs {
		cmds = append(cmds, l.update(m.ctx, done || polled && m.polls%hiddenPolls == 0))
	}
	return tea.Batch(cmds...)
}
