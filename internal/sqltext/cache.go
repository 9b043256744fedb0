package sqltext

import "strings"

const (
	// maxCachedText is the longest statement whose shape is remembered.
	maxCachedText = 4 << 10
	// maxCacheBytes is how much a cache holds before it starts over. An entry
	// costs its texts and cacheEntryBytes.
	maxCacheBytes   = 256 << 10
	cacheEntryBytes = 64
)

// A ShapeCache spares the lexer the statements that differ from an earlier one
// only in their values, as nearly all of an application's do.
type ShapeCache struct {
	shaper  Shaper
	blanked []byte
	shapes  map[string]string // by the statement with its values blanked
	bytes   int
}

// Request is [Shaper.Request].
func (c *ShapeCache) Request(protocol, command, query string) string {
	if protocol != "mysql" || !RunsStatement(command) || len(query) > maxCachedText {
		return c.shaper.Request(protocol, command, query)
	}
	c.blanked = blankValues(c.blanked[:0], query)
	shape, known := c.shapes[string(c.blanked)]
	if !known {
		shape = string(c.shaper.Shape(query, false))
		c.remember(string(c.blanked), shape)
	}
	if shape == "" {
		return c.shaper.name(command)
	}
	return shape
}

func (c *ShapeCache) remember(blanked, shape string) {
	cost := len(blanked) + len(shape) + cacheEntryBytes
	if c.shapes == nil || c.bytes+cost > maxCacheBytes {
		c.shapes, c.bytes = map[string]string{}, 0
	}
	c.shapes[blanked], c.bytes = shape, c.bytes+cost
}

// blankValues appends text with each plain string emptied, and 1 for each whole
// number. That leaves its shape as it is. From the first comment, escape or
// double quote on, which only the lexer can follow, the text stays as it is.
func blankValues(out []byte, text string) []byte {
	copied := 0
	for i := span(text, 0, opensNothing); i < len(text); i = span(text, i+1, opensNothing) {
		switch c := text[i]; {
		case isDigit(c):
			end := span(text, i, isDigit)
			if (i == 0 || !joinsDigits(text[i-1])) && (end == len(text) || !joinsDigits(text[end])) {
				out, copied = append(append(out, text[copied:i]...), '1'), end
			}
			i = end - 1
		case c == '\'' || c == '`':
			inside, _, closed := strings.Cut(text[i+1:], text[i:i+1])
			if !closed || strings.IndexByte(inside, '\\') >= 0 {
				return append(out, text[copied:]...)
			}
			if c == '\'' {
				out, copied = append(out, text[copied:i+1]...), i+1+len(inside)
			}
			i += len(inside) + 1
		case c == '"', c == '#', strings.HasPrefix(text[i:], "/*"), strings.HasPrefix(text[i:], "--"):
			return append(out, text[copied:]...)
		}
	}
	return append(out, text[copied:]...)
}

// openings are the first bytes of numbers, quotes and comments.
var openings = func() (set [256]bool) {
	for _, c := range "0123456789'`\"#/-" {
		set[c] = true
	}
	return set
}()

func opensNothing(c byte) bool { return !openings[c] }

// joinsDigits reports whether digits beside c may be part of a name, or of a longer number.
func joinsDigits(c byte) bool { return isWordByte(c) || c == '.' || c == '@' }
