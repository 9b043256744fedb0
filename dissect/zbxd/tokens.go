package zbxd

// maxTokenDepth is the deepest nesting that a tokenizer follows.
const maxTokenDepth = 64

// tokenizer cuts JSON that arrives in pieces into tokens, and stops at the first
// fault. It visits every token, which an audit's [scanner] cannot afford.
type tokenizer struct {
	text    []byte // what earlier pieces held of the token at hand, still escaped
	maxText int
	arrays  uint64 // a bit for each open bracket: set for '['
	depth   int
	state   state
}

// tokenReader takes tokens, while the tokenizer's depth is that of the bracket
// that they stand in or are. Text must not be kept, and may be cut.
type tokenReader interface {
	opened()
	closing()
	name(text []byte)
	// scalar takes the inside of a string, a number or a literal.
	scalar(text []byte, kind tokenKind)
}

// tokenKind says what a state of the grammar is in the midst of.
type tokenKind uint8

const (
	noToken tokenKind = iota
	quotedToken
	bareToken
)

var tokenKinds = func() (kinds [256]tokenKind) {
	for s := range stringCount {
		kinds[inName+s], kinds[inObject+s], kinds[inArray+s] = quotedToken, quotedToken, quotedToken
	}
	for s := afterMinus; s < valueCount; s++ {
		kinds[inObject+s], kinds[inArray+s] = bareToken, bareToken
	}
	return kinds
}()

// scan returns how much of data it took: all, or what precedes a fault.
func (t *tokenizer) scan(data []byte, to tokenReader) int {
	g, now := grammar, t.state
	start := 0 // of what data holds of the token at hand
	for i := 0; i < len(data); i++ {
		if now == inName || now == inObject || now == inArray {
			if i = skipText(data, i); i == len(data) {
				break
			}
		}
		row := &g[now&127]
		for i+1 < len(data) && row[data[i]] == now {
			i++
		}
		next := row[data[i]]
		switch from, into := tokenKinds[now], tokenKinds[next]; {
		case from == into || next == malformed:
		case into == quotedToken:
			start = i + 1
		case into == bareToken:
			start = i
		case next == afterName:
			to.name(t.take(data[start:i]))
		case from == bareToken && data[i] != '}' && data[i] >= 'a':
			to.scalar(t.take(data[start:i+1]), from) // a literal ends with its last letter, a number after it
		default:
			to.scalar(t.take(data[start:i]), from)
		}
		if now = next; next >= openObject && next <= closeBracket {
			now = t.bracket(next, to)
		}
		if now >= stateCount {
			t.state = now
			return i
		}
	}
	if t.state = now; tokenKinds[now] != noToken {
		t.keep(data[start:])
	}
	return len(data)
}

func (t *tokenizer) keep(data []byte) {
	t.text = append(t.text, data[:min(len(data), t.maxText-len(t.text))]...)
}

// take returns the token that ends with rest. One that came in a piece is not copied.
func (t *tokenizer) take(rest []byte) []byte {
	if len(t.text) == 0 {
		return rest[:min(len(rest), t.maxText)]
	}
	t.keep(rest)
	text := t.text
	t.text = text[:0]
	return text
}

// bracket takes an action of the grammar, and returns the state that follows.
func (t *tokenizer) bracket(action state, to tokenReader) state {
	if action == closeBracket {
		to.closing()
		switch t.depth--; {
		case t.depth == 0:
			return afterDocument
		case t.isArray(t.depth):
			return inArray + afterValue
		}
		return inObject + afterValue
	}
	if t.depth == maxTokenDepth {
		return tooDeep
	}
	next, bit := beforeFirstName, uint64(1)<<t.depth
	if t.arrays &^= bit; action == openArray {
		next, t.arrays = beforeFirstElement, t.arrays|bit
	}
	t.depth++
	to.opened()
	return next
}

// isArray reports whether the open bracket at a depth, from 1, is an array's.
func (t *tokenizer) isArray(depth int) bool { return t.arrays>>(depth-1)&1 != 0 }
