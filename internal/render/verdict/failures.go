package verdict

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

// shownCodes is how many error codes are named.
const shownCodes = 3

// Failures says what went wrong without breaking a rule: a sentence on the
// requests and logins, and one on their commonest codes. It is empty if nothing did.
func Failures(a *record.Audit) (sentences []string) {
	s := &a.Summary
	var failed, phrases []string
	if s.FailedLogins > 0 {
		failed = append(failed, spell.Count(s.FailedLogins, "login"))
	}
	if s.FailedRequests > 0 {
		failed = append(failed, spell.Count(s.FailedRequests, "request"))
	}
	if len(failed) > 0 {
		phrases = append(phrases, words.Enumerate(failed)+" failed ('exchanges --errors' says why)")
	}
	if s.UnansweredRequests > 0 {
		phrases = append(phrases, spell.Count(s.UnansweredRequests, "request")+" had no reply when the connection or the capture ended")
	}
	for _, phrase := range phrases {
		sentences = append(sentences, words.Choose(narrowsRecords(a), "Regardless of the filters on times and text, ", "")+phrase+".")
	}
	if len(s.ErrorCodes) > 0 && len(failed) > 0 {
		sentences = slices.Insert(sentences, 1, commonestCodes(s.ErrorCodes))
	}
	return sentences
}

// narrowsRecords reports whether there is a filter that the totals do not obey.
func narrowsRecords(a *record.Audit) bool {
	return CountFiles(a, func(f *record.File) bool {
		return slices.ContainsFunc(f.Filters, func(arg string) bool {
			return slices.Contains([]string{"--since", "--until", "--match", "--filter"}, arg)
		})
	}) > 0
}

func commonestCodes(counts []record.CodeCount) string {
	counts = slices.Clone(counts)
	slices.SortStableFunc(counts, func(a, b record.CodeCount) int { return cmp.Compare(b.Count, a.Count) })
	var phrases []string
	for _, c := range counts[:min(len(counts), shownCodes)] {
		phrase := fmt.Sprintf("%s × %d", spell.Number(c.Count), c.Code)
		if name := codeNames[c.Code]; name != "" {
			phrase += " (" + name + ")"
		}
		phrases = append(phrases, phrase)
	}
	if more := len(counts) - shownCodes; more > 0 {
		phrases = append(phrases, spell.Count(more, "other code"))
	}
	return "MySQL errors: " + words.Enumerate(phrases) + "."
}

// codeNames has the well-known codes. MySQL and MariaDB share those below 1900;
// a later one is here only if the other server does not use it.
var codeNames = map[int]string{
	1040: "too many connections",
	1043: "bad handshake",
	1044: "access to the database denied",
	1045: "access denied",
	1046: "no database selected",
	1047: "unknown command",
	1048: "column cannot be null",
	1049: "unknown database",
	1050: "table already exists",
	1053: "server shutting down",
	1054: "unknown column",
	1062: "duplicate entry",
	1064: "syntax error",
	1114: "table is full",
	1129: "host blocked",
	1130: "host not allowed",
	1142: "access to the table denied",
	1146: "no such table",
	1153: "packet too large",
	1156: "packets out of order",
	1158: "network read error",
	1159: "network read timeout",
	1160: "network write error",
	1161: "network write timeout",
	1203: "too many connections of the user",
	1205: "lock wait timeout",
	1213: "deadlock",
	1226: "user's resource limit reached",
	1227: "privilege missing",
	1236: "binary log cannot be read",
	1243: "unknown prepared statement",
	1251: "authentication method not supported",
	1290: "forbidden by a server option",
	1317: "query interrupted",
	1366: "incorrect value",
	1406: "data too long",
	1451: "row is referenced by a foreign key",
	1452: "foreign key has no parent row",
	1461: "too many prepared statements",
	1698: "access denied",
	1820: "password must be changed",
	1927: "connection killed",
	1969: "statement timeout",
	3024: "statement timeout",
	3159: "TLS required",
}
