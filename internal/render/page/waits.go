package page

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	maxWaitRows = 16
	// rowHeight and barHeight are in pixels. The style sheet gives the labels the same height.
	rowHeight = 40
	barHeight = 14
	// thinnest keeps an instant visible.
	thinnest share = 0.004
	// roomForCode is the least width of a bar that can hold an error's code.
	roomForCode share = 0.08
)

// waitPicture shows who waited for whom: a row for each connection, a bar for
// each time that it held or waited, and an arrow to the one that it waited for.
type waitPicture struct {
	Ticks   []axisMark
	Rows    []waitRow
	Bars    []waitBar
	Arrows  []waitArrow
	Height  int
	LeftOut int64 // connections
}

type waitRow struct {
	Stream              int64
	Role, Client, Query string
}

type waitBar struct {
	Left, Width, Right  share
	Top, Middle, Height int
	Class, Tip          string
	Code                int // if there is room for it
}

type waitArrow struct {
	At       share
	From, To int
}

// drawWaits returns nil if no wait has a time.
func drawWaits(waits []record.Wait) *waitPicture {
	waits = slices.DeleteFunc(slices.Clone(waits), func(w record.Wait) bool { return !words.Expressible(w.Time) })
	if len(waits) == 0 {
		return nil
	}
	slices.SortStableFunc(waits, func(a, b record.Wait) int { return a.Time.Compare(b.Time) })
	streams := rowOrder(waits)
	p := &waitPicture{LeftOut: int64(max(len(streams)-maxWaitRows, 0))}
	streams = streams[:min(len(streams), maxWaitRows)]
	waits = slices.DeleteFunc(waits, func(w record.Wait) bool { return !slices.Contains(streams, w.Stream) })

	axis, end := waitAxis(waits)
	p.Ticks, p.Height = axis.Ticks, len(streams)*rowHeight
	for row, stream := range streams {
		own := slices.DeleteFunc(slices.Clone(waits), func(w record.Wait) bool { return w.Stream != stream })
		p.Rows = append(p.Rows, describeRow(own))
		var pointedAt []int
		for _, w := range holdsFirst(own) {
			bar := drawWait(axis, w, end, row)
			p.Bars = append(p.Bars, bar)
			if w.WaitsFor == nil {
				continue
			}
			if target := slices.Index(streams, *w.WaitsFor); target >= 0 && target != row && !slices.Contains(pointedAt, target) {
				pointedAt = append(pointedAt, target)
				p.Arrows = append(p.Arrows, waitArrow{bar.Left, bar.Middle, middleOf(target) + cmp.Compare(row, target)*(barHeight/2+1)})
			}
		}
	}
	return p
}

func middleOf(row int) int { return row*rowHeight + rowHeight/2 }

// holdsFirst is the order of drawing, which leaves a wait on top of a hold.
func holdsFirst(waits []record.Wait) []record.Wait {
	holds := slices.DeleteFunc(slices.Clone(waits), func(w record.Wait) bool { return !w.Holds })
	return append(holds, slices.DeleteFunc(slices.Clone(waits), func(w record.Wait) bool { return w.Holds })...)
}

// rowOrder puts the holders first, and then the others as they began to wait.
func rowOrder(waits []record.Wait) (streams []int64) {
	for _, w := range holdsFirst(waits) {
		if !slices.Contains(streams, w.Stream) {
			streams = append(streams, w.Stream)
		}
	}
	return streams
}

// waitAxis spans waits that are in the order of their beginnings.
func waitAxis(waits []record.Wait) (axis *timeline, end time.Time) {
	end = waits[len(waits)-1].Time
	for _, w := range waits {
		if words.Expressible(w.Until) && w.Until.After(end) {
			end = w.Until
		}
	}
	axis = &timeline{start: waits[0].Time.UnixMicro(), width: 1}
	axis.bars = max(end.UnixMicro()-axis.start, 1)
	axis.drawAxis()
	if ticks := axis.Ticks; len(ticks) > maxTicks/2+1 { // the picture is half as wide as the timeline
		axis.Ticks = nil
		for pair := range slices.Chunk(ticks, 2) {
			axis.Ticks = append(axis.Ticks, pair[0])
		}
	}
	return axis, end
}

func describeRow(own []record.Wait) waitRow {
	row := waitRow{Stream: own[0].Stream, Client: own[0].Client, Query: own[0].Query}
	var holds, waits bool
	var targets []string
	var failure string
	for _, w := range own {
		holds, waits = holds || w.Holds, waits || !w.Holds
		if w.ErrorCode != 0 {
			failure = fmt.Sprint("gets ", w.ErrorCode)
		}
		if w.WaitsFor != nil && !slices.Contains(targets, strconv.FormatInt(*w.WaitsFor, 10)) {
			targets = append(targets, strconv.FormatInt(*w.WaitsFor, 10))
		}
	}
	row.Role = words.Join(words.Choose(holds, "holds", ""), words.Choose(waits, cmp.Or(words.Labelled("waits for", words.Enumerate(targets)), "waits"), ""), failure)
	return row
}

// drawWait lets a wait whose end is unknown last until the picture's.
func drawWait(axis *timeline, w record.Wait, end time.Time, row int) waitBar {
	if words.Expressible(w.Until) {
		end = w.Until
	}
	bar := waitBar{Left: axis.at(w.Time), Middle: middleOf(row), Top: middleOf(row) - barHeight/2, Height: barHeight, Class: "waited"}
	bar.Width = max(axis.at(end)-bar.Left, thinnest)
	bar.Right = bar.Left + bar.Width
	took := words.Duration(max(end.UnixMicro()-w.Time.UnixMicro(), 0))
	switch {
	case w.Holds:
		bar.Class, bar.Tip = "holds", "held for "+took
	case w.ErrorCode != 0:
		bar.Class, bar.Tip = "lost", fmt.Sprintf("waited %s, and failed with %d", took, w.ErrorCode)
	default:
		bar.Tip = "waited " + took
	}
	if bar.Width >= roomForCode {
		bar.Code = w.ErrorCode
	}
	bar.Tip += words.Labelled(":", w.Query)
	return bar
}
