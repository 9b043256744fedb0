package filter

import (
	"strings"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/report/record"
)

// CutMessage cuts what was read for a filter alone.
func CutMessage(m *record.Message, limit int) { m.Summary = Cut(m.Summary, limit) }

// CutExchange is [CutMessage] for an exchange.
func CutExchange(x *record.Exchange, limit int) {
	x.Query, x.Error, x.Host = Cut(x.Query, limit), Cut(x.Error, limit), Cut(x.Host, limit)
	// These are mostly our own words, which a small limit must leave.
	words := max(limit, dissect.DefaultMaxText)
	x.Shape, x.Command, x.Note = Cut(x.Shape, words), Cut(x.Command, words), Cut(x.Note, words)
	for i, p := range x.Parameters {
		// Only a literal in quotes can be long. It keeps them.
		if opening := strings.IndexByte(p, '\'') + 1; opening > 0 && len(p) > opening+limit+1 {
			x.Parameters[i] = p[:opening] + Cut(p[opening:], limit) + "'"
		}
	}
}

// CutValue is [CutMessage] for a value.
func CutValue(v *record.Value, limit int) {
	v.Host, v.Key, v.Error = Cut(v.Host, limit), Cut(v.Key, limit), Cut(v.Error, limit)
	if v.Value != nil {
		*v.Value = Cut(*v.Value, limit)
	}
}

// CutEvent is [CutMessage] for a binlog event.
func CutEvent(e *record.Event, limit int) { e.Query = Cut(e.Query, limit) }

// Cut shortens text to limit bytes, between characters, and lets go of the rest.
func Cut(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	n := limit
	for n > 0 && n > limit-utf8.UTFMax+1 && !utf8.RuneStart(text[n]) {
		n--
	}
	return strings.Clone(text[:n])
}
