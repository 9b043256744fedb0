package terminal

import "strings"

// Grid gives each row of a scrolling list one line, with the layout of a
// [Table]. Columns only grow, so that they keep still as rows come and go.
type Grid struct {
	columns []Column
	widest  []Cell // of each column so far
	slots   []slot
}

// NewGrid begins a grid.
func NewGrid(columns []Column) *Grid {
	g := &Grid{columns: columns, widest: make([]Cell, len(columns))}
	g.widest[0].Text = " " // a layout needs one column
	return g
}

// Fit makes the cells of rows visible, and lays the columns out for them.
func (g *Grid) Fit(rows [][]Cell, screen int) {
	for _, row := range rows {
		for i := range row {
			c, widest := &row[i], &g.widest[i]
			c.Text, c.Tail = Visible(c.Text), Visible(c.Tail)
			// No cell is drawn wider than the screen, so measuring may stop there.
			if width := Width(head(c.Text, screen)) + Width(head(c.Tail, screen)); width > len(widest.Text) {
				widest.Text = Spaces(width)
			}
		}
	}
	l := newLayout(g.columns, [][]Cell{g.widest}, true, screen)
	if g.slots = l.slots; l.below != nil {
		l.below.width = narrowestElastic
		g.slots = append(g.slots, *l.below)
	}
}

// Header returns the line of headers.
func (g *Grid) Header() string {
	headers := make([]Cell, len(g.columns))
	for i, column := range g.columns {
		headers[i] = Cell{Text: column.Header, Ink: Bold}
	}
	return g.Line(headers)
}

// Line draws one of the rows that were fitted. A very narrow screen may not hold all of it.
func (g *Grid) Line(row []Cell) string {
	texts := make([]string, len(g.slots))
	for i, s := range g.slots {
		cell := row[s.index]
		text := cell.Text + cell.Tail
		if len(head(text, s.width)) < len(text) {
			text = cell.cut(s.width)
		}
		if padding := Spaces(s.width - Width(text)); s.Right {
			texts[i] = padding + cell.Ink.Paint(text)
		} else {
			texts[i] = cell.Ink.Paint(text) + padding
		}
	}
	return strings.Join(texts, gap)
}

// HeaderAt returns the header of the column that is drawn at x, if any.
func (g *Grid) HeaderAt(x int) string {
	for _, s := range g.slots {
		if x -= s.width + len(gap); x < 0 {
			return s.Header
		}
	}
	return ""
}
