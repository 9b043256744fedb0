package browse

import (
	"context"

	tea "charm.land/bubbletea/v2"
)

// task is a place for work off the drawing loop. Only the latest work counts.
type task struct{ cancel context.CancelFunc }

// finished is the message that brings the result of a task back to the loop.
type finished func()

// start abandons any earlier work. The new work must not touch the model, but what it returns may.
func (t *task) start(ctx context.Context, work func(context.Context) finished) tea.Cmd {
	t.stop()
	ctx, t.cancel = context.WithCancel(ctx)
	return func() tea.Msg {
		finish := work(ctx)
		return finished(func() {
			if ctx.Err() == nil {
				t.stop()
				finish()
			}
		})
	}
}

func (t *task) running() bool { return t.cancel != nil }

func (t *task) stop() {
	if t.running() {
		t.cancel()
		t.cancel = nil
	}
}
