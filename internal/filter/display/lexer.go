package display

import (
	"strconv"
	"strings"
)

type tokenKind uint8

const (
	end    tokenKind = iota
	word             // a field, a keyword, or a value without quotes
	quoted           // its text is without the quotes and escapes
	sign
)

type token struct {
	kind       tokenKind
	text       string
	start, end int
}

// is reports whether t is one of these signs or keywords.
func (t token) is(spellings ...string) bool {
	for _, s := range spellings {
		if t.kind != quoted && strings.EqualFold(t.text, s) {
			return true
		}
	}
	return false
}

// signs has the longer before the shorter.
var signs = []string{"==", "!=", "<=", ">=", "&&", "||", "..", "<", ">", "!", "~", "(", ")", "{", "}", ",", "=", "&", "|"}

const spaces = " \t\r\n"

// lexer keeps the first mistake, and gives only the end after it.
type lexer struct {
	text string
	at   int
	err  *Error
}

func (l *lexer) fail(t token, problem string) {
	if l.err == nil {
		l.err = &Error{Expression: l.text, Start: t.start, End: t.end, Problem: problem}
	}
}

func (l *lexer) next() token {
	rest := strings.TrimLeft(l.text[l.at:], spaces)
	start := len(l.text) - len(rest)
	t := token{start: start, end: start}
	switch s := signAt(rest); {
	case rest == "" || l.err != nil:
	case s != "":
		t.kind, t.text, t.end = sign, s, start+len(s)
	case isQuote(rest[0]):
		t = l.quoted(start, start, true)
	case len(rest) > 1 && rest[0]|0x20 == 'r' && isQuote(rest[1]):
		t = l.quoted(start, start+1, false)
	default:
		n := 1
		for n < len(rest) && !strings.ContainsAny(rest[n:n+1], spaces+`"'`) && signAt(rest[n:]) == "" {
			n++
		}
		t.kind, t.text, t.end = word, rest[:n], start+n
	}
	l.at = t.end
	return t
}

func (l lexer) peek() token { return l.next() }

// accept takes the next token if it is one of these.
func (l *lexer) accept(spellings ...string) bool {
	if !l.peek().is(spellings...) {
		return false
	}
	l.next()
	return true
}

func signAt(text string) string {
	for _, s := range signs {
		if strings.HasPrefix(text, s) {
			return s
		}
	}
	return ""
}

func isQuote(b byte) bool { return b == '"' || b == '\'' }

// quoted reads from an opening quote. A backslash that begins no escape stays,
// so that "\d+" is the regular expression that it looks like.
func (l *lexer) quoted(start, opening int, escapes bool) token {
	var text []byte
	quote := l.text[opening]
	for rest := l.text[opening+1:]; rest != ""; {
		b, n := rest[0], 1
		switch {
		case b == quote:
			return token{quoted, string(text), start, len(l.text) - len(rest) + 1}
		case b != '\\' || !escapes || len(rest) == 1:
		case isQuote(rest[1]):
			b, n = rest[1], 2
		case strings.Contains(`\nrtx`, rest[1:2]):
			if r, _, tail, err := strconv.UnquoteChar(rest, 0); err == nil {
				b, n = byte(r), len(rest)-len(tail)
			}
		}
		text, rest = append(text, b), rest[n:]
	}
	t := token{start: start, end: len(l.text)}
	l.fail(t, "this text lacks its closing "+string(quote))
	return t
}
