package zbxd

// maxTokenDepth is the deepest nesting that a tokenizer follows.
const maxTokenDepth = 64

// tokenizer cuts JSON that arrives in pieces into tokens, and stops at the first
// fault. It visits every token, which an audit's [scanner] cannot afford.
type tokenizer struct {
	text    []byte // of the token at hand, still escaped
	maxText int
	arrays  uint64 // a bit for each open bracket: set for '['
	depth   int
	state   state
}

// tokenReader takes tokens, while the tokenizer's depth is that of the bracket
// that they stand in or are. Text is the tokenizer's, and may be cut.
type tokenReader interface {
	opened()
	closing()
	name(text []byte)
	// scalar takes the inside of a string, a number or a literal.
	scalar(text []byte)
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
	for i := 0; i < len(data); i++ {
		if t.state == inName || t.state == inObject || t.state == inArray {
			end := skipText(data, i)
			if t.keep(data[i:end]); end == len(data) {
				break
			}
			i = end
		}
		next := grammar[t.state][data[i]]
		switch from, into := tokenKinds[t.state], tokenKinds[next]; {
		case into == bareToken || into == quotedToken && from == quotedToken:
			t.keep(data[i : i+1])
		case from == noToken || next == malformed:
		case next == afterName:
			to.name(t.take())
		default:
			if from == bareToken && data[i] != '}' && data[i] >= 'a' {
				t.keep(data[i : i+1]) // a literal ends with its last letter, a number after it
			}
			to.scalar(t.take())
		}
		if t.state = next; next >= openObject && next <= closeBracket {
			t.state = t.bracket(next, to)
		}
		if t.state >= stateCount {
			return i
		}
	}
	return len(data)
}

func (t *tokenizer) keep(data []byte) {
	t.text = append(t.text, data[:min(len(data), t.maxText-len(t.text))]...)
}

func (t *tokenizer) take() []byte {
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
