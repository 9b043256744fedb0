// Package verdict says what an audit or a diagnosis means, in the words that the table
// and the page share: how good the news is, what was not examined, and where to look next.
package verdict

import (
	"fmt"
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

// Grade is how good the news is.
type Grade uint8

// The grades, from the best news to the worst.
const (
	Clean        Grade = iota
	Inconclusive       // no error, but there was little or nothing to judge
	Broken
)

// Judge gives the verdict in a sentence. It never calls an audit clean on the
// strength of what it did not see.
func Judge(a *record.Audit) (Grade, string) {
	g, sentence := judgeTotals(a)
	return markPartial(a, g, sentence)
}

func markPartial(a *record.Audit, g Grade, sentence string) (Grade, string) {
	if a.Summary.Partial {
		return max(g, Inconclusive), "Interrupted, so this is partial. " + sentence
	}
	return g, sentence
}

func judgeTotals(a *record.Audit) (Grade, string) {
	s := &a.Summary
	scope, caveats := words.Choose(isFiltered(a), " within the filters", ""), fileCaveats(a)
	if s.Warnings > 0 && s.Errors == 0 {
		caveats = slices.Insert(caveats, 0, "there "+words.Choose(s.Warnings == 1, "is ", "are ")+spell.Count(s.Warnings, "warning"))
	}
	if s.Errors > 0 {
		found := spell.Count(s.Errors, "framing error")
		if read := CountFiles(a, WasRead); read > 1 && IsBatch(a) {
			found += fmt.Sprintf(" in %s of %s", spell.Number(CountFiles(a, func(f *record.File) bool { return f.Errors > 0 })), spell.Count(read, "file"))
		}
		if s.Warnings > 0 {
			found += ", and " + spell.Count(s.Warnings, "warning")
		}
		return Broken, found + scope + clause("; ", caveats) + "."
	}
	if sentence := nothingToJudge(a, scope, caveats); sentence != "" {
		return Inconclusive, sentence
	}

	ours := s.Bytes - foreign(&s.Totals)
	switch encrypted := NotExamined(&s.Totals, dissect.Encrypted); {
	case encrypted > ours-ours/10: // the rest may be no more than MySQL's greetings
		return Inconclusive, "No verdict: " + words.Percent(encrypted, ours) + " of the traffic is encrypted" + clause(", and ", caveats) + "."
	case s.Messages == 0:
		return Inconclusive, "No verdict: not one message could be examined" + scope + clause(", and ", caveats) + "."
	case Unseen(&s.Totals) > 0:
		caveats = append(caveats, words.Percent(Unseen(&s.Totals), ours)+" of the traffic was not examined")
	}
	sentence := "No framing errors in " + spell.Count(s.Messages, "message") + scope + clause(", but ", caveats) + "."
	if len(caveats) > 0 {
		return Inconclusive, sentence
	}
	return Clean, sentence
}

// nothingToJudge says why there was no MySQL or Zabbix traffic, or is empty if there was.
func nothingToJudge(a *record.Audit, scope string, caveats []string) string {
	s, read := &a.Summary, CountFiles(a, WasRead)
	switch {
	case read == 0 && CountFiles(a, isUnreadable) > 0:
		return "Nothing was examined: " + caveats[0] + "."
	case read == 0:
		return "Nothing was examined: no capture was found" + clause(", but ", caveats) + "."
	case s.Frames == 0 && scope == "":
		return "Nothing was examined: there are no frames" + clause(", and ", caveats) + "."
	case Dissected(&s.Totals) == 0 && Unseen(&s.Totals) > 0:
		return "No verdict: " + words.ByteSize(Unseen(&s.Totals)) + " that may be MySQL or Zabbix could not be examined" + scope + clause(", and ", caveats) + "."
	case Dissected(&s.Totals) == 0:
		return "No MySQL or Zabbix traffic was found" + scope + clause(", but ", caveats) + "."
	}
	return ""
}

// fileCaveats lists what kept files from being read whole.
func fileCaveats(a *record.Audit) (caveats []string) {
	if unreadable := CountFiles(a, isUnreadable); unreadable > 0 {
		caveats = append(caveats, spell.Count(unreadable, "file")+" could not be read")
	}
	if damaged := CountFiles(a, func(f *record.File) bool { return f.Status == record.FileDamaged }); damaged > 0 {
		caveats = append(caveats, spell.Count(damaged, "file")+" could be read only in part")
	}
	if closed := CountFiles(a, func(f *record.File) bool { return f.MayHoldCaptures }); closed > 0 {
		caveats = append(caveats, spell.Count(closed, "skipped file")+" may hold captures")
	}
	return caveats
}

func isUnreadable(f *record.File) bool { return f.Status == record.FileUnreadable }

func isFiltered(a *record.Audit) bool {
	return CountFiles(a, func(f *record.File) bool { return len(f.Filters) > 0 }) > 0
}

func clause(opening string, phrases []string) string {
	if len(phrases) == 0 {
		return ""
	}
	return opening + words.Enumerate(phrases)
}
