package session

import (
	"cmp"
	"strings"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/internal/sqltext"
	"github.com/pcapframes/pcapframes/report/record"
)

// shownText returns how much of a text a record may hold.
func (c *Config) shownText() int { return cmp.Or(max(c.Dissect.MaxText, 0), dissect.DefaultMaxText) }

// Cut shortens text as a record's is.
func (c *Config) Cut(text string) string { return cut(text, c.shownText()) }

// readText returns how much of a text dissectors must give. A filter and a
// shape see more than is shown, masked all the same.
func (c *Config) readText() int {
	switch {
	case c.Redact && c.Filter.Match == nil && c.Messages:
		return max(c.shownText(), sqltext.ShapedText)
	case c.Dissect.Inspect != 0:
	case c.Filter.Match != nil:
		return max(c.shownText(), filter.MatchedText)
	case c.Exchanges || c.Observed:
		return max(c.shownText(), sqltext.ShapedText)
	}
	return c.shownText()
}

// cutExchange cuts what was kept for the filter and the shape alone.
func cutExchange(x *record.Exchange, limit int) {
	x.Query, x.Error, x.Host = cut(x.Query, limit), cut(x.Error, limit), cut(x.Host, limit)
	// These are mostly our own words, which a small limit must leave.
	words := max(limit, dissect.DefaultMaxText)
	x.Shape, x.Command, x.Note = cut(x.Shape, words), cut(x.Command, words), cut(x.Note, words)
	for i, p := range x.Parameters {
		// Only a literal in quotes can be long. It keeps them.
		if opening := strings.IndexByte(p, '\'') + 1; opening > 0 && len(p) > opening+limit+1 {
			x.Parameters[i] = p[:opening] + cut(p[opening:], limit) + "'"
		}
	}
}

// cut shortens text to limit bytes, between characters, and lets go of the rest.
func cut(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	n := limit
	for n > 0 && n > limit-utf8.UTFMax+1 && !utf8.RuneStart(text[n]) {
		n--
	}
	return strings.Clone(text[:n])
}
