package display

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// parser compiles as it reads:
//
//	or      = and { ("||" | "or") and }
//	and     = unary { ("&&" | "and") unary }
//	unary   = ("!" | "not") unary | "(" or ")" | test
//	test    = name [ operator value | ["not"] "in" "{" member { [","] member } "}" ]
//	member  = value [ ".." value ]
//
// After a mistake its results are of no use.
type parser[R any] struct {
	lexer
	record *field.Record[R]
	depth  int
}

func (p *parser[R]) expression() Filter[R] {
	filter := p.or()
	switch t := p.next(); {
	case t.kind == end:
	case t.is(")"):
		p.fail(t, "this bracket closes none")
	default:
		p.expected(t, "&& or ||")
	}
	return filter
}

func (p *parser[R]) or() Filter[R] {
	terms := []Filter[R]{p.and()}
	for p.accept("||", "or") {
		terms = append(terms, p.and())
	}
	return until(true, terms)
}

func (p *parser[R]) and() Filter[R] {
	terms := []Filter[R]{p.unary()}
	for p.accept("&&", "and") {
		terms = append(terms, p.unary())
	}
	return until(false, terms)
}

// until gives the decisive answer as soon as one of the terms does.
func until[R any](decisive bool, terms []Filter[R]) Filter[R] {
	if len(terms) == 1 {
		return terms[0]
	}
	return func(r *R) bool {
		for _, term := range terms {
			if term(r) == decisive {
				return decisive
			}
		}
		return !decisive
	}
}

func (p *parser[R]) unary() Filter[R] {
	t := p.next()
	if !t.is("!", "not", "(") {
		return p.test(t)
	}
	defer func() { p.depth-- }()
	if p.depth++; p.depth > MaxDepth {
		p.fail(t, fmt.Sprintf("brackets and negations may be %d deep", MaxDepth))
		return nil
	}
	if !t.is("(") {
		negated := p.unary()
		return func(r *R) bool { return !negated(r) }
	}
	filter := p.or()
	if closing := p.next(); closing.kind == end {
		p.fail(t, "this bracket is never closed")
	} else if !closing.is(")") {
		p.expected(closing, "&&, || or )")
	}
	return filter
}

func (p *parser[R]) test(name token) Filter[R] {
	if name.kind != word {
		p.expected(name, "a field")
		return nil
	}
	s, known := lookUp(p.record, strings.ToLower(name.text))
	if !known {
		p.unknown(name)
		return nil
	}
	c := comparison{lexer: &p.lexer, name: name, operator: p.peek()}
	switch c.kind = operatorOf(c.operator); c.kind {
	case present:
	case in, notIn:
		if p.next(); c.kind == notIn && !p.accept("in") {
			p.expected(p.peek(), `"in"`)
		}
		c.members = p.set()
	default:
		p.next()
		c.members = []member{{low: p.value()}}
	}
	if p.err != nil {
		return nil
	}
	return s.compile(&c)
}

func (p *parser[R]) set() (members []member) {
	opening := p.next()
	if !opening.is("{") {
		p.expected(opening, "a set such as {1 2 3}")
	}
	for p.err == nil && (members == nil || !p.accept("}")) {
		if p.peek().kind == end {
			p.next() // which may be a quote that is open
			p.fail(opening, "this set is never closed")
		}
		m := member{low: p.value()}
		if p.accept("..") {
			m.high = p.value()
		}
		members = append(members, m)
		p.accept(",")
	}
	return members
}

func (p *parser[R]) value() token {
	t := p.next()
	if t.kind != word && t.kind != quoted {
		p.expected(t, "a value")
	}
	return t
}

// expected explains a token where something else is due.
func (p *parser[R]) expected(t token, due string) {
	operators := []string{"contains", "matches", "in", "and", "or"}
	switch guess := spell.Closest(t.text, operators); {
	case t.kind == end:
		p.fail(t, "the expression ends where "+due+" is due")
	case t.is("=", "&", "|") && due != "a value":
		p.fail(t, fmt.Sprintf("%[1]s is no operator; did you mean %[1]s%[1]s?", t.text))
	case t.is("like"):
		p.fail(t, "like is no operator; did you mean contains, or matches?")
	case t.kind == word && guess != "" && !t.is(guess):
		p.fail(t, fmt.Sprintf("%s is no operator; did you mean %s?", t.text, guess))
	case t.kind == word && strings.HasPrefix(due, "&&"):
		p.fail(t, "an operator such as == or && is due here; text with spaces needs quotes")
	default:
		p.fail(t, due+" is due here")
	}
}

func (p *parser[R]) unknown(name token) {
	var names []string
	for _, n := range Names(p.record) {
		names = append(names, n.Name)
	}
	problem := fmt.Sprintf("%ss have no field %q", p.record.Name, name.text)
	guess := spell.Closest(name.text, names)
	if instead := notOurs[strings.ToLower(name.text)]; slices.Contains(names, instead) {
		guess = instead
	}
	if f := p.record.Find(name.text); f != nil {
		problem = name.text + " is a list of objects, which a filter cannot look into"
	} else if guess != "" {
		problem += "; did you mean " + guess + "?"
	}
	p.fail(name, problem)
	p.err.Unknown = name.text
}
