package report

import (
	"fmt"
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// grade is how good the news is.
type grade uint8

const (
	clean        grade = iota
	inconclusive       // no error, but there was little or nothing to judge
	broken
)

// judge gives the verdict in a sentence. It never calls an audit clean on the
// strength of what it did not see.
func judge(a *Audit) (grade, string) {
	g, sentence := judgeTotals(a)
	if a.Summary.Partial {
		return max(g, inconclusive), "Interrupted, so this is partial. " + sentence
	}
	return g, sentence
}

func judgeTotals(a *Audit) (grade, string) {
	s := &a.Summary
	unreadable := a.countFiles(func(f *File) bool { return f.Status == FileUnreadable })
	read := a.countFiles(wasRead)
	filtered := a.countFiles(func(f *File) bool { return len(f.Filters) > 0 }) > 0
	scope := ""
	if filtered {
		scope = " within the filters"
	}

	var caveats []string
	if unreadable > 0 {
		caveats = append(caveats, spell.Count(unreadable, "file")+" could not be read")
	}
	if damaged := a.countFiles(func(f *File) bool { return f.Status == FileDamaged }); damaged > 0 {
		caveats = append(caveats, spell.Count(damaged, "file")+" could be read only in part")
	}
	if s.Warnings > 0 && s.Errors == 0 {
		caveats = slices.Insert(caveats, 0, "there "+choose(s.Warnings == 1, "is ", "are ")+spell.Count(s.Warnings, "warning"))
	}
	switch {
	case s.Errors > 0:
		found := spell.Count(s.Errors, "framing error")
		if read > 1 && a.isBatch() {
			found += fmt.Sprintf(" in %s of %s", spell.Number(a.countFiles(func(f *File) bool { return f.Errors > 0 })), spell.Count(read, "file"))
		}
		if s.Warnings > 0 {
			found += ", and " + spell.Count(s.Warnings, "warning")
		}
		return broken, found + scope + clause("; ", caveats) + "."
	case read == 0 && unreadable > 0:
		return inconclusive, "Nothing was examined: " + caveats[0] + "."
	case read == 0:
		return inconclusive, "Nothing was examined: no capture was found."
	case s.Frames == 0 && !filtered:
		return inconclusive, "Nothing was examined: there are no frames" + clause(", and ", caveats) + "."
	case dissected(&s.Totals) == 0 && unseen(&s.Totals) > 0:
		return inconclusive, "No verdict: " + byteSize(unseen(&s.Totals)) + " that may be MySQL or Zabbix could not be examined" + scope + clause(", and ", caveats) + "."
	case dissected(&s.Totals) == 0:
		return inconclusive, "No MySQL or Zabbix traffic was found" + scope + clause(", but ", caveats) + "."
	}

	ours := s.Bytes - foreign(&s.Totals)
	switch encrypted := notExamined(&s.Totals, dissect.Encrypted); {
	case encrypted > ours-ours/10: // the rest may be no more than MySQL's greetings
		return inconclusive, "No verdict: " + percent(encrypted, ours) + " of the traffic is encrypted" + clause(", and ", caveats) + "."
	case s.Messages == 0:
		return inconclusive, "No verdict: not one message could be examined" + scope + clause(", and ", caveats) + "."
	case unseen(&s.Totals) > 0:
		caveats = append(caveats, percent(unseen(&s.Totals), ours)+" of the traffic was not examined")
	}
	sentence := "No framing errors in " + spell.Count(s.Messages, "message") + scope + clause(", but ", caveats) + "."
	if len(caveats) > 0 {
		return inconclusive, sentence
	}
	return clean, sentence
}

func clause(opening string, phrases []string) string {
	if len(phrases) == 0 {
		return ""
	}
	return opening + enumerate(phrases)
}

func choose(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

// percent never rounds some to none, or most to all.
func percent(part, whole int64) string {
	share := 100 * float64(part) / float64(max(whole, 1))
	switch {
	case part >= whole:
		return "100%"
	case share < 1:
		return "under 1%"
	}
	return fmt.Sprintf("%.0f%%", min(share, 99))
}

func (a *Audit) countFiles(counts func(*File) bool) (n int64) {
	for i := range a.Files {
		if counts(&a.Files[i]) {
			n++
		}
	}
	return n
}

func wasRead(f *File) bool { return f.Status == FileOK || f.Status == FileDamaged }

// exactPath is the file's name as the operating system knows it.
func exactPath(f *File) string {
	if f.FileBytes != nil {
		return string(f.FileBytes)
	}
	return f.File
}

// dissected counts the connections that a dissector followed.
func dissected(t *Totals) (connections int64) {
	for _, p := range t.Protocols {
		if isDissected(p) {
			connections += p.Connections
		}
	}
	return connections
}

// unseen counts the bytes that were not examined, and may have been MySQL or Zabbix.
func unseen(t *Totals) int64 { return t.BytesNotExamined - foreign(t) }

// foreign counts the bytes that nothing shows to be MySQL or Zabbix.
func foreign(t *Totals) (bytes int64) {
	for _, c := range t.NotExamined {
		if isForeign(c) {
			bytes += c.Bytes
		}
	}
	return bytes
}

func isForeign(c ReasonCount) bool {
	return c.Reason == dissect.OtherProtocol || c.Reason == dissect.OtherTLS
}

func notExamined(t *Totals, why dissect.Reason) int64 {
	for _, r := range t.NotExamined {
		if r.Reason == why {
			return r.Bytes
		}
	}
	return 0
}

func isDissected(p ProtocolCount) bool { return p.Protocol != "other" && p.Protocol != "none" }
