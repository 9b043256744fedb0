package locks

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/spell"
)

var idleTransaction = &observe.Kind{
	ID: "idle_transaction", Severity: observe.Advice,
	Title: "A transaction stayed open and idle",
	Shows: "A connection whose transaction has used a table says nothing for 5 seconds or more, and nobody is seen to wait for it.",
	Names: "The connection, or the host if several did the same, and the statement.",
	Hint: "Commit before the application waits for anything else; with autocommit off, even a SELECT opens a transaction. " +
		"It keeps its locks, blocks DDL and delays purge. information_schema.INNODB_TRX lists it, and MariaDB's idle_transaction_timeout ends it.",
}

// longSilence is more than an application spends on its own work, or on a call to another, within a request.
const longSilence = 5 * time.Second

var idleGroups = &observe.Limit{Max: 256, What: "hosts with idle transactions"}

type idleKey struct{ client, server netip.AddrPort }

type idleGroup struct {
	longest *hold
	count   int64
	several bool // connections
}

// noteIdle takes a hold for which nobody waited.
func (o *observer) noteIdle(h *hold) {
	if h.form != transaction || h.silence < longSilence || h.usedBeforeSilence() == nil {
		return
	}
	g := o.idle.Get(idleKey{observe.HostOf(h.Client), h.Server})
	if g == nil {
		return
	}
	g.count++
	g.several = g.several || g.longest != nil && g.longest.Stream != h.Stream
	if g.longest == nil || h.silence > g.longest.silence {
		g.longest = h
	}
}

// usedBeforeSilence returns the weightiest statement on a table until then, or nil: BEGIN alone holds nothing.
func (h *hold) usedBeforeSilence() (used *statement) {
	for _, s := range slices.Backward(h.statements) {
		if !s.Time.After(h.silentAfter.Time) && (len(s.Tables) > 0 || s.locksRows()) && (used == nil || s.Action > used.Action) {
			used = s
		}
	}
	return used
}

func (o *observer) idleTransactions() (found observe.Incidents) {
	for _, h := range o.holds {
		if !h.blamed {
			o.noteIdle(h)
		}
	}
	for key, g := range o.idle.All() {
		h, used := g.longest, g.longest.usedBeforeSilence()
		i := &observe.Incident{
			Kind: idleTransaction, Proven: true, Party: observe.Client, Client: h.Client, Server: h.Server, Stream: &h.Stream, Query: used.Query,
			At: observe.Request(used.Exchange), Until: h.silentSince().Add(h.silence), Affected: g.count, Culprit: h.who(),
			Detail: fmt.Sprintf("At %s stream %d ran %s in a transaction, and then said nothing for %s. Nobody was seen to wait for it.",
				observe.Clock(used.Time), h.Stream, quote(used), spell.Duration(h.silence)),
			Evidence: []observe.Evidence{
				{Point: observe.Request(used.Exchange), What: "the " + verb(used)},
				{Point: observe.Reply(h.silentAfter), What: "the last frame before the silence, with a transaction open"},
			},
		}
		if g.count > 1 {
			i.Detail += fmt.Sprintf(" That is the longest of %s.", spell.Count(g.count, "such transaction"))
		}
		if g.several {
			i.Client, i.Stream, i.Culprit = key.client, nil, observe.Address(key.client)
		}
		found = append(found, i)
	}
	return found
}
