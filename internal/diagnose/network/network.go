// Package network finds the incidents that TCP alone shows, so it needs no TLS keys.
package network

import (
	"net/netip"
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

// mostShown victims of an incident give evidence.
const mostShown = 2

var (
	pathLimit   = &observe.Limit{Max: 50_000, What: "paths from a host to a server"}
	victimLimit = &observe.Limit{Max: 2_000, What: "connections that hung or were reset"}
)

// ours reports whether a connection is of a protocol that is diagnosed. One
// whose payload never arrived goes by its port.
func ours(c *record.Connection, f *facts.Connection) bool {
	return c.Protocol != "other" && (c.Protocol != "none" || f.PortOf != "")
}

// path leads from a host to a server.
type path struct {
	client netip.Addr
	server netip.AddrPort
}

func pathOf(c *record.Connection) path { return path{c.Client.Addr(), c.Server} }

// route lets what embeds a path be grouped.
func (p path) route() path { return p }

type routed interface{ route() path }

// byEnds groups what one fault may explain: all on the way to one server, or
// all from one host if no other has trouble with those servers, as when a
// Zabbix server polls its agents. isFault chooses among the groups.
func byEnds[T routed](list []T, isFault func([]T) bool) (faults [][]T) {
	var alone []T
	for _, group := range groupBy(list, func(t T) netip.AddrPort { return t.route().server }) {
		if client, _ := commonEnds(group); client.IsValid() {
			alone = append(alone, group...)
		} else {
			faults = append(faults, group)
		}
	}
	faults = append(faults, groupBy(alone, func(t T) netip.Addr { return t.route().client })...)
	return slices.DeleteFunc(faults, func(group []T) bool { return !isFault(group) })
}

func always[T any]([]T) bool { return true }

// groupBy keeps the order in which the keys first come.
func groupBy[T any, K comparable](list []T, key func(T) K) (groups [][]T) {
	index := map[K]int{}
	for _, t := range list {
		i, ok := index[key(t)]
		if !ok {
			i, index[key(t)], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], t)
	}
	return groups
}

// commonEnds returns the ends that all of a group share.
func commonEnds[T routed](group []T) (client, server netip.AddrPort) {
	first := group[0].route()
	client, server = netip.AddrPortFrom(first.client, 0), first.server
	for _, t := range group {
		p := t.route()
		if p.client != first.client {
			client = netip.AddrPort{}
		}
		if p.server.Addr() != server.Addr() {
			server = netip.AddrPort{}
		} else if p.server != server {
			server = observe.HostOf(server)
		}
	}
	return client, server
}

// onPath begins an incident that blames the way between a group's ends.
func onPath[T routed](kind *observe.Kind, culprit string, group []T) *observe.Incident {
	var clients, servers []string
	for _, same := range groupBy(group, func(t T) netip.Addr { return t.route().client }) {
		clients = append(clients, same[0].route().client.String())
	}
	for _, same := range groupBy(group, func(t T) netip.AddrPort { return t.route().server }) {
		servers = append(servers, same[0].route().server.String())
	}
	i := &observe.Incident{Kind: kind, Party: observe.Network, Culprit: culprit + " from " + observe.List(clients) + " to " + observe.List(servers)}
	i.Client, i.Server = commonEnds(group)
	return i
}

// victim is a connection that the network put an end to.
type victim struct {
	path
	at   observe.Point // where its trouble began
	harm observe.Span
}

func newVictim(capture *observe.Capture, c *record.Connection, f *facts.Connection, at dissect.Frame) victim {
	v := victim{path: pathOf(c), at: capture.At(c.Stream, at), harm: observe.Span{Stream: c.Stream, Server: c.Server, From: at.Time, Until: at.Time}}
	for _, end := range f.Ends {
		if end.Frame.Time.After(v.harm.Until) {
			v.harm.Until = end.Frame.Time
		}
	}
	return v
}

func (v victim) addTo(i *observe.Incident) {
	if i.Affected++; i.Affected == 1 || v.at.Time.Before(i.At.Time) {
		i.At = v.at
	}
	if v.at.Time.After(i.Until) {
		i.Until = v.at.Time
	}
	i.Explains = append(i.Explains, v.harm)
}

func (v victim) compare(w victim) int { return v.at.Time.Compare(w.at.Time) }

// between spells a range, or one value if both ends read the same.
func between(low, high string) string {
	if low == high {
		return low
	}
	return low + " to " + high
}

func connections(n int64) string { return spell.Count(n, "connection") }
