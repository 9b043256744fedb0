package browse

import (
	"errors"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/pcapframes/pcapframes/internal/filter/display"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

// prompt is a question at the bottom of the screen.
type prompt struct {
	label string
	editor
	// submit takes the answer. With an error the prompt stays open.
	submit  func(string) (tea.Cmd, error)
	mistake error

	// These may be left out.
	oneKey   bool // any key is the answer
	example  string
	complete func(before string) (start int, candidates []display.Name)
	history  []string

	recalled int // steps back in the history
	cycle    *cycle
}

// cycle is the candidates that Tab goes through.
type cycle struct {
	start, at  int
	candidates []display.Name
}

func (m *model) askFilter() {
	l := m.list()
	names := l.source.filterNames()
	m.prompt = &prompt{label: "Filter", history: m.filters, example: "such as " + l.tab.exampleFilter(),
		complete: func(before string) (int, []display.Name) { return display.Complete(before, names) },
		submit: func(text string) (tea.Cmd, error) {
			if strings.TrimSpace(text) == "" {
				return nil, l.ask("", l.order)
			}
			m.filters = append(slices.DeleteFunc(slices.Clone(m.filters), func(old string) bool { return old == text }), text)
			return nil, l.ask(text, l.order)
		}}
	m.prompt.set(l.filter)
}

func (t tab) exampleFilter() string {
	return [...]string{
		"severity == problem && affected > 10",
		`severity == error || rule contains "tcp"`,
		"end == reset && ip.addr == 10.0.3.0/24",
		`duration > 200ms && query contains "orders"`,
		`from == server && summary ~ "lock"`,
		"user == app, which chooses exchanges, or p95 > 10ms",
	}[t]
}

func (m *model) askOrder() {
	l := m.list()
	names := l.source.sortNames()
	m.prompt = &prompt{label: "Sort by", example: "a field, -field to descend, or nothing for the first order",
		complete: func(before string) (int, []display.Name) {
			start := strings.LastIndexAny(before, ", +-") + 1
			return start, slices.DeleteFunc(slices.Clone(names), func(n display.Name) bool { return !strings.HasPrefix(n.Name, before[start:]) })
		},
		submit: func(text string) (tea.Cmd, error) {
			if _, err := l.source.compile("", text); err != nil {
				return nil, err
			}
			return nil, l.ask(l.filter, strings.TrimFunc(text, isOrderSeparator))
		}}
}

// answer gives a key to the prompt.
func (m *model) answer(key tea.KeyPressMsg) (cmd tea.Cmd) {
	p := m.prompt
	cycle := p.cycle
	p.mistake, p.cycle = nil, nil
	switch name := key.String(); {
	case p.oneKey:
		m.prompt = nil
		cmd, _ = p.submit(name)
	case name == "esc":
		m.prompt = nil
	case name == "enter":
		if cmd, p.mistake = p.submit(p.String()); p.mistake == nil {
			m.prompt = nil
		}
	case name == "tab":
		p.next(cycle, 1)
	case name == "shift+tab":
		p.next(cycle, -1)
	case name == "up":
		p.recall(1)
	case name == "down":
		p.recall(-1)
	default:
		p.press(key)
	}
	return cmd
}

func (p *prompt) paste(text string) {
	p.mistake, p.cycle = nil, nil
	p.insert(text)
}

func (p *prompt) recall(steps int) {
	if len(p.history) == 0 {
		return
	}
	if p.recalled = clamp(p.recalled+steps, len(p.history)+1); p.recalled == 0 {
		p.set("")
	} else {
		p.set(p.history[len(p.history)-p.recalled])
	}
}

// next completes the word before the cursor, or goes on to another candidate.
func (p *prompt) next(c *cycle, step int) {
	if c == nil {
		if c = p.candidates(); len(c.candidates) == 0 {
			return
		}
		step = max(step, 0) // from before the first, or after the last
	}
	c.at = (c.at + step + len(c.candidates)) % len(c.candidates)
	p.replace(c.start, c.candidates[c.at].Name)
	p.cycle = c
}

func (p *prompt) candidates() *cycle {
	c := &cycle{at: -1}
	if p.complete != nil {
		c.start, c.candidates = p.complete(p.before())
	}
	return c
}

func (p *prompt) keys() []string {
	switch {
	case p.oneKey:
		return []string{"y replace it", "n choose another name", "Esc cancel"}
	case p.complete == nil:
		return []string{"Enter write", "Ctrl-U clear", "Esc cancel"}
	case len(p.history) > 0:
		return []string{"Enter apply", "Tab complete", "↑ earlier", "Ctrl-U clear", "Esc cancel"}
	}
	return []string{"Enter apply", "Tab complete", "Ctrl-U clear", "Esc cancel"}
}

// draw returns the line that is typed and those below it, and the cursor's column.
func (p *prompt) draw(width int) (lines []string, cursor int) {
	label := terminal.Cut(terminal.Visible(p.label), width-2)
	if p.oneKey {
		return []string{terminal.Yellow.Strong().Paint(label)}, terminal.Width(label) + 1
	}
	label += ": "
	margin := terminal.Width(label)
	hidden := p.hidden(width - margin)
	text := p.String()[hidden:]
	cursor = margin + terminal.Width(p.before()[hidden:])
	label = terminal.Bold.Paint(label)

	if p.mistake == nil {
		if text == "" {
			text = terminal.Faint.Paint(p.example)
		}
		return append([]string{label + text}, p.suggestions(width)...), cursor
	}
	lines = []string{label + text}
	if e, ok := errors.AsType[*display.Error](p.mistake); ok && e.Expression == p.String() && e.Start >= hidden {
		before, at, after := text[:e.Start-hidden], text[e.Start-hidden:e.End-hidden], text[e.End-hidden:]
		lines = []string{label + before + terminal.Red.Strong().Paint(at) + after,
			terminal.Spaces(margin+terminal.Width(before)) + terminal.Red.Paint(strings.Repeat("^", max(terminal.Width(at), 1)))}
	}
	problem := paragraph(width, terminal.Red, p.mistake.Error())
	return append(lines, problem[:min(len(problem), 3)]...), cursor
}

// suggestions is a line of candidates, and one with the meaning of the chosen or only one.
func (p *prompt) suggestions(width int) []string {
	c := p.cycle
	if p.complete == nil {
		return nil
	} else if c == nil {
		c = p.candidates()
	}
	var line, meaning string
	for i, n := range c.candidates {
		name := n.Name
		if i <= c.at && len(line)+len(name) >= width-1 {
			line = "… " // the chosen one stays in sight
		}
		if i == c.at || len(c.candidates) == 1 {
			meaning = strings.ReplaceAll(n.Meaning, "`", "")
		}
		if i == c.at {
			name = terminal.Reversed.Paint(name)
		}
		line += name + "  "
	}
	return []string{strings.TrimSpace(line), terminal.Faint.Paint(meaning)}
}
