package browse

import (
	"context"

	tea "charm.land/bubbletea/v2"

	"github.com/pcapframes/pcapframes/internal/browse/index"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

// rowsAbove is how many rows are seen above one that the cursor is sent to.
const rowsAbove = 2

// list is the upper pane: some records of one type, and a cursor.
type list struct {
	tab       tab
	source    source
	scope     string // what it is narrowed to, as in "of stream 9"
	otherwise *list  // stands in if it has no rows

	filter, order string
	asked         selection // nil once the rows answer those two
	rows          rows      // nil until the first answer
	task          task

	evidence []mark
	shown    int          // of the evidence
	sought   *index.Place // where the cursor is to go
	arrived  bool         // it has gone as near as it could, and not been moved since
	missed   bool         // no row is of that stream

	grid        *terminal.Grid
	cursor, top int
	anchored    bool // the cursor stays on its record, even from the first row
	trailing    bool // the cursor stays on the last row as more come
}

// mark is a piece of an incident's evidence.
type mark struct {
	index.Place
	what string
}

func newList(t tab, s source) *list {
	l := &list{tab: t, source: s, grid: terminal.NewGrid(s.columns())}
	l.ask("", "") // which cannot be wrong
	return l
}

// firstWithRows chains lists, so that each stands in for an empty one before it.
func firstWithRows(lists ...*list) *list {
	for i := range len(lists) - 1 {
		lists[i].otherwise = lists[i+1]
	}
	return lists[0]
}

// ask sets the filter and the order, unless one is wrong. The rows stay until the new ones are found.
func (l *list) ask(filter, order string) error {
	asked, err := l.source.compile(filter, order)
	if err != nil {
		return err
	}
	if l.anchored, l.arrived, l.trailing = order == l.order, false, false; !l.anchored {
		l.cursor = 0
	}
	l.task.stop()
	l.filter, l.order, l.asked = filter, order, asked
	return nil
}

func (l *list) showEvidence(n int) {
	if len(l.evidence) > 0 {
		l.task.stop()
		l.shown = (n + len(l.evidence)) % len(l.evidence)
		l.sought = &l.evidence[l.shown].Place
	}
}

// update starts the work that is due. With refresh, that includes rows that have been read since.
func (l *list) update(ctx context.Context, refresh bool) tea.Cmd {
	find, sought := l.asked, l.sought
	switch {
	case l.task.running():
		return nil
	case find != nil:
	case sought != nil || refresh && l.rows.Stale():
		find = l.rows.refresh
	default:
		return nil
	}
	return l.task.start(ctx, func(ctx context.Context) finished {
		found, err := find(ctx)
		at := -1
		if err == nil && sought != nil {
			at = found.nearest(*sought)
		}
		return func() { l.show(found, at) }
	})
}

// show takes new rows. The cursor goes to a position, or for -1 stays on its record.
func (l *list) show(found rows, at int) {
	line := l.cursor - l.top
	if l.sought != nil {
		l.arrived, l.missed, l.trailing, line = true, at < 0, false, rowsAbove
	}
	switch {
	case at >= 0:
		l.cursor = at
	case l.trailing:
		l.cursor = max(found.Len()-1, 0)
	case l.len() > 0 && (l.cursor > 0 || l.anchored):
		l.cursor = max(found.Position(l.rows.ID(l.cursor)), 0)
	}
	l.top = max(l.cursor-line, 0)
	l.rows, l.asked, l.sought, l.anchored = found, nil, nil, false
}

func (l *list) len() int {
	if l.rows == nil {
		return 0
	}
	return l.rows.Len()
}

// settled reports whether the rows are all that there are so far.
func (l *list) settled() bool { return l.asked == nil && !l.rows.Stale() }

func (l *list) move(by int) {
	l.cursor, l.trailing, l.arrived = clamp(l.cursor+by, l.len()), by >= toEnd, false
}

// draw returns the header and the rows.
func (l *list) draw(width, height int, focused bool) []string {
	height--
	l.top = clamp(reveal(l.top, height, l.cursor, l.cursor), l.len()-height+1)
	var visible [][]terminal.Cell
	for i := l.top; i < min(l.top+height, l.len()); i++ {
		visible = append(visible, l.rows.cells(i))
	}
	l.grid.Fit(visible, width)
	lines := []string{l.grid.Header()}
	for i, row := range visible {
		line := l.grid.Line(row)
		if l.top+i == l.cursor {
			line = highlight(line, width, focused)
		}
		lines = append(lines, line)
	}
	return lines
}
