package browse

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/internal/render/verdict"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

const tabGap = "  "

// linesAbove is the tabs and, if the list is not a whole tab, what it is.
func (m *model) linesAbove() []string {
	l, labels := m.list(), m.tabLabels()
	for t, label := range labels {
		switch {
		case tab(t) == l.tab:
			labels[t] = terminal.Reversed.Strong().Paint(label)
		case tab(t) == incidentsTab && m.hasProblem():
			labels[t] = terminal.Red.Strong().Paint(label)
		}
	}
	lines := []string{strings.Join(labels, tabGap)}
	choice := terminal.Visible(words.Join(words.Labelled("filter", l.filter), words.Labelled("sorted by", l.order)))
	if l.scope != "" || choice != "" {
		// A long shape must not hide that there is a filter.
		scope := terminal.Cut(terminal.Visible(l.tab.String()+words.Labelled("", l.scope)), max(m.width/2, m.width-terminal.Width(choice)-2))
		lines = append(lines, terminal.Cyan.Paint(words.Join(scope, choice)))
	}
	return lines
}

func (m *model) hasProblem() bool {
	d := m.status.Diagnosis
	return d != nil && slices.ContainsFunc(d.Incidents, func(i record.Incident) bool { return i.Severity == record.Problem })
}

// tabLabels has the counts of as many tabs as fit, from the first on. A narrow screen names only the one that is shown.
func (m *model) tabLabels() []string {
	labels, counts := make([]string, tabCount), m.capture.counts()
	for _, counted := range []tab{tabCount, connectionsTab, findingsTab, 0, -1} {
		for t := range tabCount {
			if labels[t] = fmt.Sprint(int(t) + 1); counted >= 0 || t == m.list().tab {
				labels[t] += " " + t.String()
			}
			if t < counted && counts[t] > 0 {
				labels[t] += " (" + spell.Number(counts[t]) + ")"
			}
		}
		if len(strings.Join(labels, tabGap)) <= m.width {
			break
		}
	}
	return labels
}

// linesBelow is what is missing, the status and the keys.
func (m *model) linesBelow() (lines []string) {
	if notices := m.notices(); notices != "" {
		lines = paragraph(m.width, terminal.Yellow, notices)
		lines = lines[:min(len(lines), m.height/8)]
	}
	return append(lines, m.statusLine(), m.keyLine())
}

// notices says what the list lacks.
func (m *model) notices() string {
	l := m.list()
	notices := append([]string{l.source.notice()}, m.status.Notices...)
	if d := m.status.Diagnosis; d != nil && l.tab >= exchangesTab && l.scope == "" {
		if omissions := verdict.Omissions(&d.Audit); omissions != "" {
			notices = append(notices, spell.Sentence(omissions))
		}
	}
	return strings.TrimSpace(strings.Join(notices, " "))
}

func (m *model) statusLine() string {
	l := m.list()
	var position string
	switch {
	case l.asked != nil:
		position = "searching…"
	case l.len() > 0:
		position = spell.Number(l.cursor+1) + " of " + spell.Number(l.len())
	}
	position = words.Join(m.progress(), position)
	said := m.note
	switch {
	case m.writing.running():
		said = note{terminal.Yellow, "Writing the stream…"}
	case said.text != "":
		if terminal.Width(said.text+position) >= m.width {
			position = ""
		}
	case l.arrived && len(l.evidence) > 0:
		said = note{terminal.Cyan, fmt.Sprintf("Evidence %d of %d%s, %s", l.shown+1, len(l.evidence), words.Choose(l.missed, " has no row here", ""), l.evidence[l.shown].what)}
	default:
		said = note{terminal.Faint, m.name}
	}
	return spread(said.ink.Paint(terminal.Visible(said.text)), position, m.width)
}

func (m *model) progress() string {
	switch s := &m.status; {
	case s.Done():
		return ""
	case s.Size <= 0:
		return "reading " + words.ByteSize(s.Read)
	default:
		return fmt.Sprintf("reading %d%%", min(100*s.Read/s.Size, 99))
	}
}
