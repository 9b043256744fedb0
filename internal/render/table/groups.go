package table

import (
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// Groups prints a row for each group, and draws its course if time is divided.
func Groups(p *terminal.Printer, g *record.Grouping) {
	const figures = 8 // the columns of [Stats] that do not name the group
	columns := slices.Clone(Stats.columns[:figures])
	axis := newAxis(g)
	if axis != nil {
		p.Paragraph(0, terminal.Faint, axis.caption())
		columns[5].Spare = 2 // the drawings say more than P95
		columns = append(columns, column{Header: "RATE"}, column{Header: "MEAN LATENCY", Spare: 1})
	}
	for _, name := range g.By {
		c := groupColumn(name, g.By)
		if axis != nil {
			c.Wants = min(c.Wants, 24) // and leave room for the drawings
		}
		columns = append(columns, c)
	}
	table := p.Table(columns...)
	var cells []cell
	for i := range g.Groups {
		group := &g.Groups[i]
		cells = Stats.row(cells[:0], &group.Stat)[:figures]
		if axis != nil {
			rate, latency := axis.draw(group.Periods)
			cells = append(cells, cell{Text: rate, Ink: terminal.Cyan}, cell{Text: latency, Ink: terminal.Cyan})
		}
		for _, value := range group.Values {
			cells = append(cells, cell{Text: value})
		}
		if group.Other {
			cells[len(cells)-1].Text = group.Shape
		} else if !slices.ContainsFunc(group.Values, func(value string) bool { return value != "" }) {
			cells[len(cells)-1] = cell{Text: "(none)", Ink: terminal.Faint}
		}
		table.Row(cells...)
	}
	table.Close()
	printPartial(p, g.Partial)
}

func groupColumn(name string, by []string) column {
	c := column{Header: strings.ToUpper(name)}
	switch name {
	case "protocol":
		if slices.Contains(by, "shape") {
			c.Spare = 6
		}
	case "shape", "query", "parameters", "error", "note":
		c.Wants = 36
	case "file", "last_file", "command", "host", "user", "database":
		c.Wants = 16
	}
	return c
}
