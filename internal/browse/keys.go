package browse

import (
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/pcapframes/pcapframes/internal/terminal"
)

// toEnd is a move beyond any pane's last line.
const toEnd = 1 << 30

func (m *model) press(key tea.KeyPressMsg) tea.Cmd {
	// A terminal sends Esc and a key that follows at once as that key with Alt.
	if key.Mod&tea.ModAlt != 0 && (m.prompt == nil || key.Code == tea.KeyEscape) {
		m.press(tea.KeyPressMsg{Code: tea.KeyEscape})
		key.Mod &^= tea.ModAlt
	}
	name := key.String()
	switch {
	case name == "ctrl+c":
		return tea.Interrupt
	case name == "ctrl+z":
		return tea.Suspend
	case name == "ctrl+l":
		return tea.ClearScreen
	case m.prompt != nil:
		return m.answer(key)
	}
	if by := distance(name, m.pageHeight()); by != 0 {
		m.move(m.focus, by)
	} else if m.helping {
		m.helping = false
	} else {
		m.command(name)
	}
	return nil
}

// distance returns the lines that a key moves by, or 0.
func distance(key string, page int) int {
	switch key {
	case "up", "k", "ctrl+p":
		return -1
	case "down", "j", "ctrl+n":
		return 1
	case "pgup", "ctrl+b":
		return -page
	case "pgdown", "ctrl+f", "space":
		return page
	case "home", "g":
		return -toEnd
	case "end", "G":
		return toEnd
	}
	return 0
}

func (m *model) pageHeight() int {
	if m.helping {
		return max(m.height-3, 1)
	}
	return max(m.layOut().panes[m.focus].height-1, 1)
}

func (m *model) move(p pane, by int) {
	switch d := &m.detail; {
	case m.helping:
		m.helpTop += by
	case m.list().len() == 0:
		d.top += by
	case p == listPane:
		m.list().move(by)
	case p == bytesPane:
		d.dump.top += by
	case d.tree != nil:
		d.tree.move(by)
	default:
		d.top += by
	}
}

func (m *model) command(key string) {
	l, tree := m.list(), m.detail.tree
	switch key {
	case "q":
		m.quitting = true
	case "?", "f1":
		m.helping, m.helpTop = true, 0
	case "1", "2", "3", "4", "5", "6":
		m.turnTo(tab(key[0] - '1'))
	case "tab":
		m.focus = (m.focus + 1) % m.paneCount()
	case "shift+tab":
		m.focus = (m.focus + m.paneCount() - 1) % m.paneCount()
	case "z":
		m.zoomed = !m.zoomed
	case "enter":
		m.enter()
	case "esc", "backspace":
		m.back()
	case "left", "h":
		if m.focus == fieldsPane && tree != nil {
			tree.fold()
		}
	case "right", "l":
		if m.focus == fieldsPane && tree != nil {
			tree.unfold()
		}
	case "n":
		l.showEvidence(l.shown + 1)
	case "N":
		l.showEvidence(l.shown - 1)
	case "/":
		m.askFilter()
	case "s":
		m.askOrder()
	case "f":
		m.follow()
	case "w":
		if m.hasStream() {
			m.askPath(m.detail.place.Stream)
		}
	case "x":
		m.capture.Stop()
	}
}

func (m *model) enter() {
	switch d := &m.detail; {
	case m.focus == fieldsPane && d.tree != nil:
		d.tree.toggle()
	case d.open != nil:
		m.open(d.open())
	case d.tree != nil:
		m.focus = fieldsPane
	case d.tell != nil:
		m.note = note{terminal.Yellow, "This row leads to no messages."}
	}
}

// back undoes the latest step that is still in force.
func (m *model) back() {
	switch l := m.list(); {
	case m.zoomed:
		m.zoomed = false
	case len(m.trail) > 1:
		l.task.stop()
		m.trail[len(m.trail)-1] = nil
		m.trail, m.focus = m.trail[:len(m.trail)-1], listPane
	case m.focus != listPane:
		m.focus = listPane
	case l.filter != "":
		l.ask("", l.order)
	}
}

// follow narrows exchanges to those of the selected stream, and leads from anything else to its messages.
func (m *model) follow() {
	if !m.hasStream() {
		return
	}
	t := messagesTab
	if m.list().tab == exchangesTab {
		t = exchangesTab
	}
	l := m.capture.ofStream(t, m.detail.place)
	if shown := m.list(); l.tab != shown.tab || l.scope != shown.scope || shown.filter != "" {
		m.open(l)
	}
}

// hasStream also says why not.
func (m *model) hasStream() bool {
	switch {
	case m.detail.place != nil:
		return true
	case m.detail.open != nil:
		m.note = note{terminal.Yellow, "This row is not about one stream; Enter leads to those that are."}
	case m.list().len() > 0:
		m.note = note{terminal.Yellow, "This row is not about one stream."}
	}
	return false
}

// keyLine has the keys that are of use now, as many as fit.
func (m *model) keyLine() string {
	d, always := &m.detail, []string{"? help", "q quit"}
	var keys []string
	add := func(useful bool, key string) {
		if useful {
			keys = append(keys, key)
		}
	}
	switch {
	case m.prompt != nil:
		always = m.prompt.keys()
	case m.helping:
		always = []string{"↑↓ scroll", "Esc close"}
	default:
		folds := m.focus == fieldsPane && d.tree != nil
		add(folds, "Enter fold")
		add(!folds && d.open != nil, "Enter open")
		add(len(m.trail) > 1 || m.zoomed || m.focus != listPane, "Esc back")
		add(len(m.trail) == 1 && !m.zoomed && m.focus == listPane && m.list().filter != "", "Esc clear")
		add(len(m.list().evidence) > 1, "n next")
		add(!m.status.Done() && m.status.Size < 0, "x stop")
		add(m.list().len() > 0, "Tab pane")
		add(m.focus != listPane && !m.zoomed, "z zoom")
		add(true, "/ filter")
		add(m.list().len() > 1, "s sort")
		add(d.place != nil, "f follow")
		add(d.place != nil, "w write")
		add(true, "1-6 tabs")
	}
	for len(keys) > 0 && terminal.Width(strings.Join(append(keys, always...), "  ")) > m.width {
		keys = keys[:len(keys)-1]
	}
	keys = append(keys, always...)
	for i, text := range keys {
		key, effect, _ := strings.Cut(text, " ")
		keys[i] = terminal.Bold.Paint(key) + " " + effect
	}
	return strings.Join(keys, "  ")
}
