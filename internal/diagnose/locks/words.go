package locks

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

// drawnWaits is how many waits, and how many holds, the picture of an incident has.
const drawnWaits = 40

// newIncident has what follows from the victims, who are in the order of their requests.
func newIncident(kind *observe.Kind, victims []*wait) *observe.Incident {
	i := &observe.Incident{Kind: kind, Party: observe.Client, Server: victims[0].Server, At: observe.Request(victims[0].Exchange), Affected: int64(len(victims))}
	for _, w := range victims {
		i.Until = latest(i.Until, w.end)
		i.Explains = append(i.Explains, observe.SpanOf(w.Exchange, w.end))
	}
	return i
}

// blame names the holder, tells what it did, and gives the frames.
func blame(i *observe.Incident, h *hold, lock *statement, victims []*wait) {
	i.Client, i.Stream, i.Culprit = h.Client, &h.Stream, h.who()
	i.Evidence = victimEvidence(victims)
	if lock == nil {
		began := "Its transaction began before the capture did"
		if h.form == tableLocks {
			began = "It locked tables before the capture began"
		}
		i.Detail = began + ", so the statement that took the lock is not in it. The requests that waited returned when " + h.ending() + "."
	} else {
		i.Query, i.At, i.Detail = lock.Query, observe.Request(lock.Exchange), h.story(lock, victims)
		i.Evidence = append(i.Evidence, observe.Evidence{Point: i.At, What: "the holder's " + verb(lock)})
		if h.form == transaction && lock.Status == dissect.StatusOK {
			i.Evidence = append(i.Evidence, observe.Evidence{Point: observe.Reply(lock.Exchange), What: "its reply, with a transaction open"})
		}
	}
	if h.form == oneStatement {
		i.Explains = append(i.Explains, observe.SpanOf(h.first, h.released))
	}
	if h.how != notReleased && h.how != outOfSight {
		i.Evidence = append(i.Evidence, observe.Evidence{Point: h.at, What: "the holder lets go"})
	}
	sortEvidence(i)
	i.Waits = slices.Insert(i.Waits, 0, holdOf(h, lock, victims[0].Time))
}

func (s *session) who() string { return observe.Who(s.Client, s.Stream, s.user, s.id) }

func sortEvidence(i *observe.Incident) {
	slices.SortStableFunc(i.Evidence, func(a, b observe.Evidence) int { return a.Time.Compare(b.Time) })
}

// A manner is how a holder spent the time in which others waited.
type manner uint8

const (
	busy manner = iota
	idle
	running // one statement
)

func (h *hold) manner(victims []*wait) manner {
	from := latest(h.began(), victims[0].Time)
	most := h.releasing.Sub(from) / 2
	switch {
	case h.form == oneStatement:
		return running
	case len(h.statements) == 0, h.silentAfter != nil && overlap(h.silentSince(), h.silentSince().Add(h.silence), from, h.releasing) >= most:
		return idle
	case !h.unseenStart && slices.ContainsFunc(h.statements, func(s *statement) bool { return s.locksRows() && overlap(s.Time, s.end, from, h.releasing) >= most }):
		return running
	}
	return busy
}

func (a *activity) silentSince() time.Time { return observe.EndOf(a.silentAfter) }

func (h *hold) story(lock *statement, victims []*wait) string {
	story := fmt.Sprintf("At %s it ran %s", observe.Clock(lock.Time), quote(lock))
	held := spell.Duration(h.releasing.Sub(lock.Time))
	if h.form == oneStatement {
		return fmt.Sprintf("%s, which ran for %s, until %s.", story, held, h.ending())
	}
	if h.form == transaction {
		story += " in a transaction"
	}
	switch {
	case h.manner(victims) != idle:
		return fmt.Sprintf("%s, and kept the lock for %s, until %s. It sent %s in all.", story, held, h.ending(), spell.Count(h.requests, "request"))
	case h.silentAfter == h.last:
		return fmt.Sprintf("%s, and then said nothing for %s, until %s.", story, spell.Duration(h.silence), h.ending())
	}
	return fmt.Sprintf("%s, and kept the lock for %s, until %s. For %s of that it said nothing.", story, held, h.ending(), spell.Duration(h.silence))
}

// ending completes "until".
func (r *release) ending() string {
	at := " at " + observe.Clock(r.releasing)
	switch r.how {
	case byStatement:
		return "it sent " + observe.Brief(cmp.Or(r.by.Query, r.by.Command)) + at
	case byFinishing:
		return "it ended" + at
	case byClientClose:
		return "it disconnected" + at
	case byServerClose:
		return "the server closed its connection" + at + ", as a KILL or a timeout does"
	case lostDeadlock:
		return "it lost a deadlock"
	case outOfSight:
		return "the capture lost sight of it" + at
	}
	return "the capture ended"
}

func (h *hold) killHint(what string) string {
	switch {
	case h.how != notReleased:
		return fmt.Sprintf("It has let go; next time, KILL of the holder frees the %s.", what)
	case h.id != 0:
		return fmt.Sprintf("KILL %d frees the %s.", h.id, what)
	}
	return fmt.Sprintf("Find %s in SHOW PROCESSLIST: KILL of its id frees the %s.", h.Client, what)
}

// quote gives a statement for a sentence, with the row that its parameters pick.
func quote(s *statement) string {
	if s.Query == "" {
		return "a statement whose text was not captured"
	}
	text := observe.Brief(s.Query)
	if keys := s.rowKeys(); len(keys) > 0 && !s.redacted && (len(s.Parameters) > 0 || strings.HasSuffix(text, "…")) {
		var picks []string
		for _, key := range keys {
			picks = append(picks, key.Column+" = "+strings.Join(key.Values, " or "))
		}
		text += " (" + observe.Brief(strings.Join(picks, ", ")) + ")"
	}
	return text
}

func verb(s *statement) string {
	if len(s.Tables) == 0 && !s.locksTables() {
		return "statement"
	}
	return strings.ToUpper(s.Verb)
}

func victimEvidence(victims []*wait) []observe.Evidence {
	first := victims[0]
	list := []observe.Evidence{{Point: observe.Request(first.Exchange), What: "the first to wait: " + verb(first.statement)}}
	if n := slices.IndexFunc(victims, (*wait).lockFailed); n >= 0 {
		return append(list, observe.Evidence{Point: observe.Reply(victims[n].Exchange), What: fmt.Sprintf("the first error %d", victims[n].ErrorCode)})
	}
	if first.LastFrame != 0 {
		list = append(list, observe.Evidence{Point: observe.Reply(first.Exchange), What: "its reply, after " + spell.Duration(first.took())})
	}
	return list
}

// sufferings says who waited for what, how long, and how that ended.
func sufferings(victims []*wait, what string) string {
	streams, counts := map[int64]bool{}, map[string]int{}
	var fates []string
	shortest, longest := victims[0].took(), victims[0].took()
	for _, w := range victims {
		streams[w.Stream] = true
		shortest, longest = min(shortest, w.took()), max(longest, w.took())
		if counts[w.fate()]++; counts[w.fate()] == 1 {
			fates = append(fates, w.fate())
		}
	}
	waited := "waited up to " + spell.Duration(longest)
	switch {
	case longest < shortestWait:
		waited = "would not wait"
	case len(victims) == 1:
		waited = "waited " + spell.Duration(longest)
	case longest-shortest <= sameMoment:
		waited = "waited " + spell.Duration(longest) + " each"
	}
	sentence := fmt.Sprintf("%s on %s %s for %s", spell.Count(len(victims), "request"), spell.Count(len(streams), "connection"), waited, what)
	if len(fates) == 1 {
		return sentence + ", and " + fates[0] + "."
	}
	for n, fate := range fates {
		fates[n] = spell.Number(counts[fate]) + " " + fate
	}
	return sentence + ": " + observe.List(fates) + "."
}

func (w *wait) fate() string {
	switch {
	case w.wentOn():
		return "then went on"
	case w.ErrorCode != 0:
		return fmt.Sprintf("failed with %d", w.ErrorCode)
	case w.outlasted:
		return "had no reply when the capture ended"
	}
	return "had no reply when the connection closed"
}

func waitOf(s *statement, waitsFor *int64) record.Wait {
	return record.Wait{Stream: s.Stream, Client: s.Client.String(), Query: observe.Brief(s.Query), Time: s.Time.UTC(), Until: s.end.UTC(), WaitsFor: waitsFor, ErrorCode: s.ErrorCode}
}

// holdOf draws a lock that was taken out of sight from when it first shows.
func holdOf(h *hold, lock *statement, shows time.Time) record.Wait {
	w := record.Wait{Stream: h.Stream, Client: h.Client.String(), Time: shows.UTC(), Until: h.releasing.UTC(), Holds: true}
	if lock != nil {
		w.Query, w.Time = observe.Brief(lock.Query), lock.Time.UTC()
	}
	return w
}

func addWait(i *observe.Incident, w *wait, waitsFor *int64) {
	if len(i.Waits) < drawnWaits {
		i.Waits = append(i.Waits, waitOf(w.statement, waitsFor))
	}
}
