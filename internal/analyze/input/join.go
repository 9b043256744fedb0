package input

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/internal/capture"
)

// maxOpenFiles is how many joined files may overlap in time. A further one
// waits for one of them to end, so its frames come late.
const maxOpenFiles = 64

// join reads files as one capture. Each is opened when its time has come; the
// frames of those that overlap are interleaved by timestamp.
type join struct {
	ctx       context.Context
	hooks     Hooks
	waiting   []*lookahead // by first timestamp
	open      []*lookahead // in that order too, which settles ties
	given     *lookahead   // whose frame the caller has
	numbering numbering
	delayed   *File // the first that maxOpenFiles held up
}

// lookahead is a file with two frames read ahead, so that one outlying timestamp
// cannot hold back the rest of it.
type lookahead struct {
	file        *File
	head, after capture.Frame // Number is 0 for none
	due         time.Time     // of head
	started     bool
}

func newJoin(ctx context.Context, files []*File, h Hooks) *join {
	j := &join{ctx: ctx, hooks: h}
	for _, f := range files {
		t := &lookahead{file: f}
		if f.regular() {
			peek := lookahead{file: &File{Input: f.Input}}
			peek.start(ctx, Hooks{})
			peek.file.close()
			t.due = peek.due
		} else {
			t.start(ctx, h) // a pipe cannot be opened again
		}
		j.waiting = append(j.waiting, t)
	}
	slices.SortStableFunc(j.waiting, func(a, b *lookahead) int {
		if order := a.due.Compare(b.due); order != 0 {
			return order
		}
		return strings.Compare(naturalKey(a.file.Path), naturalKey(b.file.Path))
	})
	return j
}

var digits = regexp.MustCompile(`[0-9]+`)

// naturalKey sorts ring.pcap2 before ring.pcap10, by putting its length before each number.
func naturalKey(path string) string {
	return digits.ReplaceAllStringFunc(path, func(number string) string {
		number = cmp.Or(strings.TrimLeft(number, "0"), "0")
		return string(rune('0'+len(number))) + number
	})
}

func (j *join) next() *capture.Frame {
	if j.given != nil {
		j.given.advance()
	}
	for {
		j.open = slices.DeleteFunc(j.open, func(t *lookahead) bool { return t.head.Number == 0 })
		j.given = nil
		if len(j.open) > 0 {
			j.given = slices.MinFunc(j.open, func(a, b *lookahead) int { return a.due.Compare(b.due) })
		}
		if len(j.waiting) == 0 || j.given != nil && !j.waiting[0].due.Before(j.given.due) {
			break
		}
		if len(j.open) == maxOpenFiles {
			j.delayed = cmp.Or(j.delayed, j.waiting[0].file)
			break
		}
		t := j.waiting[0]
		t.start(j.ctx, j.hooks)
		j.waiting[0], j.waiting, j.open = nil, j.waiting[1:], append(j.open, t)
	}
	if j.given == nil {
		return nil
	}
	frame := &j.given.head
	frame.Number = j.numbering.add(j.given.file, frame.Number)
	return frame
}

func (t *lookahead) start(ctx context.Context, h Hooks) {
	if !t.started {
		t.started = true
		t.file.open(ctx, h)
		t.advance()
		t.advance()
	}
}

func (t *lookahead) advance() {
	buffer := t.head.Data[:0]
	t.head, t.after = t.after, capture.Frame{}
	t.due = t.head.Time
	if frame := t.file.next(); frame != nil {
		t.after = *frame
		t.after.Data = append(buffer, frame.Data...)
		if frame.Time.Before(t.due) {
			t.due = frame.Time
		}
	}
}
