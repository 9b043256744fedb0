package stats

import (
	"slices"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/report/record"
)

// CutStat shortens a stat's free text to n bytes.
func CutStat(s *record.Stat, n int) {
	s.Shape, s.Query, s.Parameters, s.Error = cut(s.Shape, n), cut(s.Query, n), cut(s.Parameters, n), cut(s.Error, n)
}

// CutValues is [CutStat] for the values of each group.
func CutValues(g *record.Grouping, n int) {
	for i, name := range g.By {
		if slices.Contains([]string{"shape", "query", "parameters", "error"}, name) {
			for j := range g.Groups {
				g.Groups[j].Values[i] = cut(g.Groups[j].Values[i], n)
			}
		}
	}
}

// cut shortens text to n bytes, between characters, and marks it as shapes are marked.
func cut(text string, n int) string {
	const mark = "…"
	if len(text) <= n {
		return text
	}
	for n = max(n-len(mark), 0); n > 0 && !utf8.RuneStart(text[n]); {
		n--
	}
	return text[:n] + mark
}
