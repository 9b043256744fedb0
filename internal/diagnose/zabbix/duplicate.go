package zabbix

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// maxSessions is how many of a name's latest sessions are followed.
	maxSessions = 8
	// minReturns is how often sessions must come back after another's turn. One may be a last flush.
	minReturns = 2
	// handover is how long an instance may outlast the start of its replacement: twice Kubernetes' grace period.
	handover = time.Minute
	// missedTurns is how many of its longest silences a session must miss to count as ended.
	missedTurns = 3
)

var duplicateKind = &observe.Kind{
	ID: "zabbix_duplicate_host", Severity: observe.Problem,
	Title: "Several machines report to Zabbix under one name",
	Shows: "Sessions with one host or proxy name take turns at one server, from different addresses. A restart begins a new session, but the old one does not come back. An overlap of less than a minute, after which the older one ends, is a replacement.",
	Names: "The host or proxy, and the addresses.",
	Hint:  "Give each machine its own Hostname= in the Zabbix configuration, or leave it unset so that HostnameItem= supplies one, and restart it. A cloned image is the usual source. Zabbix accepts both and logs nothing.",
}

// DuplicateHost finds one name in use on several machines.
var DuplicateHost = observe.Family{Kinds: []*observe.Kind{duplicateKind}, New: func(c *observe.Capture) observe.Observer {
	return &duplicates{capture: c, names: observe.NewGroups[nameKey, sessions](c, peerLimit)}
}}

type duplicates struct {
	capture *observe.Capture
	names   *observe.Groups[nameKey, sessions]
}

// nameKey has the server, because an agent keeps a session for each of its own.
type nameKey struct {
	role, name string
	server     netip.AddrPort
}

type sessions struct {
	list     []*session // the latest to speak is last
	returns  int64
	returned *observe.Point // the first time
}

type session struct {
	token      string
	addr       netip.Addr // its first: a NAT may give it others
	first      observe.Point
	last       time.Time
	longestGap time.Duration
	requests   int64
	rival      bool // it took turns with one from another address
}

func (o *duplicates) Zabbix(e *record.Exchange, envelope *facts.Envelope) {
	role := roleOf(e)
	if e.Host == "" || envelope.Session == "" || role != "proxy" && e.Command != agentData && e.Command != activeChecks {
		return
	}
	g := o.names.Get(nameKey{role, clip(e.Host), e.Server})
	if g == nil {
		return
	}
	s := &session{token: envelope.Session, addr: e.Client.Addr(), first: observe.Request(e), last: e.Time}
	if n := slices.IndexFunc(g.list, func(s *session) bool { return s.token == envelope.Session }); n >= 0 {
		s = g.list[n]
		g.list = slices.Delete(g.list, n, n+1)
		g.noteReturn(s, g.list[n:], e)
	} else if len(g.list) == maxSessions {
		g.list = slices.Delete(g.list, 0, 1)
	}
	if gap := e.Time.Sub(s.last); gap > 0 {
		s.last, s.longestGap = e.Time, max(s.longestGap, gap)
	}
	s.requests++
	g.list = append(g.list, s)
}

// noteReturn is called when s speaks again, with the sessions that have spoken since it last did.
func (g *sessions) noteReturn(s *session, since []*session, e *record.Exchange) {
	returned := false
	for _, other := range since {
		if other.addr != s.addr && other.addr != e.Client.Addr() && other.last.Before(e.Time) {
			s.rival, other.rival, returned = true, true, true
		}
	}
	if returned {
		if g.returns++; g.returned == nil {
			g.returned = new(observe.Request(e))
		}
	}
}

func (o *duplicates) Conclude(observe.Incidents) (found observe.Incidents) {
	for key, g := range o.names.All() {
		rivals := slices.DeleteFunc(g.list, func(s *session) bool { return !s.rival })
		slices.SortStableFunc(rivals, func(a, b *session) int { return a.first.Time.Compare(b.first.Time) })
		if g.returns < minReturns || len(rivals) < 2 || replacements(rivals) {
			continue
		}
		i := &observe.Incident{Kind: duplicateKind, Party: observe.Client, Host: key.name, At: rivals[1].first}
		var addresses names
		for n, s := range rivals {
			addresses.add(s.addr.String())
			if i.Affected += s.requests; s.last.After(i.Until) {
				i.Until = s.last
			}
			if n < mostItems {
				i.Evidence = append(i.Evidence, observe.Evidence{Point: s.first, What: "a session from " + s.addr.String()})
			}
		}
		i.Evidence = append(i.Evidence, observe.Evidence{Point: *g.returned, What: "an earlier session goes on"})
		i.Culprit = fmt.Sprintf("%s %s, at %s", key.role, observe.Brief(key.name), observe.List(addresses))
		i.Detail = fmt.Sprintf("%s with that name took turns at %s, with %s in %s.", spell.Count(len(rivals), "session"), key.server,
			spell.Count(i.Affected, "request"), spell.Duration(i.Until.Sub(rivals[0].first.Time)))
		i.Victims = "The values of different machines are mixed in one history, and none is missed when it stops."
		found = append(found, i)
	}
	return found
}

// replacements reports whether each session ended soon after the next began, which went on without it.
func replacements(rivals []*session) bool {
	for n, next := range rivals[1:] {
		if old := rivals[n]; old.last.Sub(next.first.Time) > handover || next.last.Sub(old.last) <= missedTurns*old.longestGap {
			return false
		}
	}
	return true
}
