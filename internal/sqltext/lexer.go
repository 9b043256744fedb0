// Package sqltext reads the text of SQL statements, as far as it takes to reduce
// one to its shape, to find the passwords in it, and to see what it sets.
package sqltext

import "strings"

// A token is one unit of SQL.
type token struct {
	kind tokenKind
	text string // as written
}

type tokenKind uint8

const (
	end     tokenKind = iota
	word              // a keyword, a bare identifier or a variable
	quoted            // an identifier in backticks, or in double quotes under ANSI_QUOTES
	literal           // a string, a number or a placeholder
	symbol            // an operator or punctuation
)

// is reports whether t is the given symbol or lower-case keyword.
func (t token) is(text string) bool {
	return len(t.text) == len(text) && strings.EqualFold(t.text, text)
}

// lexer splits SQL into tokens. Unlike a parser library it takes anything: every
// dialect, invalid statements, and text that stops at any byte. A copy of it
// looks ahead.
type lexer struct {
	Mode
	rest       string
	cut        bool // the statement goes on after rest
	open       bool // rest ended inside quotes
	executable bool // inside /*! */
	afterName  bool // a dot here qualifies a name, and starts no fraction
	afterDot   bool // digits here start a name
}

func (l *lexer) next() token {
	if l.skipBlanks() {
		l.afterName, l.afterDot = false, false
	}
	if l.rest == "" {
		return token{}
	}
	kind, n := l.scan()
	if n > len(l.rest) { // an open quote: the sender or the capture stopped short
		n, l.cut, l.open = len(l.rest), true, true
	}
	t := token{kind, l.rest[:n]}
	l.rest = l.rest[n:]
	l.afterDot = l.afterName && t.text == "."
	l.afterName = kind == word || kind == quoted
	if l.cut && l.rest == "" && kind != literal {
		return token{} // perhaps only the start of a token
	}
	return t
}

func (l lexer) peek() token { return l.next() }

// accept consumes the next token if it is text.
func (l *lexer) accept(text string) bool {
	ahead := *l
	if !ahead.next().is(text) {
		return false
	}
	*l = ahead
	return true
}

// skipBlanks skips white space and comments, and reports whether there were
// any. Of a comment that the server executes it skips only the brackets.
func (l *lexer) skipBlanks() bool {
	s := l.rest
	for s != "" {
		if c := s[0]; c <= ' ' {
			s = s[1:]
		} else if c > '/' {
			break
		} else if strings.HasPrefix(s, "/*") && !opensExecutable(s) {
			_, s, _ = strings.Cut(s[2:], "*/")
		} else if c == '#' || strings.HasPrefix(s, "--") && (len(s) == 2 || s[2] <= ' ') {
			_, s, _ = strings.Cut(s, "\n")
		} else if opensExecutable(s) {
			_, s, _ = strings.Cut(s, "!")
			if version := span(s, 0, isDigit); version >= 5 || version == len(s) {
				s = s[version:]
			}
			l.executable = true
		} else if l.executable && strings.HasPrefix(s, "*/") {
			s, l.executable = s[2:], false
		} else {
			break
		}
	}
	skipped := len(s) < len(l.rest)
	l.rest = s
	return skipped
}

// opensExecutable reports whether s opens a comment that the server executes.
func opensExecutable(s string) bool {
	return strings.HasPrefix(s, "/*!") || strings.HasPrefix(s, "/*M!")
}

// scan returns the kind and length of the token that rest begins with.
func (l *lexer) scan() (tokenKind, int) {
	s := l.rest
	switch c := s[0]; {
	case c == '\'' || c == '"' && !l.ANSIQuotes:
		return literal, l.quotedLength(s)
	case c == '?':
		return literal, 1
	case c == '`' || c == '"':
		return quoted, l.quotedLength(s)
	case c == '@':
		return word, span(s, span(s, 0, func(c byte) bool { return c == '@' }), isWordByte)
	case isDigit(c) && !l.afterDot, c == '.' && !l.afterName:
		if n := numberLength(s); n > 0 {
			return literal, n
		}
	case strings.HasPrefix(s, `\N`):
		return literal, 2
	}
	if n := span(s, 0, isWordByte); n > 0 {
		if prefixed := l.prefixedLength(s, n); prefixed > 0 {
			return literal, prefixed
		}
		return word, n
	}
	if strings.IndexByte("<>!:|&-", s[0]) >= 0 {
		for _, operator := range longOperators {
			if strings.HasPrefix(s, operator) {
				return symbol, len(operator)
			}
		}
	}
	return symbol, 1
}

var longOperators = []string{"<=>", "->>", "<=", ">=", "<>", "!=", ":=", "||", "&&", "<<", ">>", "->"}

// span returns the index of the first byte of s, from i on, that is not in.
func span(s string, i int, in func(byte) bool) int {
	for i < len(s) && in(s[i]) {
		i++
	}
	return i
}

func isDigit(c byte) bool    { return '0' <= c && c <= '9' }
func isHexDigit(c byte) bool { return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'f' }
func isWordByte(c byte) bool { return isPlainWordByte(c) || c == '$' || c >= 0x80 }

func isPlainWordByte(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' || isDigit(c) || c == '_' }

// isDelimiter reports whether c may directly follow a value.
func isDelimiter(c byte) bool { return c <= ' ' || c == ';' || c == ',' || c == ')' }
