package browse

import (
	tea "charm.land/bubbletea/v2"

	"github.com/pcapframes/pcapframes/internal/terminal"
)

// wheelLines is how far one notch moves.
const wheelLines = 3

// point takes a click or a turn of the wheel.
func (m *model) point(mouse tea.Mouse) {
	if m.prompt != nil {
		return
	}
	p, x, y, inPane := m.layOut().paneAt(mouse.X, mouse.Y)
	switch {
	case mouse.Button == tea.MouseWheelUp:
		m.move(p, -wheelLines)
	case mouse.Button == tea.MouseWheelDown:
		m.move(p, wheelLines)
	case mouse.Button != tea.MouseLeft:
	case m.helping:
		m.helping = false
	case mouse.Y == 0:
		m.clickTab(mouse.X)
	case inPane && m.list().len() > 0:
		m.click(p, x, y)
	}
}

func (m *model) clickTab(x int) {
	for t, label := range m.tabLabels() {
		if x -= terminal.Width(label) + len(tabGap); x < 0 {
			m.turnTo(tab(t))
			return
		}
	}
}

// click selects a line of a pane, whose header or title is line 0. A second click is Enter.
func (m *model) click(p pane, x, y int) {
	l, d, again := m.list(), &m.detail, m.focus == p
	switch m.focus = p; {
	case p == listPane && y == 0:
		m.sortByColumn(l.grid.HeaderAt(x))
	case y == 0:
	case p == listPane && l.top+y-1 == l.cursor:
		if again {
			m.enter()
		}
	case p == listPane && l.top+y-1 < l.len():
		l.move(l.top + y - 1 - l.cursor)
	case p == bytesPane:
		if offset, ok := d.dump.byteAt(x, y-1); ok {
			d.tree.selectByte(offset)
		}
	case p == fieldsPane && d.tree != nil && d.tree.top+y-1 == d.tree.cursor:
		d.tree.toggle()
	case p == fieldsPane && d.tree != nil:
		d.tree.move(d.tree.top + y - 1 - d.tree.cursor)
	}
}

// sortByColumn sorts up, then down, then not at all.
func (m *model) sortByColumn(header string) {
	l, order := m.list(), fieldOfHeader(header)
	switch l.order {
	case order:
		order = "-" + order
	case "-" + order:
		order = ""
	}
	if header != "" && l.ask(l.filter, order) != nil {
		m.note = note{terminal.Yellow, header + " is made of several fields; s sorts by one."}
	}
}
