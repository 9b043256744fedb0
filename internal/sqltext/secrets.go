package sqltext

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// Secrets is where a text holds passwords and keys.
type Secrets struct {
	Literals     []Range // in order, and apart
	Placeholders Placeholders
}

// A Range is the bytes of a text from Start up to End.
type Range struct {
	Start, End int
	Bare       bool // it is part of a string, not a literal with its quotes
}

// Placeholders is a set of a statement's parameters, numbered from 0. The last
// bit stands for all the later ones too.
type Placeholders uint64

func placeholderAt(i int) Placeholders { return 1 << min(i, 63) }

// Has reports whether parameter i is in the set.
func (p Placeholders) Has(i int) bool { return p&placeholderAt(i) != 0 }

// Replace returns text with mask in place of each secret, in quotes unless that
// is bare. If there is none, that is text itself.
func (s Secrets) Replace(text []byte, mask string) []byte {
	if len(s.Literals) == 0 {
		return text
	}
	var masked []byte
	at, quoted := 0, "'"+mask+"'"
	for _, r := range s.Literals {
		if masked = append(masked, text[at:r.Start]...); r.Bare {
			masked = append(masked, mask...)
		} else {
			masked = append(masked, quoted...)
		}
		at = r.End
	}
	return append(masked, text[at:]...)
}

// FindSecrets reads a statement as a server in that mode does. If the mode is
// unsure, or leaves a quote open, what is secret in any mode counts. A text
// without a clue costs no allocation.
func FindSecrets(text []byte, mode Mode) Secrets {
	if nextClue(text, 0) < 0 {
		return Secrets{}
	}
	var found Secrets
	if open := found.readStatement(mode.Pairs.hide(text), mode, 0); open || mode.Unsure {
		mode.Unsure = false
		for _, other := range mode.others(text) {
			found.readStatement(other.Pairs.hide(text), other, 0)
		}
	}
	return found.merged()
}

// FindQuotedSecrets is for text that is no statement, but may quote one: a
// row of a process list, a column's name, an error message or a binlog event.
func FindQuotedSecrets(text []byte) Secrets {
	if nextClue(text, 0) < 0 {
		return Secrets{}
	}
	var found Secrets
	for _, mode := range append(Mode{}.others(text), Mode{}) {
		found.readExcerpt(mode.Pairs.hide(text), mode, 0)
	}
	return found.merged()
}

// quotation matches what an error message repeats of a statement: the place of
// a syntax error, in English or by the line number at its end, or a refused value.
var quotation = regexp.MustCompile(`(?s)near ('.*') at line |near ('.*)|(?:entry|value:|value of|string) ('.*')(?: for | is )|value: ('.*)| ('.*') \D{1,20} \d+$`)

// FindErrorSecrets finds the secrets in an error message. One about a statement
// with a password may quote any part of it, so its whole quotation is secret.
func FindErrorSecrets(message []byte, aboutSecret bool) Secrets {
	found := FindQuotedSecrets(message)
	if aboutSecret && bytes.IndexByte(message, '\'') >= 0 {
		groups := quotation.FindSubmatchIndex(message)
		for i := 2; i < len(groups); i += 2 {
			if groups[i] >= 0 {
				found.Literals = append(found.Literals, Range{Start: groups[i], End: groups[i+1]})
			}
		}
	}
	return found.merged()
}

// merged puts the ranges in order, and joins those that touch.
func (s Secrets) merged() Secrets {
	slices.SortFunc(s.Literals, func(a, b Range) int { return cmp.Or(a.Start-b.Start, b.End-a.End) })
	apart := s.Literals[:0]
	for _, r := range s.Literals {
		if n := len(apart); n > 0 && r.Start <= apart[n-1].End {
			apart[n-1].End = max(apart[n-1].End, r.End)
		} else {
			apart = append(apart, r)
		}
	}
	return Secrets{apart, s.Placeholders}
}

const (
	// maxNesting is how deep strings and comments are read inside each other.
	// A deeper one that has a clue is secret as a whole.
	maxNesting = 5
	// A clause that is read on its own has at most so many tokens and bytes.
	clauseTokens, clauseBytes = 24, 1 << 10
)

// readStatement reads text from its start, and then what its strings and
// comments hold. It reports whether a quote stays open.
func (s *Secrets) readStatement(text string, mode Mode, depth int) (open bool) {
	c := split(text, mode, len(text))
	for i := range c.tokens {
		c.read(i)
	}
	at, parameter := 0, 0
	for i := range c.tokens {
		t := &c.tokens[i]
		s.readInner(text[at:t.start], at, nil, mode, depth)
		switch at = t.end(); {
		case t.is("?"):
			if t.secret {
				s.Placeholders |= placeholderAt(parameter)
			}
			parameter++
		case t.secret:
			s.Literals = append(s.Literals, Range{Start: t.start, End: at})
		case t.kind == literal && nextClue(t.text, 0) >= 0:
			value, offsets := mode.unquote(t.text)
			if s.readInner(string(value), t.start, offsets, mode, depth) && c.at(i+1).is("using") {
				c.markRange(i+2, len(c.tokens)) // of EXECUTE IMMEDIATE
			}
		}
	}
	s.readInner(text[at:], at, nil, mode, depth)
	return c.open
}

// readInner reads the value of a string, whose bytes lie at start plus their
// offsets, or else comments. It reports whether a ? stands for a secret.
func (s *Secrets) readInner(text string, start int, offsets []int, mode Mode, depth int) bool {
	if nextClue(text, 0) < 0 {
		return false
	}
	var inner Secrets
	switch {
	case depth == maxNesting:
		inner.Literals = []Range{{End: len(text), Bare: true}}
	case offsets == nil:
		inner.readExcerpt(commentOpenings.Replace(text), mode, depth+1)
	default:
		inner.readExcerpt(text, mode, depth+1)
	}
	for _, r := range inner.Literals {
		if offsets != nil {
			r.Start, r.End = offsets[r.Start], offsets[r.End]
		}
		s.Literals = append(s.Literals, Range{start + r.Start, start + r.End, r.Bare})
	}
	return inner.Placeholders != 0
}

var commentOpenings = strings.NewReplacer("/*", "  ", "--", "  ", "#", " ")

// readExcerpt reads text in which a statement may begin anywhere, or which is
// a connection string. Quotes before a keyword mean nothing there, so each
// keyword's clause is also read on its own.
func (s *Secrets) readExcerpt(text string, mode Mode, depth int) {
	s.readStatement(text, mode, depth)
	for at := nextClue(text, 0); at >= 0; at = nextClue(text, at) {
		if text[at] == ':' {
			at = s.readURL(text, at+len("://"))
			continue
		}
		start := at
		for start > 0 && isPlainWordByte(text[start-1]) {
			start--
		}
		at = span(text, at, isPlainWordByte)
		if IsSecretName(text[start:at]) && s.readOption(text, at) {
			at = s.Literals[len(s.Literals)-1].End
		} else {
			s.readClause(text, start, mode)
		}
	}
}

// readClause reads what follows the keyword at text[start].
func (s *Secrets) readClause(text string, start int, mode Mode) {
	clause := text[start:min(len(text), start+clauseBytes)]
	c := split(clause, mode, clauseTokens)
	c.read(0)
	for _, t := range c.tokens {
		if end := start + t.end(); t.secret && !t.is("?") {
			if t.end() == len(clause) {
				end = len(text)
			}
			s.Literals = append(s.Literals, Range{Start: start + t.start, End: end})
		}
	}
}

// readURL takes the password of user:password@host at text[at], and returns
// where to go on. The password may hold any character but white space.
func (s *Secrets) readURL(text string, at int) int {
	colon := span(text, at, func(c byte) bool { return c > ' ' && c != ':' && c != '/' })
	if !strings.HasPrefix(text[colon:], ":") {
		return at
	}
	rest := text[colon+1 : min(len(text), colon+clauseBytes)]
	rest = rest[:span(rest, 0, func(c byte) bool { return c > ' ' })]
	port := span(rest, 0, isDigit)
	n := strings.LastIndexByte(rest, '@')
	if n <= 0 || port > 0 && rest[port] == '/' {
		return at
	}
	s.Literals = append(s.Literals, Range{colon + 1, colon + 1 + n, true})
	return colon + 1 + n
}

// readOption takes the =value of a connection string at text[at], unless that is SQL.
func (s *Secrets) readOption(text string, at int) bool {
	if !strings.HasPrefix(text[at:], "=") || at+1 == len(text) || strings.IndexByte(`'"?(\`, text[at+1]) >= 0 {
		return false
	}
	if name := span(text, at+1, isPlainWordByte); name < len(text) && strings.IndexByte("('", text[name]) >= 0 {
		return false // a function, or a string with a prefix
	}
	end := span(text, at+1, func(c byte) bool { return c > ' ' && c != ';' && c != '&' && c != ',' })
	if end > at+1 {
		s.Literals = append(s.Literals, Range{at + 1, end, true})
	}
	return end > at+1
}
