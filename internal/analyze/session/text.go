package session

import (
	"cmp"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/internal/sqltext"
)

// shownText returns how much of a text a record may hold.
func (c *Config) shownText() int { return cmp.Or(max(c.Dissect.MaxText, 0), dissect.DefaultMaxText) }

// Cut shortens text as a record's is.
func (c *Config) Cut(text string) string { return filter.Cut(text, c.shownText()) }

// readText returns how much of a text dissectors must give. A filter and a
// shape see more than is shown, masked all the same.
func (c *Config) readText() int {
	switch {
	case c.Redact && c.Filter.Match == nil && c.Messages:
		return max(c.shownText(), sqltext.ShapedText)
	case c.Dissect.Inspect != 0:
	case c.Filter.Match != nil:
		return max(c.shownText(), filter.MatchedText)
	case c.Exchanges || c.Observed || c.Events && c.Redact:
		return max(c.shownText(), sqltext.ShapedText)
	}
	return c.shownText()
}
