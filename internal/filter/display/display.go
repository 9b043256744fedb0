// Package display compiles filter expressions in the manner of Wireshark's
// display filters. docs/filters.md has the language.
//
// The parser is our own: expr rejects 200ms and 10.0.0.0/8, and cel-go adds 10 MB.
package display

import (
	"fmt"
	"strings"

	"github.com/clipperhouse/displaywidth"

	"github.com/pcapframes/pcapframes/internal/field"
)

const (
	// MaxLength is the most bytes in an expression: enough for a set of some thousand numbers.
	MaxLength = 16 << 10
	// MaxDepth is the most brackets and negations around one comparison.
	MaxDepth = 64
)

// A Filter reports whether a record matches. It allocates nothing, and may be
// called from several goroutines.
type Filter[R any] func(*R) bool

// Compile returns the filter for an expression about one type of record. Its error is an [*Error].
func Compile[R any](expression string, record *field.Record[R]) (Filter[R], error) {
	if len(expression) > MaxLength {
		return nil, &Error{Problem: fmt.Sprintf("an expression may have %d bytes, and this one has %d", MaxLength, len(expression))}
	}
	p := parser[R]{record: record, lexer: lexer{text: expression}}
	filter := p.expression()
	if p.err != nil {
		return nil, p.err
	}
	return filter, nil
}

// Error is a mistake in an expression.
type Error struct {
	Expression string
	Start, End int // the bytes at fault
	Problem    string
	// Unknown is the name that the record lacks, if that is the problem.
	Unknown string
}

func (e *Error) Error() string { return e.Problem }

// Pointer returns the expression around the mistake, and a line to stand below it that points there.
func (e *Error) Pointer() (excerpt, carets string) {
	const context = 50
	before, at, after := e.Expression[:e.Start], e.Expression[e.Start:e.End], e.Expression[e.End:]
	if len(before) > context {
		before = "…" + before[len(before)-context:]
	}
	if len(at) > context {
		at, after = at[:context], "…"
	}
	if len(after) > context {
		after = after[:context] + "…"
	}
	before, at = printable(before), printable(at)
	return before + at + printable(after), strings.Repeat(" ", displaywidth.String(before)) + strings.Repeat("^", max(displaywidth.String(at), 1))
}

// printable keeps an excerpt on one line, and in step with its carets.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r >= 0x7f && r < 0xa0 {
			return ' '
		}
		return r
	}, strings.ToValidUTF8(text, ""))
}
