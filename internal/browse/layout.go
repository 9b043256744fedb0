package browse

const (
	usualWidth, usualHeight       = 80, 24
	smallestWidth, smallestHeight = 30, 8
	// wideScreen has room for the bytes beside the fields, as in Wireshark.
	wideScreen = 2*dumpWidth - 4
)

type pane int

const (
	listPane   pane = iota
	fieldsPane      // also where a row is told in words
	bytesPane
)

// box is a pane's place. Its first line is its header or title.
type box struct{ x, y, width, height int }

// layout is the screen from top to bottom. A pane that is not shown has no height.
type layout struct {
	above []string
	panes [3]box
	below []string
}

func (m *model) paneCount() pane {
	switch l := m.list(); {
	case l.len() == 0:
		return 1
	case l.tab.hasBytes():
		return 3
	}
	return 2
}

func (m *model) layOut() layout {
	s := layout{above: m.linesAbove(), below: m.linesBelow()}
	body := box{y: len(s.above), width: m.width, height: max(m.height-len(s.above)-len(s.below), 0)}
	panes := m.paneCount()
	m.focus = min(m.focus, panes-1)
	if m.zoomed || panes == 1 || body.height < 3*int(panes) {
		s.panes[m.focus] = body
		return s
	}

	// A short list leaves its room to the panes below.
	height := body.height * 9 / 20
	if m.status.Done() {
		height = min(height, m.list().len()+1)
	}
	var rest box
	s.panes[listPane], rest = body.split(height)
	switch {
	case panes == 2:
		s.panes[fieldsPane] = rest
	case m.width >= wideScreen:
		s.panes[fieldsPane], s.panes[bytesPane] = rest, rest
		s.panes[fieldsPane].width -= dumpWidth + 2
		s.panes[bytesPane].x, s.panes[bytesPane].width = m.width-dumpWidth, dumpWidth
	default:
		s.panes[fieldsPane], s.panes[bytesPane] = rest.split(rest.height - max(rest.height*5/12, 2))
	}
	return s
}

func (b box) split(height int) (upper, lower box) {
	return box{b.x, b.y, b.width, height}, box{b.x, b.y + height, b.width, b.height - height}
}

// paneAt returns the pane at a place of the screen, and that place within it.
func (s layout) paneAt(x, y int) (p pane, inX, inY int, found bool) {
	for p, b := range s.panes {
		if x >= b.x && x < b.x+b.width && y >= b.y && y < b.y+b.height {
			return pane(p), x - b.x, y - b.y, true
		}
	}
	return listPane, 0, 0, false
}
