package sqltext

import "unicode/utf8"

// MaxShape is the most bytes in a shape: enough for an ORM's column list and the
// conditions after it.
const MaxShape = 2 << 10

// placeholder stands for any literal.
var placeholder = token{literal, "?"}

const (
	foldedList = " (...)" // stands for an IN list, or for all rows of a VALUES
	cutMark    = " …"     // ends the shape of a statement that goes on
)

// A Shaper reduces statements to their shapes; docs/stats.md has the rules. Each
// result is valid until the next call.
type Shaper struct {
	out []byte
	statement
}

// statement is a Shaper's progress through one text.
type statement struct {
	lexer
	last, beforeLast token
	wantsOperand     bool // last is an operator, or a keyword that acts as one
	rowsMayFollow    bool // in an INSERT or REPLACE, ahead of its rows
}

// Shape returns the shape of a statement, which goes on after text if cut is
// set. It is empty if there is no token.
func (s *Shaper) Shape(text string, cut bool) []byte {
	s.out = s.out[:0]
	s.statement = statement{lexer: lexer{rest: text, cut: cut}, wantsOperand: true}
	for len(s.out) <= MaxShape {
		t := s.next()
		switch {
		case t.kind == end:
			return s.finish(s.cut && len(s.out) > 0)
		case s.opensList(t):
			if t.is("value") {
				t.text = "values"
			}
			s.write(t)
			s.foldList(t)
			if s.peek().kind == end {
				// A list cut short has the shape of a short list.
				return s.finish(false)
			}
		case s.isRedundant(t):
		case t.kind == literal, s.isConstant(t):
			s.write(placeholder)
		default:
			s.write(t)
		}
	}
	return s.finish(true)
}

// opensList reports whether t is an IN or a VALUES with a list to fold.
func (s *Shaper) opensList(t token) bool {
	switch {
	case t.kind != word || s.last.is("."):
		return false
	case t.is("in"):
		ahead := s.lexer
		return ahead.accept("(") && ahead.atValue()
	case t.is("values"), t.is("value") && s.rowsMayFollow && !s.last.is("into"):
		// Where an operand is due, VALUES(column) is a function.
		first := s.peek()
		return first.is("row") || first.is("(") && (s.last.kind == end || !s.wantsOperand)
	}
	return false
}

// atValue reports whether a list begins with a value, not a column or a subquery.
func (l lexer) atValue() bool {
	first := l.next()
	for first.is("(") {
		first = l.next()
	}
	if first.is("select") || first.is("with") || first.is("values") {
		return false
	}
	if first.kind != word && first.kind != quoted || isConstantWord(first) {
		return true
	}
	second := l.next() // as in UNHEX('ff') or DATE '2024-01-01'
	return second.is("(") || second.kind == literal || second.kind == end
}

// foldList consumes the list after keyword, whether or not it ever closes.
func (s *Shaper) foldList(keyword token) {
	s.skipGroup()
	for !keyword.is("in") {
		ahead := s.lexer
		if !ahead.accept(",") {
			break
		}
		if row := ahead.peek(); !row.is("(") && !row.is("row") && row.kind != end {
			break
		}
		s.lexer = ahead
		s.skipGroup()
	}
	s.out = append(s.out, foldedList...)
	s.last, s.wantsOperand, s.rowsMayFollow = token{symbol, ")"}, false, false
}

// skipGroup consumes tokens up to the parenthesis that closes the first one.
func (l *lexer) skipGroup() {
	for depth := 0; ; {
		switch t := l.next(); {
		case t.kind == end:
			return
		case t.text == "(":
			depth++
		case t.text == ")":
			if depth--; depth <= 0 {
				return
			}
		}
	}
}

// isRedundant reports whether t is a number's sign, the second of two adjacent
// strings, or a final semicolon.
func (s *Shaper) isRedundant(t token) bool {
	switch t.text {
	case "-", "+":
		return s.wantsOperand && s.peek().kind != word && s.peek().kind != quoted && !s.peek().is("(")
	case ";":
		return s.peek().kind == end || s.peek().is(";")
	}
	return t.kind == literal && s.last.kind == literal
}

// isConstant reports whether t is NULL, TRUE or FALSE as a value, and not part
// of IS NOT NULL or of a column's definition.
func (s *Shaper) isConstant(t token) bool {
	return isConstantWord(t) && s.wantsOperand && !s.last.is("not") && !s.last.is(".")
}

func isConstantWord(t token) bool { return t.is("null") || t.is("true") || t.is("false") }

// write appends t in its one spelling and spacing.
func (s *Shaper) write(t token) {
	if s.spaceBefore(t) {
		s.out = append(s.out, ' ')
	}
	start := len(s.out)
	s.out = append(s.out, t.text...)
	s.wantsOperand = t.kind == symbol && t.text != ")"
	if t.kind == word {
		written := s.out[start:]
		for i, c := range written {
			if 'A' <= c && c <= 'Z' {
				written[i] = c | 0x20
			}
		}
		s.wantsOperand = !s.last.is(".") && precedesOperand(written)
		s.rowsMayFollow = s.rowsMayFollow || t.is("insert") || t.is("replace")
	}
	s.last, s.beforeLast = t, s.last
}

func (s *Shaper) spaceBefore(t token) bool {
	switch s.last.text {
	case "", "(", ".", "@":
		return false
	}
	switch t.text {
	case ",", ")", ".", ";", "@":
		return false
	case "(":
		isCall := s.last.kind == word && !s.wantsOperand && !s.beforeLast.is("into") && !s.beforeLast.is("table")
		return !isCall
	}
	return true
}

// precedesOperand lists the keywords after which a minus is a sign, and a
// parenthesis opens no call.
func precedesOperand(keyword []byte) bool {
	switch string(keyword) {
	case "all", "and", "any", "as", "between", "by", "case", "default", "distinct", "div", "do", "else",
		"exists", "from", "having", "in", "interval", "join", "key", "like", "limit", "mod", "not", "offset",
		"on", "or", "over", "return", "select", "then", "union", "using", "when", "where", "xor":
		return true
	}
	return false
}

// finish holds the shape to MaxShape, and marks it if it is not whole.
func (s *Shaper) finish(cut bool) []byte {
	if !cut && len(s.out) <= MaxShape {
		return s.out
	}
	n := min(len(s.out), MaxShape-len(cutMark))
	for 0 < n && n < len(s.out) && !utf8.RuneStart(s.out[n]) {
		n--
	}
	s.out = append(s.out[:n], cutMark...)
	return s.out
}
