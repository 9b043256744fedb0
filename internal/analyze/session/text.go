package session

import (
	"cmp"
	"strings"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/filter"
)

// shownText returns how much of a text a record may hold.
func (c *Config) shownText() int { return cmp.Or(max(c.Dissect.MaxText, 0), dissect.DefaultMaxText) }

// matchesBeyondCut reports whether dissectors must give more text than is
// shown, so that the filter sees it. They have masked it all the same.
func (c *Config) matchesBeyondCut() bool {
	return c.Filter.Match != nil && c.Dissect.Inspect == 0 && c.shownText() < filter.MatchedText
}

// cutExchange cuts what was kept for the filter alone.
func cutExchange(x *dissect.Exchange, limit int) {
	x.Query, x.Error, x.Host = cut(x.Query, limit), cut(x.Error, limit), cut(x.Host, limit)
	// These are mostly our own words, which a small limit must leave.
	words := max(limit, dissect.DefaultMaxText)
	x.Command, x.Note = cut(x.Command, words), cut(x.Note, words)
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
