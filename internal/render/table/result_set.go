package table

import (
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// heldCells bounds the values that wait for the conversation's own table to be laid out.
	heldCells = 16 << 10
	// valueWidth is what a value keeps when the screen is too narrow for all.
	valueWidth = 10
)

// resultSet is the rows of one result, as a table of its own among the messages.
type resultSet struct {
	table *terminal.Table
	width int
	rows  [][]cell // not yet handed to table
}

func newResultSet(p *terminal.Printer, first *record.Message) *resultSet {
	columns := []column{{Header: "MSG", Right: true}, {Header: "FRAME", Right: true}}
	for _, f := range first.Fields {
		const widestName = 32
		name := terminal.Cut(terminal.Visible(f.Name), widestName)
		columns = append(columns, column{Header: name, Right: isNumber(f.Value), Wants: max(valueWidth, terminal.Width(name))})
	}
	return &resultSet{table: p.Table(columns...), width: len(first.Fields)}
}

func isNumber(literal string) bool { return strings.Trim(literal, "-.0123456789") == "" }

// add takes a row. One that is too long to be kept whole lacks its last values.
func (r *resultSet) add(m *record.Message) {
	row := []cell{ordinal(m.Message), ordinal(m.Frame)}
	for _, f := range m.Fields {
		row = append(row, cell{Text: f.Value})
	}
	r.rows = append(r.rows, append(row, slices.Repeat([]cell{{Text: "…"}}, r.width-len(m.Fields))...))
}

// addRow puts a row into the result set at hand, or begins one.
func (c *Conversation) addRow(m *record.Message) {
	if c.result != nil && len(m.Fields) > c.result.width {
		c.endResult()
	}
	if c.result == nil {
		c.result = newResultSet(c.printer, m)
		c.table.Aside(c.printer.Blank)
	}
	c.result.add(m)
	if c.held += c.result.width; c.held >= heldCells {
		c.passRows()
		c.table.Settle()
		c.held = 0
	}
}

// passRows has the rows so far follow the messages so far.
func (c *Conversation) passRows() {
	table, rows := c.result.table, c.result.rows
	c.result.rows = nil
	c.table.Aside(func() {
		for _, row := range rows {
			table.Row(row...)
		}
	})
}

func (c *Conversation) endResult() {
	if c.result != nil {
		c.passRows()
		c.table.Aside(c.result.table.Close)
		c.table.Aside(c.printer.Blank)
		c.result = nil
	}
}

// withStatus returns an OK or an EOF with the names of its status flags in its summary.
func withStatus(m *record.Message) *record.Message {
	var names []string
	for _, f := range m.Fields {
		if f.Name == "status" {
			for _, flag := range f.Children {
				names = append(names, flag.Name)
			}
		}
	}
	if names == nil {
		return m
	}
	named := *m
	named.Summary += " [" + strings.Join(names, " ") + "]"
	return &named
}
