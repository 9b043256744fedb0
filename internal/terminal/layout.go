package terminal

import "slices"

// Column describes one column of a [Table].
type Column struct {
	Header string
	Right  bool // aligned to the right, as numbers are
	// Wants makes the column elastic: its cells may be cut, and spare columns
	// are left out to give it this width. Other cells are never cut.
	Wants int
	// Spills puts a cell that is too long on a line above its row instead of
	// cutting it, as df does with a long name.
	Spills bool
	// Wraps, on the last column, continues a cell on further lines instead of
	// cutting it: beside the others if the column gets what it wants, else below.
	Wraps bool
	// Spare columns are left out of a narrow screen, the highest first.
	Spare int
}

// Cell is the text of one column in one row.
type Cell struct {
	Text string
	// Tail follows Text. Where the cell is cut, it may keep half of the width.
	Tail string
	Ink  Ink
}

const (
	gap = "  "
	// narrowestElastic is the width below which a cut cell says nothing.
	narrowestElastic = 10
)

// slot is a column that is shown.
type slot struct {
	Column
	index   int // in a row
	natural int // the width of its widest cell so far
	width   int
}

type layout struct {
	slots  []slot
	screen int   // 0 if there is no limit
	below  *slot // the last column, if it has no room beside the others
}

// newLayout chooses the columns for a sample of rows. If these are all the
// rows, empty columns are left out too.
func newLayout(columns []Column, sample [][]Cell, complete bool, screen int) *layout {
	l := &layout{screen: screen}
	for i, column := range columns {
		natural := 0
		for _, row := range sample {
			natural = max(natural, Width(row[i].Text)+Width(row[i].Tail))
		}
		if !complete {
			natural = max(natural, column.Wants, 1)
		}
		if natural > 0 {
			l.slots = append(l.slots, slot{Column: column, index: i, natural: max(natural, Width(column.Header))})
		}
	}
	var dropped []slot
	for screen > 0 && l.total(slot.wanted) > screen {
		sparest := slices.MaxFunc(l.slots, func(a, b slot) int { return a.Spare - b.Spare })
		if sparest.Spare == 0 {
			break
		}
		l.slots = slices.DeleteFunc(l.slots, func(s slot) bool { return s.index == sparest.index })
		dropped = append(dropped, sparest)
	}
	// A wide column that had to go may leave room for a narrow one that went before it.
	for _, s := range slices.Backward(dropped) {
		if l.total(slot.wanted)+len(gap)+s.wanted() <= screen {
			l.slots = append(l.slots, s)
		}
	}
	slices.SortFunc(l.slots, func(a, b slot) int { return a.index - b.index })
	if last := len(l.slots) - 1; last > 0 && screen > 0 && l.slots[last].index == len(columns)-1 {
		s := l.slots[last]
		if s.Wraps && l.total(slot.wanted) > screen || s.Wants > 0 && l.total(slot.narrowest) > screen {
			l.slots, l.below = l.slots[:last], &s
			s.width = max(screen-len(gap), narrowestElastic)
		}
	}
	l.fit()
	return l
}

func (s slot) wanted() int {
	if s.Wants > 0 {
		return min(s.natural, s.Wants)
	}
	return s.natural
}

func (s slot) narrowest() int {
	if s.Wants > 0 {
		return min(s.natural, max(narrowestElastic, Width(s.Header)))
	}
	return s.natural
}

func (l *layout) total(width func(slot) int) int {
	sum := len(gap) * (len(l.slots) - 1)
	for _, s := range l.slots {
		sum += width(s)
	}
	return sum
}

// fit narrows the elastic columns until the table fits, each time the one that
// is furthest above what it wants.
func (l *layout) fit() {
	for i := range l.slots {
		s := &l.slots[i]
		if s.width = s.natural; s.Wants > 0 && l.screen > 0 {
			s.width = min(s.natural, max(l.screen, narrowestElastic))
		}
	}
	if l.screen == 0 {
		return
	}
	for excess := l.total(func(s slot) int { return s.width }) - l.screen; excess > 0; excess-- {
		var widest *slot
		for i := range l.slots {
			s := &l.slots[i]
			if s.width > s.narrowest() && (widest == nil || s.width-s.Wants > widest.width-widest.Wants) {
				widest = s
			}
		}
		if widest == nil {
			return
		}
		widest.width--
	}
}

// admit widens the columns for a row that came after the sample.
func (l *layout) admit(row []Cell) {
	grown := false
	for i := range l.slots {
		s := &l.slots[i]
		cell := &row[s.index]
		if len(cell.Text)+len(cell.Tail) <= s.natural {
			continue
		}
		if width := Width(cell.Text) + Width(cell.Tail); width > s.natural {
			s.natural, grown = width, true
		}
	}
	if grown {
		l.fit()
	}
}

// continuation returns the lines that follow a row's first, and their indentation.
func (l *layout) continuation(row []Cell) (lines []string, indent int) {
	text, last := row[len(row)-1].Text, &l.slots[len(l.slots)-1]
	switch {
	case l.below != nil && l.below.Wraps:
		return Wrap(text, l.below.width), len(gap)
	case l.below != nil:
		if text = row[len(row)-1].cut(l.below.width); text != "" {
			return []string{text}, len(gap)
		}
	case last.Wraps && last.width < last.natural:
		return Wrap(text, last.width)[1:], l.total(func(s slot) int { return s.width }) - last.width
	}
	return nil, 0
}

func (s *slot) spills(cell *Cell) bool { return s.Spills && Width(cell.Text) > s.width }

// text is the cell as it fits the slot.
func (s *slot) text(cell *Cell) string {
	switch {
	case s.width >= s.natural:
		return cell.Text + cell.Tail
	case s.Wraps:
		return Wrap(cell.Text, s.width)[0]
	case s.spills(cell):
		return ""
	}
	return cell.cut(s.width)
}

func (c Cell) cut(width int) string {
	if c.Tail == "" {
		return Cut(c.Text, width)
	}
	text := Cut(c.Text, max(width/2, width-Width(c.Tail)))
	return text + Cut(c.Tail, width-Width(text))
}
