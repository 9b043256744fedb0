package session

import (
	"cmp"
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/report/record"
)

// The different error codes that are counted. A failure with yet another code
// still counts as a failure.
const (
	maxConnectionCodes = 32
	maxFileCodes       = 256
)

// failures counts the exchanges of one connection that went wrong.
type failures struct {
	requests, logins, unanswered int64
	codes                        []record.CodeCount
}

// count is [dissect.Config.OnFailure].
func (f *failures) count(command string, status dissect.Status, code int) {
	switch {
	case status == dissect.StatusUnanswered:
		f.unanswered++
	case command == "login":
		f.logins++
	default:
		f.requests++
	}
	if code != 0 {
		f.codes = addCode(f.codes, record.CodeCount{Code: code, Count: 1}, maxConnectionCodes)
	}
}

func (f *failures) addTo(t *record.Totals) {
	t.FailedRequests += f.requests
	t.FailedLogins += f.logins
	t.UnansweredRequests += f.unanswered
	for _, c := range f.codes {
		t.ErrorCodes = addCode(t.ErrorCodes, c, maxFileCodes)
	}
}

// addCode keeps counts sorted by code.
func addCode(counts []record.CodeCount, added record.CodeCount, limit int) []record.CodeCount {
	i, found := slices.BinarySearchFunc(counts, added.Code, func(c record.CodeCount, code int) int { return cmp.Compare(c.Code, code) })
	if found {
		counts[i].Count += added.Count
	} else if len(counts) < limit {
		counts = slices.Insert(counts, i, added)
	}
	return counts
}
