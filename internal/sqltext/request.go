package sqltext

import (
	"cmp"
	"unicode/utf8"
)

// ShapedText is how much of a statement its shape is made from. It is well
// above [MaxShape] because literals and comments take no room there.
const ShapedText = 16 << 10

// Request returns what an exchange is grouped under.
func (s *Shaper) Request(protocol, command, query string) string {
	if protocol == "mysql" && RunsStatement(command) {
		// Text is cut between characters, so it may fall a little short.
		cut := len(query) > ShapedText-utf8.UTFMax
		if shape := s.Shape(query[:min(len(query), ShapedText)], cut); len(shape) > 0 {
			return string(shape)
		}
	}
	return s.name(command)
}

// RunsStatement reports whether a MySQL command does, and so counts under the
// statement's shape. A prepare, fetches and a close do not.
func RunsStatement(command string) bool {
	return command == "COM_QUERY" || command == "COM_STMT_EXECUTE" || command == "COM_STMT_BULK_EXECUTE"
}

// name returns the shape of a request that is known by its name alone.
func (s *Shaper) name(command string) string {
	if len(command) <= MaxShape {
		return cmp.Or(command, "(unknown request)")
	}
	s.out = append(s.out[:0], command...)
	return string(s.finish(true))
}
