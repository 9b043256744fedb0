package browse

import (
	"slices"

	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// widestName keeps a long name from the wire from pushing its neighbours' values aside.
const widestName = 24

// tree is the pane of a message's fields. Its cursor is on a line, so that a
// value of any length can be read to its end.
type tree struct {
	nodes       []node
	lines       []treeLine // of the nodes that are not folded away
	width       int
	cursor, top int
}

// node is a field, in the order of drawing.
type node struct {
	*record.Field
	parent    int // -1 at the top
	depth     int
	nameWidth int // that its siblings share
	folded    bool
}

type treeLine struct {
	node int
	text string
}

// newTree has the cursor on the first of a message's own fields. Those about it stand above, folded.
func newTree(about, own []record.Field) *tree {
	t := &tree{width: usualWidth}
	t.add(about, -1, 0)
	for i := range t.nodes {
		t.nodes[i].folded = t.nodes[i].depth == 0
	}
	first := len(t.nodes)
	t.add(own, -1, 0)
	t.layOut(first)
	return t
}

func (t *tree) add(fields []record.Field, parent, depth int) {
	nameWidth := 0
	for _, f := range fields {
		if n := terminal.Width(terminal.Visible(f.Name)); n <= widestName {
			nameWidth = max(nameWidth, n)
		}
	}
	for i := range fields {
		t.nodes = append(t.nodes, node{Field: &fields[i], parent: parent, depth: depth, nameWidth: nameWidth})
		t.add(fields[i].Children, len(t.nodes)-1, depth+1)
	}
}

// layOut makes the lines anew, and puts the cursor on a node.
func (t *tree) layOut(cursorOn int) {
	t.lines, t.cursor = t.lines[:0], 0
	for i := 0; i < len(t.nodes); i++ {
		n := &t.nodes[i]
		if i == cursorOn {
			t.cursor = len(t.lines)
		}
		for _, text := range n.lines(t.width) {
			t.lines = append(t.lines, treeLine{i, text})
		}
		for n.folded && i+1 < len(t.nodes) && t.nodes[i+1].depth > n.depth {
			i++
		}
	}
}

func (n *node) lines(width int) (lines []string) {
	sign := "  "
	switch {
	case len(n.Children) == 0:
	case n.folded:
		sign = "▸ "
	default:
		sign = "▾ "
	}
	indent, name := 2*n.depth+2, terminal.Visible(n.Name)
	margin := terminal.Spaces(indent-2) + sign
	if terminal.Width(name) > widestName {
		for _, part := range terminal.Wrap(name, width-indent) {
			lines, margin = append(lines, margin+terminal.Cyan.Paint(part)), terminal.Spaces(indent)
		}
		if name = ""; n.Value == "" {
			return lines
		}
	}
	column := indent + n.nameWidth + 2
	margin += terminal.Cyan.Paint(name) + terminal.Spaces(column-indent-terminal.Width(name))
	for _, part := range terminal.Wrap(terminal.Visible(n.Value), max(width-column, 8)) {
		lines, margin = append(lines, margin+part), terminal.Spaces(column)
	}
	return lines
}

// at is the number of the node under the cursor.
func (t *tree) at() int { return t.lines[t.cursor].node }

func (t *tree) move(by int) { t.cursor = clamp(t.cursor+by, len(t.lines)) }

func (t *tree) toggle() {
	n := &t.nodes[t.at()]
	n.folded = !n.folded
	t.layOut(t.at())
}

func (t *tree) unfold() {
	if t.nodes[t.at()].folded {
		t.toggle()
	}
}

// fold closes the node under the cursor, or else goes to its parent.
func (t *tree) fold() {
	if n := &t.nodes[t.at()]; len(n.Children) > 0 && !n.folded {
		t.toggle()
	} else if n.parent >= 0 {
		t.layOut(n.parent)
	}
}

// marked returns the bytes of the selected field, or of the nearest field around it that has some.
func (t *tree) marked() span {
	for i := t.at(); i >= 0; i = t.nodes[i].parent {
		if n := &t.nodes[i]; n.Length > 0 {
			return span{n.Offset, n.Offset + n.Length}
		}
	}
	return span{}
}

// selectByte moves the cursor to the innermost field that holds a byte.
func (t *tree) selectByte(offset int) {
	for i, n := range slices.Backward(t.nodes) {
		if n.Offset <= offset && offset < n.Offset+n.Length {
			for above := n.parent; above >= 0; above = t.nodes[above].parent {
				t.nodes[above].folded = false
			}
			t.layOut(i)
			return
		}
	}
}

func (t *tree) draw(width, height int, focused bool) (lines []string) {
	if width != t.width {
		t.width = width
		t.layOut(t.at())
	}
	t.top = clamp(reveal(t.top, height, t.cursor, t.cursor), len(t.lines)-height+1)
	for i := t.top; i < min(t.top+height, len(t.lines)); i++ {
		line := t.lines[i].text
		if i == t.cursor {
			line = highlight(line, width, focused)
		}
		lines = append(lines, line)
	}
	return lines
}
