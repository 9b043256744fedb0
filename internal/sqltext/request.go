package sqltext

import (
	"cmp"
	"unicode/utf8"
)

// ShapedText is how much of a statement its shape is made from. It is well
// above [MaxShape] because literals and comments take no room there.
const ShapedText = 16 << 10

// Request returns what an exchange is grouped under. Only commands that run a
// statement count under its shape: a prepare, fetches and a close do not.
func (s *Shaper) Request(protocol, command, query string) string {
	if protocol == "mysql" {
		switch command {
		case "COM_QUERY", "COM_STMT_EXECUTE", "COM_STMT_BULK_EXECUTE":
			// Text is cut between characters, so it may fall a little short.
			cut := len(query) > ShapedText-utf8.UTFMax
			if shape := s.Shape(query[:min(len(query), ShapedText)], cut); len(shape) > 0 {
				return string(shape)
			}
		}
	}
	return string(s.Name(cmp.Or(command, "(unknown request)")))
}
