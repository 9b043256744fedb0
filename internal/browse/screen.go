package browse

import (
	"fmt"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/pcapframes/pcapframes/internal/render/table"
	"github.com/pcapframes/pcapframes/internal/render/verdict"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

// View implements [tea.Model].
func (m *model) View() tea.View {
	v := tea.View{AltScreen: true, MouseMode: tea.MouseModeCellMotion}
	var lines []string
	switch {
	case m.width < smallestWidth || m.height < smallestHeight:
		lines = terminal.Wrap("The window is too small. q quits.", m.width)
	case m.helping:
		lines = m.drawHelp()
	default:
		lines = m.drawPanes()
		if m.prompt != nil { // it covers the lowest lines, so that nothing moves
			asked, x := m.prompt.draw(m.width)
			y := m.height - 1 - len(asked)
			lines[y-1] = rule("", "", m.width, false)
			copy(lines[y:], asked)
			v.Cursor = tea.NewCursor(min(x, m.width-1), y)
		}
	}
	lines = lines[:min(len(lines), m.height)]
	for i, line := range lines {
		lines[i] = strings.TrimRight(fit(line, m.width), " ")
	}
	v.Content = strings.Join(lines, "\n")
	return v
}

func (m *model) drawPanes() []string {
	s := m.layOut()
	lines := make([]string, m.height)
	copy(lines, s.above)
	for p, b := range s.panes {
		if b.height == 0 {
			continue
		}
		drawn := m.drawPane(pane(p), b)
		for y := range b.height {
			var line string
			if y < len(drawn) {
				line = drawn[y]
			}
			lines[b.y+y] = fit(lines[b.y+y], b.x) + fit(line, b.width)
		}
	}
	copy(lines[m.height-len(s.below):], s.below)
	return lines
}

func (m *model) drawPane(p pane, b box) []string {
	l, d, focused := m.list(), &m.detail, m.focus == p
	switch {
	case l.len() == 0:
		return drawPage("", printed(b.width, m.tellWhyEmpty), &d.top, b, false)
	case p == listPane:
		return l.draw(b.width, b.height, focused)
	case d.tree == nil:
		return drawPage(d.title, printed(b.width, d.tell), &d.top, b, focused)
	case p == fieldsPane:
		lines := d.tree.draw(b.width, b.height-1, focused)
		return slices.Insert(lines, 0, rule(d.title, more(d.tree.top, len(lines), len(d.tree.lines)), b.width, focused))
	case d.task.running():
		return []string{rule("Bytes", "reading…", b.width, focused)}
	}
	marked, title := d.tree.marked(), "Bytes"
	if marked.to > marked.from {
		title += fmt.Sprintf(": %d at %#04x", marked.to-marked.from, marked.from)
	}
	return drawPage(title, d.dump.lines(marked, b.width, b.height-1), &d.dump.top, b, focused)
}

// drawPage returns a title, and the lines from top on.
func drawPage(title string, lines []string, top *int, b box, focused bool) []string {
	seen := window(lines, top, b.height-1)
	return append([]string{rule(title, more(*top, len(seen), len(lines)), b.width, focused)}, seen...)
}

// more says how many lines are out of sight.
func more(top, seen, all int) string {
	below := all - top - seen
	return strings.TrimSpace(words.Choose(top > 0, fmt.Sprint("↑", top), "") + words.Choose(below > 0, fmt.Sprint(" ↓", below), ""))
}

// rule is a line across a pane, with its title and a remark.
func rule(title, remark string, width int, focused bool) string {
	ink := terminal.Bold
	if focused {
		ink = terminal.Reversed.Strong()
	}
	if remark != "" {
		remark = " " + remark + " ─"
	}
	if title != "" {
		title = " " + terminal.Cut(terminal.Visible(title), width-terminal.Width(remark)-4) + " "
	}
	line := strings.Repeat("─", max(width-1-terminal.Width(title+remark), 0))
	return terminal.Faint.Paint("─") + ink.Paint(title) + terminal.Faint.Paint(line+remark)
}

// tellWhyEmpty stands in for a list without rows.
func (m *model) tellWhyEmpty(p *terminal.Printer) {
	say := func(text string) { p.Paragraph(0, terminal.Plain, text) }
	l, d := m.list(), m.status.Diagnosis
	records := strings.ToLower(l.tab.String())
	switch {
	case d == nil && l.tab == incidentsTab:
		say("Incidents come when the reading has ended. x ends it now.")
	case d == nil && l.tab == connectionsTab && m.capture.Connections.Len() == 0:
		say("Connections come as they end, and the rest when the reading has.")
	case d == nil:
		say("No " + records + " so far.")
	case !l.settled():
	case l.filter != "" && m.capture.counts()[l.tab] > 0:
		say("No " + records + " match the filter" + words.Choose(strings.Contains(l.filter, " contains "), " (contains minds case, and matches does not)", "") + ". / changes it.")
	case l.tab == incidentsTab:
		table.Diagnosis(p, d)
	case len(d.Files[0].Filters) > 0:
		say("No " + records + " match " + words.Shell(d.Files[0].Filters) + ".")
	case l.tab == findingsTab:
		_, sentence := verdict.Judge(&d.Audit)
		say(sentence)
	case d.Summary.Connections == 0:
		say("No " + records + ": there is no TCP traffic.")
	default:
		say("No " + records + words.Labelled("", l.scope) + ". " + words.Choose(d.Summary.Messages > 0, "5 shows the messages.", "3 shows the connections."))
	}
}
