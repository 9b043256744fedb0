package browse

import (
	"context"
	"slices"

	tea "charm.land/bubbletea/v2"

	"github.com/pcapframes/pcapframes/internal/browse/index"
	"github.com/pcapframes/pcapframes/internal/render/table"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

// detail is the lower panes, which follow the list's cursor.
type detail struct {
	of row
	entry

	top  int   // of what is told
	tree *tree // nil unless the row has a message
	dump dump
	task task
}

// row is one of a list. The zero row is none.
type row struct {
	list *list
	id   index.ID
}

// follow turns to the row under the cursor, and fetches its message.
func (d *detail) follow(ctx context.Context, l *list) tea.Cmd {
	var at row
	var e entry
	if l.len() > 0 {
		at, e = row{l, l.rows.ID(l.cursor)}, l.rows.entry(l.cursor)
	}
	if d.entry = e; at == d.of { // a stat changes during the reading
		return nil
	}
	d.task.stop()
	if *d = (detail{of: at, entry: e}); e.fetch == nil {
		return nil
	}
	d.tree = newTree(e.about, []record.Field{{Name: "Summary", Value: e.summary}})
	return d.task.start(ctx, func(ctx context.Context) finished {
		m, err := e.fetch(ctx)
		return func() { d.show(m, err) }
	})
}

func (d *detail) show(m *record.Message, err error) {
	own := []record.Field{{Name: "Summary", Value: d.summary}}
	if err != nil {
		d.tree = newTree(d.about, append(own, record.Field{Name: "No detail", Value: spell.Sentence(err.Error())}))
		return
	}
	if len(m.Fields) > 0 {
		own = m.Fields
	}
	d.tree = newTree(append(slices.Clip(d.about), table.MessageField(m)), own)
	d.dump = dump{head: m.Head, length: m.Length}
}
