package sqltext

import (
	"bytes"
	"regexp"
	"strings"
)

// Secrets is where a text holds passwords.
type Secrets struct {
	Literals    []Range // in order, with their quotes
	Placeholder bool    // a ? stands where a password would
}

// A Range is the bytes of a text from Start up to End.
type Range struct{ Start, End int }

// Replace returns text with mask in place of each literal. If there is none,
// that is text itself.
func (s Secrets) Replace(text []byte, mask string) []byte {
	if len(s.Literals) == 0 {
		return text
	}
	var masked []byte
	at := 0
	for _, r := range s.Literals {
		masked = append(append(masked, text[at:r.Start]...), mask...)
		at = r.End
	}
	return append(masked, text[at:]...)
}

// FindSecrets looks for the keywords anywhere, in strings and comments too:
// statements get quoted by PREPARE, error messages, process lists and binlogs.
// A text without such a keyword costs no allocation.
func FindSecrets(text []byte) Secrets {
	keyword, at := nextKeyword(text, 0)
	if keyword == "" {
		return Secrets{}
	}
	f := secretFinder{text: string(text)}
	for ; keyword != ""; keyword, at = nextKeyword(text, f.offset()) {
		f.lexer = lexer{mode: mode{excerpt: true}, rest: f.text[at:]}
		if keyword == "identified" {
			f.clause(false, true)
		} else {
			f.afterPassword()
		}
	}
	return f.found
}

// FindErrorSecrets finds the secrets in an error message. One about a statement
// with a password may quote any part of it, so its whole quotation is secret.
func FindErrorSecrets(message []byte, aboutSecret bool) Secrets {
	near := bytes.Index(message, []byte("near '"))
	if !aboutSecret || near < 0 {
		return FindSecrets(message)
	}
	start := near + len("near ")
	end := bytes.LastIndex(message, []byte("' at line "))
	if end < start {
		end = len(message) - 1
	}
	return Secrets{Literals: []Range{{start, end + 1}}}
}

// nextKeyword finds the first keyword from text[at] on that may introduce a
// password, and where it ends. It may end a longer word, as in MASTER_PASSWORD.
func nextKeyword(text []byte, at int) (keyword string, end int) {
	for ; at < len(text); at++ {
		if first := text[at] | 0x20; first != 'i' && first != 'p' {
			continue
		}
		for _, keyword := range [...]string{"identified", "password", "passwd"} {
			end := at + len(keyword)
			if end <= len(text) && (end == len(text) || !isPlainWordByte(text[end])) && bytes.EqualFold(text[at:end], []byte(keyword)) {
				return keyword, end
			}
		}
	}
	return "", at
}

// maxAccount is how far the = of SET PASSWORD FOR is looked for: a user and a
// host of 256 bytes each.
const maxAccount = 512

var (
	accountStatement = regexp.MustCompile(`(?is)\b(grant|(create|alter)\b.*\buser)\b`)
	serverOptions    = regexp.MustCompile(`(?i)\boptions\s*\(`)
)

// secretFinder reads what follows each keyword of one text.
type secretFinder struct {
	lexer
	text             string
	found            Secrets
	account, options lazyMatch
}

// lazyMatch is whether a text matches a pattern, worked out once and on demand.
type lazyMatch struct{ known, matches bool }

func (m *lazyMatch) get(pattern *regexp.Regexp, text string) bool {
	if !m.known {
		m.known, m.matches = true, pattern.MatchString(text)
	}
	return m.matches
}

func (f *secretFinder) isAccountStatement() bool { return f.account.get(accountStatement, f.text) }
func (f *secretFinder) hasServerOptions() bool   { return f.options.get(serverOptions, f.text) }

func (f *secretFinder) offset() int { return len(f.text) - len(f.rest) }

// mark takes the text from start up to the lexer's place for a secret.
func (f *secretFinder) mark(start int) {
	f.found.Literals = append(f.found.Literals, Range{start, f.offset()})
}

// afterPassword handles PASSWORD('x'), PASSWORD = 'x', SET PASSWORD FOR u = 'x'
// and OPTIONS (PASSWORD 'x').
func (f *secretFinder) afterPassword() {
	f.acceptByte('`')
	spaced := f.skipBlanks()
	if f.accept("for") {
		account := f.rest[:min(len(f.rest), maxAccount)]
		f.rest = f.rest[span(account, 0, func(c byte) bool { return c != '=' && c != ';' }):]
	}
	f.acceptByte(':')
	if f.acceptByte('=') || f.acceptByte('(') || spaced && f.hasServerOptions() {
		f.clause(true, false)
	}
}

// clause marks each literal that stands where a password is due. An IDENTIFIED
// clause runs to the end of its statement, others to the first word that is no
// part of them.
func (f *secretFinder) clause(due, identified bool) {
	for last := (token{}); ; {
		spaced := f.skipBlanks()
		start := f.offset()
		t := f.next()
		switch {
		case t.kind == end:
			return
		case t.is("by"), t.is("as"), t.is("using"):
			due = identified
		case t.is("password"), t.is("old_password"):
			due = due || identified
		case t.is("replace"):
			due = true
		case t.is("random"):
			due = false
		case t.is("("), t.is("="):
		case t.is("?"):
			f.found.Placeholder, due = f.found.Placeholder || due, false
		case t.is(";"), !due && !identified:
			f.rest = f.text[start:] // it may hold the next keyword
			return
		case !due:
		case t.kind == literal:
			// Without a space the quote more likely ends a string that mentions the keyword.
			if spaced || !identified || f.isAccountStatement() {
				f.mark(start)
			}
			due = false
		case strings.HasPrefix(f.rest, "'"): // t is a character set, or the x of x'..'
		case strings.HasPrefix(t.text, "0x"), identified && last.is("by") && f.isAccountStatement():
			// A hash, or a password whose quotes were forgotten.
			f.rest = f.rest[span(f.rest, 0, func(c byte) bool { return !isDelimiter(c) }):]
			f.mark(start)
			due = false
		default:
			due = false
		}
		last = t
	}
}
