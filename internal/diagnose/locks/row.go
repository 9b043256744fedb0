package locks

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/sqltext"
)

var rowLock = &observe.Kind{
	ID: "row_lock", Severity: observe.Problem,
	Title: "A transaction held a row that others needed",
	Shows: "Writes or locking reads wait for a second or more, or fail with 1205 or 3572, while another connection has a transaction open " +
		"that locked the same row, or runs one long statement on the table. Those that go on return when it ends, which alone is no evidence while the whole server is slow; nor is a missing reply. " +
		"A statement whose end was not captured counts as a long one only if it changed many rows, or outlasted the others' timeouts. " +
		"An INSERT may also wait for the row that its foreign key names, or for the gap that a DELETE or locking read of no rows has locked. " +
		"A holder that was itself waiting is a victim, and the root of the chain is named.",
	Names: "The holder's connection and the statement that took the lock, or nobody if the holder is not in the capture.",
	Hint: "While it lasts, SELECT * FROM sys.innodb_lock_waits names the holder, and KILL frees the row. " +
		"Applications log this as \"Lock wait timeout exceeded; try restarting transaction\".",
}

// aPile is how many requests for one row it takes to tell a lock from chance, without a timeout to show for it.
const aPile = 3

// A pileKey is one culprit, or a table whose holder is not in the capture.
type pileKey struct {
	culprit *session
	server  netip.AddrPort
	table   string
}

// A pile is the requests that waited for one root, each with the last wait of its chain.
type pile struct{ victims, roots []*wait }

func (o *observer) rowLocks(earlier observe.Incidents) (found observe.Incidents) {
	waits := slices.DeleteFunc(slices.Clone(o.waits), func(w *wait) bool { return w.explained || !w.locksRows() })
	findBlockers(waits, o.holds)
	byStream := map[int64][]*wait{}
	for _, w := range waits {
		byStream[w.Stream] = append(byStream[w.Stream], w)
	}
	piles := observe.NewGroups[pileKey, pile](o.capture, failedLimit)
	for _, w := range waits {
		root := rootOf(w, byStream)
		key := pileKey{server: root.Server, table: root.table()}
		if root.blocker != nil {
			key = pileKey{culprit: root.blocker.session}
		} else if !w.lockFailed() && !waitedForUnseen(root, waits) {
			continue
		}
		if p := piles.Get(key); p != nil {
			p.victims, p.roots = append(p.victims, w), append(p.roots, root)
		}
	}
	for key, p := range piles.All() {
		if !p.harmful() {
			continue
		}
		if key.culprit == nil {
			found = append(found, o.unseenHolder(p))
		} else {
			found = append(found, p.knownHolder(earlier))
		}
	}
	return found
}

// waitedForUnseen reports whether a request without a blocker waited for a row:
// others timed out on that row meanwhile, or a pile for it alone returned at once.
func waitedForUnseen(w *wait, waits []*wait) bool {
	together := 0
	for _, other := range waits {
		if other.blocker != nil || overlap(other.Time, other.end, w.Time, w.end) < 0 || other != w && conflictOf(other.statement, w.statement) != certain {
			continue
		}
		if other.lockFailed() {
			return true
		}
		if other.wentOn() && !other.crowded && other.end.Sub(w.end).Abs() <= sameMoment {
			together++
		}
	}
	return w.wentOn() && !w.mayWork() && together >= aPile
}

func (p *pile) harmful() bool {
	refused := 0
	for _, w := range p.victims {
		if w.took() >= harmfulWait || w.lockFailed() && w.took() >= shortestWait {
			return true
		}
		if w.lockFailed() && (w.blocker != nil || w.sameRequest(p.victims[0].statement)) {
			refused++
		}
	}
	return refused >= aPile
}

// incident has what does not depend on the holder.
func (p *pile) incident() *observe.Incident {
	i := newIncident(rowLock, p.victims)
	what, chained := "that row", 0
	for n, w := range p.victims {
		if root := p.roots[n]; root != w && conflictOf(root.statement, w.statement) != certain {
			chained++
		} else if w.Exchange != p.roots[0].Exchange && conflictOf(w.statement, p.roots[0].statement) != certain {
			what = "its rows"
		}
		if w.blocker != nil {
			w.blocker.blamed = true
			addWait(i, w, &w.blocker.Stream)
		} else {
			addWait(i, w, nil)
		}
	}
	if p.roots[0].blocker == nil && what != "that row" {
		what = "rows"
	}
	if i.Victims = sufferings(p.victims, what); chained > 0 {
		i.Victims += fmt.Sprintf(" %s of them waited for a transaction that was itself waiting.", spell.Number(chained))
	}
	return i
}

func (p *pile) knownHolder(earlier observe.Incidents) *observe.Incident {
	h, lock := p.roots[0].blocker, p.roots[0].lock
	i := p.incident()
	blame(i, h, lock, p.victims)
	i.CausedBy = earlier.Of("idle_drop", "mtu_black_hole").Explaining(observe.Span{Stream: h.Stream, Server: h.Server, From: h.began(), Until: h.released})

	var next string
	switch h.manner(p.victims) {
	case running:
		i.Title, next = "One long statement held rows that others needed", "Split the statement into batches, or give it an index, so that it locks fewer rows for less long."
	case idle:
		i.Title, next = "An idle transaction held a row that others needed", "Find the code path that leaves the transaction open; MariaDB's idle_transaction_timeout ends such transactions."
	default:
		i.Title, next = "A long transaction held a row that others needed", "Make the transaction commit sooner, or take the lock last."
	}
	i.Hint = h.killHint("row") + " " + next
	if slices.ContainsFunc(p.victims, func(w *wait) bool { return w.ErrorCode == errLockWaitTimeout }) {
		i.Hint += " Applications log this as \"Lock wait timeout exceeded\"."
	}
	switch first := p.roots[0]; {
	case lock == nil:
		i.Query = first.Query
	case conflictOf(lock, first.statement) != certain:
		i.Detail += " The statements do not show that it is the same row, but the timing fits no other connection in the capture."
	}
	times := map[*hold]bool{}
	for _, root := range p.roots {
		times[root.blocker] = true
	}
	if len(times) > 1 {
		i.Detail += fmt.Sprintf(" This connection kept others waiting %s.", spell.Count(len(times), "time"))
	}
	addHolds(i, p.victims, map[*hold]bool{h: true})
	return i
}

func (o *observer) unseenHolder(p *pile) *observe.Incident {
	first, i := p.roots[0], p.incident()
	i.Title, i.Query = "Requests waited for a row whose holder is not in view", first.Query
	i.Culprit = "not known: no transaction in the capture is seen to hold that row for so long"
	i.Detail = fmt.Sprintf("From %s, %s could not get its lock. The holder took it before the capture began, or is connected by a way that was not captured or could not be read.",
		observe.Clock(first.Time), quote(first.statement))
	if slices.ContainsFunc(p.victims, func(w *wait) bool { return w.ErrorCode == errLockWaitTimeout }) {
		i.Detail += " A metadata lock gives the same error, after lock_wait_timeout."
	}
	if slices.ContainsFunc(o.holds, func(h *hold) bool { c := h.claimOn(first); return c.conflict == possible && c.covers(first) }) {
		i.Detail += " Open transactions had written to the table, but their statements do not tell which has that row."
	}
	if first.Action == sqltext.Write && !slices.ContainsFunc(p.victims, (*wait).lockFailed) {
		i.Detail += " All returned at once, as they also would after a stall of the disk."
	}
	i.Hint = "Ask the server while it lasts: SELECT * FROM sys.innodb_lock_waits names the holder, and information_schema.INNODB_TRX lists the oldest transactions. " +
		"KILL frees the row. Applications log this as \"Lock wait timeout exceeded\"."
	i.Evidence = victimEvidence(p.victims)
	addHolds(i, p.victims, map[*hold]bool{})
	return i
}

// addHolds draws the other locks that victims waited for, such as those along a chain.
func addHolds(i *observe.Incident, victims []*wait, drawn map[*hold]bool) {
	for _, w := range victims[:min(len(victims), drawnWaits)] {
		if w.blocker != nil && !drawn[w.blocker] {
			drawn[w.blocker] = true
			i.Waits = append(i.Waits, holdOf(w.blocker, w.lock, w.Time))
		}
	}
}
