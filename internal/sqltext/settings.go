package sqltext

import (
	"bytes"
	"strings"
)

// Settings is what SET statements change about a session's text.
type Settings struct {
	// Client and Results name character sets, in lower case. One that is not
	// changed is empty, and one that an expression gives is not a name.
	Client, Results string
	SQLMode         bool
}

// ReadSettings reads the SET statements of a text.
func ReadSettings(text []byte, mode Mode) (s Settings) {
	if !maySet(text) {
		return s
	}
	l := lexer{Mode: mode, rest: mode.Pairs.hide(text)}
	setting := false
	for last, t := (token{symbol, ";"}), l.next(); t.kind != end; last, t = t, l.next() {
		switch {
		case last.is(";"):
			setting = t.is("set")
		case !setting:
		case t.is("global"), t.is("@@global"), t.is("persist"), t.is("@@persist"):
			l.accept(".")
			l.next()
		case last.is("set"), last.is(","), last.is("."), last.is("session"), last.is("local"):
			s.read(t, &l)
		}
	}
	return s
}

// read takes one assignment, which opens with name.
func (s *Settings) read(name token, l *lexer) {
	value := func() string { return strings.ToLower(strings.Trim(l.next().text, "'\"`")) }
	assigns := func() bool { return l.accept("=") || l.accept(":=") }
	switch name.text = strings.TrimPrefix(name.text, "@@"); {
	case name.is("names"), name.is("charset"), (name.is("character") || name.is("char")) && l.accept("set"):
		s.Client = value()
		s.Results = s.Client
	case name.is("character_set_client") && assigns():
		s.Client = value()
	case name.is("character_set_results") && assigns():
		s.Results = value()
	case name.is("sql_mode"):
		s.SQLMode = true
	}
}

// maySet spares most texts the lexer: none of their statements opens with SET or a comment.
func maySet(text []byte) bool {
	for more := true; more; _, text, more = bytes.Cut(text, []byte(";")) {
		text = bytes.TrimSpace(text)
		if hasPrefixFold(text, "set") || len(text) > 0 && strings.IndexByte("/-#", text[0]) >= 0 {
			return true
		}
	}
	return false
}
