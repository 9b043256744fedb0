package locks

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/sqltext"
)

var metadataLock = &observe.Kind{
	ID: "metadata_lock", Severity: observe.Problem,
	Title: "DDL waited for a table, and blocked all who came after",
	Shows: "DDL waits for a second or more behind an open transaction or a long statement that used the table, and every later use of the table waits behind the DDL. " +
		"There is no error unless lock_wait_timeout passes, which gives 1205. Requests that wait behind LOCK TABLES or FLUSH TABLES WITH READ LOCK count too, as do two or more that return at an UNLOCK TABLES after a late start, unless a row lock fits them. " +
		"If the DDL is not in view, plain reads of the table on two connections must wait until an idle transaction that used it ends.",
	Names: "The connection that held the table, not the DDL, or nobody if the holder is not in the capture.",
	Hint: "While it lasts, SHOW PROCESSLIST says \"Waiting for table metadata lock\", and information_schema.INNODB_TRX lists the oldest transactions. " +
		"KILL the oldest, or the DDL. Run DDL after SET SESSION lock_wait_timeout = 2, and retry it, so that no queue builds behind it.",
}

// A queue is the requests that waited for a table.
type queue struct {
	holder  *hold      // nil if it is not in the capture
	lock    *statement // by which it held the table, if that was captured
	victims []*wait
	behind  map[*wait]*wait // the DDL that a victim waited behind
	ddl     *wait           // the first, if any
}

type queueKey struct {
	holder *session
	server netip.AddrPort
	table  string
}

func (o *observer) metadataLocks() (found observe.Incidents) {
	queues := observe.NewGroups[queueKey, queue](o.capture, failedLimit)
	add := func(h *hold, lock *statement, ddl *wait, victims []*wait) {
		if !slices.ContainsFunc(victims, func(w *wait) bool { return w.lockFailed() || w.took() >= harmfulWait }) {
			return
		}
		key := queueKey{server: victims[0].Server, table: victims[0].table()}
		if h != nil {
			key, h.blamed = queueKey{holder: h.session}, true
		}
		q := queues.Get(key)
		if q == nil {
			return
		}
		if q.victims == nil {
			*q = queue{holder: h, lock: lock, ddl: ddl, behind: map[*wait]*wait{}}
		}
		for _, w := range victims {
			if w.explained = true; w != ddl {
				q.behind[w] = ddl
			}
		}
		q.victims = append(q.victims, victims...)
	}
	for _, h := range o.holds {
		if h.form == tableLocks && h.unseenStart {
			add(h, nil, nil, o.freedByUnlock(h))
		} else if h.form == tableLocks {
			add(h, h.statements[0], nil, o.behindTableLocks(h))
		}
	}
	for _, ddl := range o.waits {
		if ddl.explained || !ddl.locksTables() {
			continue
		}
		h, lock := o.holderOfTable(ddl)
		followers := o.behindDDL(ddl, h)
		switch {
		case h != nil, ddl.lockFailed():
			add(h, lock, ddl, append([]*wait{ddl}, followers...))
		case len(followers) > 1 || slices.ContainsFunc(followers, (*wait).lockFailed):
			add(nil, nil, ddl, followers)
		}
	}
	for _, h := range o.holds {
		if lock, victims := o.behindUnseenDDL(h); lock != nil {
			add(h, lock, nil, victims)
		}
	}
	for _, w := range o.waits { // a plain read asks for no row lock
		if !w.explained && w.Action == sqltext.Read && w.lockFailed() && !o.mayBeSerializable(w) {
			add(nil, nil, nil, []*wait{w})
		}
	}
	for _, q := range queues.All() {
		slices.SortStableFunc(q.victims, byStart)
		found = append(found, q.incident())
	}
	return found
}

// mayBeSerializable turns a plain read that timed out on a row which another
// transaction wrote into the locking read that SERIALIZABLE makes of it.
func (o *observer) mayBeSerializable(w *wait) bool {
	locking := &wait{statement: new(*w.statement)}
	locking.takeFor(sqltext.LockingRead, sqltext.Shares)
	if !slices.ContainsFunc(o.holds, func(h *hold) bool { c := h.claimOn(locking); return c.conflict == certain && c.covers(locking) }) {
		return false
	}
	w.statement = locking.statement
	return true
}

// excludes reports whether a lock on tables, held or asked for, keeps a statement out.
func excludes(lock, s *statement) bool {
	if lock.Action == sqltext.LockTables && len(lock.Tables) == 0 { // FLUSH TABLES WITH READ LOCK
		return lock.Server == s.Server && (s.Action == sqltext.Write || s.Action == sqltext.DDL || s.Action == sqltext.Commit)
	}
	return shareTable(lock, s, func(x, y sqltext.Access) bool {
		return x == sqltext.Writes || x == sqltext.Shares && y == sqltext.Writes
	})
}

func (o *observer) behindTableLocks(h *hold) (victims []*wait) {
	lock := h.statements[0]
	for _, w := range o.waits {
		if !w.explained && w.Stream != h.Stream && !w.Time.Before(lock.Time) && h.outlasts(w) &&
			overlap(lock.Time, h.releasing, w.Time, w.end) >= min(w.took()/2, harmfulWait) && excludes(lock, w.statement) {
			victims = append(victims, w)
		}
	}
	return victims
}

// freedByUnlock is for a lock whose tables are not known, and which may be none:
// some pools unlock every connection that they take back. One request that ends with it is chance.
func (o *observer) freedByUnlock(h *hold) (victims []*wait) {
	for _, w := range o.waits {
		if !w.explained && w.Stream != h.Stream && w.Server == h.Server && w.wentOn() && h.frees(w.end) && !o.mayBeForRow(w, h) {
			victims = append(victims, w)
		}
	}
	if h.amidOverload || len(victims) < 2 {
		return nil
	}
	return victims
}

// mayBeForRow reports whether a wait fits a transaction that held its row, or returned
// at the end of one. That of the unlock's own request does not count.
func (o *observer) mayBeForRow(w *wait, unlock *hold) bool {
	return w.locksRows() && slices.ContainsFunc(o.holds, func(h *hold) bool {
		c := h.claimOn(w)
		return c.covers(w) && (c.conflict == certain || h.how == byStatement && h.at != unlock.at && c.freed(w))
	})
}

// holderOfTable returns who used a table before DDL asked for it, and let go last.
func (o *observer) holderOfTable(ddl *wait) (holder *hold, lock *statement) {
	var unseen *hold
	for _, h := range o.holds {
		if h.Stream == ddl.Stream || h.Server != ddl.Server || !h.outlasts(ddl) || ddl.wentOn() && h.releasing.Sub(ddl.Time) < shortestWait {
			continue
		}
		n := slices.IndexFunc(h.statements, func(s *statement) bool {
			// FLUSH waits for statements that are running, not for transactions.
			flush := ddl.Verb == "flush" && len(ddl.Tables) == 0 && len(s.Tables) > 0 && s.end.After(ddl.Time) && h.frees(s.end)
			// DDL that rebuilds a table online asks for the lock again at its end.
			before := s.Time.Before(ddl.Time) || h.form == transaction && s.took() < shortestWait && h.frees(ddl.end) && h.releasing.Sub(s.end) >= harmfulWait
			return before && !s.lockFailed() && !o.isQueued(s) && (flush || excludes(ddl.statement, s))
		})
		switch {
		case n >= 0 && (holder == nil || h.releasing.After(holder.releasing)):
			holder, lock = h, h.statements[n]
		case n < 0 && h.unseenStart && ddl.wentOn() && o.freesTable(h, ddl):
			unseen = h
		}
	}
	if unseen != nil && (holder == nil || unseen.releasing.After(holder.released.Add(sameMoment))) {
		return unseen, nil
	}
	return holder, lock
}

// isQueued reports whether a statement is known to have waited for its table.
func (o *observer) isQueued(s *statement) bool {
	return s.took() >= shortestWait && slices.ContainsFunc(o.waits, func(w *wait) bool { return w.Exchange == s.Exchange && w.explained })
}

// freesTable reports whether the DDL, or a request behind it, returned as the hold
// ended. After a COMMIT out of nowhere, the DDL is given a moment for its own work.
func (o *observer) freesTable(h *hold, ddl *wait) bool {
	if work := ddl.end.Sub(h.released); h.how == byStatement && len(h.statements) == 0 && work <= min(harmfulWait, ddl.took()/4) {
		return true
	}
	return slices.ContainsFunc(o.waits, func(w *wait) bool {
		return w.wentOn() && h.frees(w.end) && !w.Time.Before(ddl.Time) && (w == ddl || excludes(ddl.statement, w.statement))
	})
}

// behindDDL returns the requests that came while DDL waited, and got no further than it did.
func (o *observer) behindDDL(ddl *wait, holder *hold) (followers []*wait) {
	freed := ddl.end
	if holder != nil {
		freed = earliest(freed, holder.releasing)
	}
	for _, w := range o.waits {
		if w == ddl || w.explained || w.Stream == ddl.Stream || holder != nil && w.Stream == holder.Stream ||
			!within(w.Time, ddl.Time, ddl.end) || !excludes(ddl.statement, w.statement) {
			continue
		}
		// Without a holder, only a return with the DDL tells a wait from a slow statement.
		returned := !w.end.Before(freed.Add(-overtaking)) && (holder != nil && w.Time.Before(freed) || w.end.Sub(ddl.end) <= sameMoment)
		if w.wentOn() && returned || !w.wentOn() {
			followers = append(followers, w)
		}
	}
	return followers
}

func (q *queue) incident() *observe.Incident {
	i, h := newIncident(metadataLock, q.victims), q.holder
	i.Victims = sufferings(q.victims, "the table")
	for _, w := range q.victims {
		switch ddl := q.behind[w]; {
		case ddl != nil:
			addWait(i, w, &ddl.Stream)
		case h != nil:
			addWait(i, w, &h.Stream)
		default:
			addWait(i, w, nil)
		}
	}
	if h == nil {
		q.withoutHolder(i)
		return i
	}
	followers := slices.DeleteFunc(slices.Clone(q.victims), func(w *wait) bool { return w == q.ddl })
	blame(i, h, q.lock, q.victims)
	if q.ddl == nil && h.form == transaction {
		i.Title = "An open transaction kept a table from others"
		i.Detail += " Even plain reads of its table waited until then, as they do behind DDL that waits for a transaction. " +
			"No DDL is in view: it may have come through the Unix socket, or under TLS."
		if q.lock.locksRows() {
			i.Detail += " At SERIALIZABLE, a row lock looks the same."
		}
		i.Hint = h.killHint("table") + " Find the code path that leaves the transaction open, and who ran DDL or LOCK TABLES at that time. SHOW PROCESSLIST says \"Waiting for table metadata lock\"."
		return i
	}
	if q.ddl == nil {
		i.Title = "A table lock kept others waiting"
		i.Hint = h.killHint("tables") + " If it is a backup, use --single-transaction, which locks no InnoDB table. SHOW PROCESSLIST says \"Waiting for table metadata lock\", or for a global or backup lock."
		return i
	}
	next := "Find the code path that leaves the transaction open: with autocommit off, a SELECT opens one."
	if i.Title = "An open transaction blocked DDL, and the table with it"; h.form == oneStatement {
		i.Title, next = "A long statement blocked DDL, and the table with it", "Keep DDL apart from long statements."
	}
	i.Detail += fmt.Sprintf(" At %s stream %d sent %s, which had to wait for it", observe.Clock(q.ddl.Time), q.ddl.Stream, quote(q.ddl.statement))
	if len(followers) > 0 {
		i.Detail += ", and later uses of the table had to wait behind that"
	}
	i.Detail += "."
	i.Hint = h.killHint("table") + " " + next + " Run DDL after SET SESSION lock_wait_timeout = 2, so that no queue builds behind it. SHOW PROCESSLIST says \"Waiting for table metadata lock\"."
	if q.lock == nil {
		i.Query = q.ddl.Query
	}
	if len(followers) > 0 {
		i.Evidence = append(i.Evidence, observe.Evidence{Point: observe.Request(followers[0].Exchange), What: "the first request behind it"})
		sortEvidence(i)
	}
	return i
}

func (q *queue) withoutHolder(i *observe.Incident) {
	first := q.victims[0]
	i.Culprit = "not known: nobody in the capture is seen to hold the table"
	i.Evidence = victimEvidence(q.victims)
	if q.ddl == nil || q.ddl.lockFailed() {
		i.Title, i.Query = "Requests waited for a table whose holder is not in view", first.Query
		i.Detail = fmt.Sprintf("From %s, %s could not get its metadata lock. The holder took the table before the capture began, or is connected by a way that was not captured or could not be read.",
			observe.Clock(first.Time), quote(first.statement))
		if q.ddl == nil {
			i.Detail += " At SERIALIZABLE, a row lock looks the same."
		}
		return
	}
	i.Title, i.Query, i.At = "Requests waited behind DDL", q.ddl.Query, observe.Request(q.ddl.Exchange)
	i.Detail = fmt.Sprintf("At %s stream %d sent %s, and for %s later uses of the table waited behind it. "+
		"Either it was waiting for a transaction that is not in the capture, or it locks the table while it works.",
		observe.Clock(q.ddl.Time), q.ddl.Stream, quote(q.ddl.statement), spell.Duration(q.ddl.took()))
	i.Hint = metadataLock.Hint + " With LOCK=NONE, an ALTER TABLE that would block writes fails instead."
	i.Evidence = slices.Insert(i.Evidence, 0, observe.Evidence{Point: i.At, What: "the " + verb(q.ddl.statement)})
	i.Explains = append(i.Explains, observe.SpanOf(q.ddl.Exchange, q.ddl.end))
	i.Waits = slices.Insert(i.Waits, 0, waitOf(q.ddl.statement, nil))
}
