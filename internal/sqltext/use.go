package sqltext

import (
	"bytes"
	"strings"
)

// UsedDatabase returns the name in a text that is one USE statement, or "".
func UsedDatabase(text []byte, mode Mode) string {
	if !hasPrefixFold(bytes.TrimSpace(text), "use") {
		return ""
	}
	l := lexer{Mode: mode, rest: string(text)}
	if !l.accept("use") {
		return ""
	}
	name := l.next()
	if l.accept(";"); l.next().kind != end || name.kind != word && name.kind != quoted {
		return ""
	}
	return strings.Trim(name.text, "`\"")
}
