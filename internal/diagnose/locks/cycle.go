package locks

import (
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// mostParties is how many transactions a deadlock is traced through, and mostSuspects among how many.
	mostParties  = 4
	mostSuspects = 16
)

// A party is a transaction at the moment of a deadlock.
type party struct {
	held    []*statement
	pending *statement
}

// partyOf takes the statements of a transaction that lock rows.
func (cache shapes) partyOf(pending *record.Exchange, before []*record.Exchange) *party {
	held := slices.DeleteFunc(cache.readAll(before), func(s *statement) bool { return !s.locksRows() || !s.wentOn() })
	return &party{held, cache.read(pending)}
}

// waitsFor returns how surely p's pending statement needed what other held, and the statement that held it.
func (p *party) waitsFor(other *party) (surest conflict, lock *statement) {
	for _, s := range other.held {
		if c := conflictOf(s, p.pending); c > surest && !s.end.After(p.pending.end) {
			surest, lock = c, s
		}
	}
	// A statement on several rows holds some while it waits for the next.
	if s := other.pending; surest < possible && s.takesSeveralRows() && conflictOf(s, p.pending) >= possible {
		return possible, s
	}
	return surest, lock
}

// A cycle is a deadlock whose other parties are being looked for.
type cycle struct {
	victim   *party // which got the 1213
	suspects []*party
}

func (c *cycle) at() time.Time { return c.victim.pending.end }

// spans reports whether a request of another connection was under way at the deadlock.
func (c *cycle) spans(e *record.Exchange) bool {
	v := c.victim.pending
	return !e.Time.After(c.at()) && observe.Answered(e) && !observe.EndOf(e).Before(c.at().Add(-overtaking)) &&
		e.Stream != v.Stream && e.Server == v.Server && e.ErrorCode != errDeadlock && runsSQL(e)
}

// consider keeps a transaction that may be part of the cycle, and reports whether that closes it for certain.
func (c *cycle) consider(p *party) bool {
	if !p.pending.locksRows() || len(p.held) == 0 && !p.pending.takesSeveralRows() {
		return false
	}
	back, _ := p.waitsFor(c.victim)
	forth, _ := c.victim.waitsFor(p)
	linked := back == certain || forth == certain || slices.ContainsFunc(c.suspects, func(s *party) bool {
		conflict, _ := p.waitsFor(s)
		return conflict == certain
	})
	if room := mostSuspects - len(c.suspects); back == certain && forth == certain || linked && room > 0 || c.fit(p) > 0 && room > mostSuspects/2 {
		c.suspects = append(c.suspects, p)
		return linked && c.trace() != nil
	}
	return false
}

// trace returns the shortest circle of parties in which each needs a row of the next, or nil.
func (c *cycle) trace() []*party {
	reached := map[*party]bool{}
	for paths := [][]*party{{c.victim}}; len(paths) > 0; paths = paths[1:] {
		path := paths[0]
		last := path[len(path)-1]
		if conflict, _ := last.waitsFor(c.victim); conflict == certain && len(path) > 1 {
			return path
		}
		for _, next := range c.suspects {
			again := slices.ContainsFunc(path, func(p *party) bool { return p.pending.Stream == next.pending.Stream })
			if conflict, _ := last.waitsFor(next); conflict == certain && !reached[next] && !again && len(path) < mostParties {
				reached[next] = true
				paths = append(paths, append(slices.Clone(path), next))
			}
		}
	}
	return nil
}

// fit rates a transaction as the other party where the rows do not prove it. 0 is not at all.
func (c *cycle) fit(p *party) int {
	back, _ := p.waitsFor(c.victim)
	forth, _ := c.victim.waitsFor(p)
	v := c.victim.pending
	switch {
	case p.pending.end.After(c.at().Add(sameMoment)):
		return 0
	case min(back, forth) >= possible,
		min(back, forth) == remote && (p.pending.inserts() && v.inserts() || len(v.Tables) == 0): // a gap that both locked, or no text
		return int(back + forth)
	case len(p.held) > 0 && len(c.victim.held) > 0 && conflictOf(p.pending, v) == certain: // a row that both share, as by a foreign key
		return 1
	}
	return 0
}

// parties returns the victim and those whom the evidence singles out, each waiting for the next.
func (c *cycle) parties() []*party {
	if path := c.trace(); path != nil {
		return path
	}
	var best []*party
	most := 1
	for _, p := range c.suspects {
		if fit := c.fit(p); fit > most {
			best, most = []*party{p}, fit
		} else if fit == most {
			best = append(best, p)
		}
	}
	if len(best) != 1 {
		return []*party{c.victim}
	}
	return []*party{c.victim, best[0]}
}
