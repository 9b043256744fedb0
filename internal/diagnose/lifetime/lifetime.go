// Package lifetime observes how connections begin and end: servers that cannot
// be reached, handshakes that fail, and closes that come too early.
package lifetime

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	mysql  = "mysql"
	zabbix = "zabbix"
	other  = "other"
	none   = "none"

	// moment is how far apart the closes that one event causes may lie.
	moment = 250 * time.Millisecond
	// mostKept is how many cases of one kind are remembered.
	mostKept = 10_000
)

func isOurs(protocol string) bool { return protocol == mysql || protocol == zabbix }

// isOpaque reports whether turns of TLS stand in for a connection's exchanges.
func isOpaque(c *record.Connection, f *facts.Connection) bool { return f.Turns != nil && !c.Decrypted }

func seen(frame dissect.Frame) bool { return frame.Number != 0 }

// closedFirst reports whether that side ended the connection of its own accord.
func closedFirst(f *facts.Connection, side dissect.Side) bool {
	end, peer := f.Ends[side], f.Ends[side.Peer()]
	return end.Why.Deliberate() && !f.TCP.ForeignReset() && (!peer.Why.Deliberate() || end.Frame.Number < peer.Frame.Number)
}

// victim is a connection for the time that it waited.
type victim struct {
	client, server netip.AddrPort
	from, until    observe.Point
}

func (v victim) waited() time.Duration { return v.until.Time.Sub(v.from.Time) }
func (v victim) self() victim          { return v }

func (v victim) span() observe.Span {
	return observe.Span{Stream: v.from.Stream, Server: v.server, From: v.from.Time, Until: v.until.Time}
}

// A victimCase is a victim, with what else its observer knows of it.
type victimCase interface{ self() victim }

// cases is a bounded list.
type cases[V victimCase] struct {
	capture *observe.Capture
	limit   *observe.Limit
	list    []V
}

func (c *cases[V]) add(v V) {
	if c.capture.Room(len(c.list), c.limit) {
		c.list = append(c.list, v)
	}
}

// byServer returns the cases of each server, in the order of time.
func (c *cases[V]) byServer() [][]V {
	slices.SortStableFunc(c.list, func(a, b V) int {
		from, to := a.self().from, b.self().from
		return cmp.Or(from.Time.Compare(to.Time), cmp.Compare(from.Stream, to.Stream))
	})
	return split(c.list, func(v V) netip.AddrPort { return v.self().server })
}

// split groups a list by a key, and keeps its order.
func split[V any, K comparable](list []V, key func(V) K) (groups [][]V) {
	index := map[K]int{}
	for _, v := range list {
		i, ok := index[key(v)]
		if !ok {
			i, index[key(v)], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], v)
	}
	return groups
}

func longest[V any](groups [][]V) []V {
	return slices.MaxFunc(groups, func(a, b []V) int { return cmp.Compare(len(a), len(b)) })
}

func only[V any](list []V, keep func(V) bool) (kept []V) {
	for _, v := range list {
		if keep(v) {
			kept = append(kept, v)
		}
	}
	return kept
}

func clientHost[V victimCase](v V) netip.Addr { return v.self().client.Addr() }

// hosts names the clients in a sentence.
func hosts[V victimCase](list []V) string {
	var names []string
	for _, group := range split(list, clientHost) {
		names = append(names, clientHost(group[0]).String())
	}
	return observe.List(names)
}

// onlyHost returns the clients' host if they all have the same.
func onlyHost[V victimCase](list []V) netip.AddrPort {
	if len(split(list, clientHost)) > 1 {
		return netip.AddrPort{}
	}
	return observe.HostOf(list[0].self().client)
}

func spans[V victimCase](list []V) (spans []observe.Span) {
	for _, v := range list {
		spans = append(spans, v.self().span())
	}
	return spans
}

// newIncident fills in what the victims at one server tell, and blames that server.
func newIncident[V victimCase](kind *observe.Kind, list []V) *observe.Incident {
	first := list[0].self()
	i := &observe.Incident{Kind: kind, Party: observe.Server, Server: first.server, Culprit: first.server.String(), At: first.from, Affected: int64(len(list))}
	for _, v := range list {
		if until := v.self().until.Time; until.After(i.Until) {
			i.Until = until
		}
	}
	return i
}

func cite(i *observe.Incident, at observe.Point, what string) {
	if at.Frame != 0 {
		i.Evidence = append(i.Evidence, observe.Evidence{Point: at, What: what})
	}
}

// alike reports whether one timer could have measured both. Timers are late by
// some milliseconds, and coarse ones by a share of what they measure.
func alike(a, b time.Duration) bool { return (a - b).Abs() <= 20*time.Millisecond+max(a, b)/20 }

// mostAlike returns the largest set of cases that waited alike, in the order of their waits.
func mostAlike[V victimCase](list []V) (most []V) {
	list = slices.Clone(list)
	slices.SortStableFunc(list, func(a, b V) int { return cmp.Compare(a.self().waited(), b.self().waited()) })
	from := 0
	for i, v := range list {
		for !alike(list[from].self().waited(), v.self().waited()) {
			from++
		}
		if i+1-from > len(most) {
			most = list[from : i+1]
		}
	}
	return most
}

// atOnce reports whether all the waits ended at one moment.
func atOnce[V victimCase](list []V) bool {
	return !slices.ContainsFunc(list, func(v V) bool { return v.self().until.Time.Sub(list[0].self().until.Time).Abs() > moment })
}

// waits spells how long the cases waited: "2s", or "1s to 4.5s".
func waits[V victimCase](list []V) string {
	least, most := list[0].self().waited(), list[0].self().waited()
	for _, v := range list {
		least, most = min(least, v.self().waited()), max(most, v.self().waited())
	}
	if alike(least, most) {
		return spell.Duration(least + (most-least)/2)
	}
	return spell.Duration(least) + " to " + spell.Duration(most)
}

func endVerb(why dissect.Ending) string {
	if why == dissect.Reset {
		return "reset"
	}
	return "closed"
}
