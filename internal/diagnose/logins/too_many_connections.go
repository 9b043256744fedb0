package logins

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// leastLeaked is how many connections a host must open and forget to be
	// named, and leastHeld how many it must open if it uses them.
	leastLeaked, leastHeld = 5, 10
	// manyHeld is half the default of max_connections. Below it, connections that
	// are older than the capture may be a usual pool beside holders that say nothing.
	manyHeld = 75
	// forgottenAfter is the silence that tells a forgotten connection from one between two requests.
	forgottenAfter = time.Second
	// longWait tells a request that keeps its connection busy from one that happened to be running.
	longWait = 100 * time.Millisecond
	// mostWaits is how many of those are kept, to look for their cause.
	mostWaits = 256
)

var tooManyConnections = &observe.Kind{
	ID: "too_many_connections", Severity: observe.Problem,
	Title: "The server ran out of connections",
	Shows: "Logins are refused with error 1040, or with 1203 or 1226 for one user's limit. Fewer than 3 refusals are advice. " +
		"The connections that were open at the first refusal are counted by host. Where they wait for a lock or a slowed query, that is the cause.",
	Names: "The host that holds the connections, if it holds twice as many as any other, and never those refused. " +
		"A connection that says nothing during the capture cannot be seen, so there may be none to name.",
	Hint: "SELECT user, SUBSTRING_INDEX(host, ':', 1) AS h, command, COUNT(*) FROM information_schema.processlist GROUP BY user, h, command " +
		"shows who holds them. Cap each pool so that together they stay below max_connections and max_user_connections. " +
		`Clients log "Too many connections".`,
}

// TooManyConnections finds who held a server's connections when it refused more.
var TooManyConnections = observe.Family{Kinds: []*observe.Kind{tooManyConnections}, New: func(c *observe.Capture) observe.Observer {
	return &exhaustion{capture: c, shortages: observe.NewGroups[quota, shortage](c, quotaLimit), uses: map[int64]use{}}
}}

var (
	quotaLimit  = &observe.Limit{Max: 64, What: "servers and users that ran out of connections"}
	holderLimit = &observe.Limit{Max: 1024, What: "hosts that hold one server's connections"}
)

type exhaustion struct {
	capture   *observe.Capture
	shortages *observe.Groups[quota, shortage]
	uses      map[int64]use // by stream, once there is a shortage
}

// quota is a server's connections, or one user's.
type quota struct {
	server netip.AddrPort
	user   string
}

// use is what a connection did once its server was short of them.
type use struct {
	refused, asked bool
	waiting        *record.Exchange // was under way at the first refusal
}

type shortage struct {
	refusals observe.Tally
	refused  observe.Names
	holders  *observe.Groups[netip.AddrPort, holder]
	all      holder
	waits    []observe.Span
}

// holder counts the connections that were open at the first refusal.
type holder struct {
	host                             netip.AddrPort
	held, opened, forgotten, waiting int
	first                            observe.Point // the earliest that opened
	users                            observe.Names
}

func exceedsQuota(e *record.Exchange) bool {
	return e.ErrorCode == errTooManyConnections || e.ErrorCode == errTooManyUserConnections ||
		e.ErrorCode == errUserLimitReached && strings.Contains(e.Error, "max_user_connections")
}

func (o *exhaustion) Exchange(e *record.Exchange) {
	if exceedsQuota(e) {
		o.refuse(e)
		return
	}
	if o.shortages.Len() == 0 || e.Status == dissect.StatusNoReply {
		return
	}
	s := cmp.Or(o.shortages.Find(quota{server: e.Server}), o.shortages.Find(quota{e.Server, e.User}))
	if s == nil || o.uses[e.Stream].asked {
		return
	}
	u := use{asked: true}
	if !e.Time.After(s.refusals.First.Time) && (e.Status == dissect.StatusUnanswered || observe.Took(e) >= longWait) {
		u.waiting = e
	}
	o.uses[e.Stream] = u
}

func (o *exhaustion) refuse(e *record.Exchange) {
	o.uses[e.Stream] = use{refused: true}
	q := quota{server: e.Server}
	if e.ErrorCode != errTooManyConnections {
		q.user = e.User
	}
	if s := o.shortages.Get(q); s != nil {
		if s.holders == nil {
			s.holders = observe.NewGroups[netip.AddrPort, holder](o.capture, holderLimit)
		}
		s.refusals.Add(e)
		s.refused.Add(e.Client.Addr().String())
	}
}

func (o *exhaustion) Connection(c *record.Connection, f *facts.Connection) {
	u := o.uses[c.Stream]
	delete(o.uses, c.Stream)
	if u.refused || c.ServerBytes == 0 && !c.Midstream {
		return
	}
	for q, s := range o.shortages.All() {
		if q.server == c.Server && (q.user == "" || q.user == c.User) {
			s.count(c, f, u)
		}
	}
}

// count adds a connection, if it was open at the first refusal.
func (s *shortage) count(c *record.Connection, f *facts.Connection, u use) {
	full, end := s.refusals.First.Time, endOf(f)
	if !c.Midstream && c.Time.After(full) || c.End != "open" && end.Before(full) {
		return
	}
	lastReply := f.LastData[dissect.Server].Time
	forgotten := !u.asked && !lastReply.After(full) && !f.LastData[dissect.Client].Time.IsZero() && end.Sub(lastReply) >= forgottenAfter
	if c.TLS && !c.Decrypted && f.LastData[dissect.Client].Time.After(lastReply) {
		forgotten = false // it may be waiting
	}
	if u.waiting != nil && len(s.waits) < mostWaits {
		s.waits = append(s.waits, observe.SpanOf(u.waiting, end))
	}
	s.all.add(c, forgotten, u.waiting != nil)
	if h := s.holders.Get(observe.HostOf(c.Client)); h != nil {
		h.add(c, forgotten, u.waiting != nil)
	}
}

// endOf returns when the first side stopped.
func endOf(f *facts.Connection) time.Time {
	a, b := f.Ends[dissect.Client].Frame.Time, f.Ends[dissect.Server].Frame.Time
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

func (h *holder) add(c *record.Connection, forgotten, waiting bool) {
	h.host = observe.HostOf(c.Client)
	h.users.Add(observe.Brief(c.User))
	if h.held++; waiting {
		h.waiting++
	}
	if c.Midstream {
		return
	}
	if h.opened++; h.opened == 1 || c.Time.Before(h.first.Time) {
		h.first = observe.Opening(c)
	}
	if forgotten {
		h.forgotten++
	}
}

// culprit returns the host that stands out, or nil.
func (s *shortage) culprit() *holder {
	hosts := []*holder{{}}
	for _, h := range s.holders.All() {
		hosts = append(hosts, h)
	}
	if len(hosts) == 1 {
		return nil
	}
	slices.SortStableFunc(hosts, func(a, b *holder) int { return b.forgotten - a.forgotten })
	if h := hosts[0]; h.forgotten >= max(leastLeaked, 2*hosts[1].forgotten) && 3*h.held >= s.all.held {
		return h
	}
	slices.SortStableFunc(hosts, func(a, b *holder) int { return b.held - a.held })
	h, next := hosts[0], hosts[1]
	// A capture at a client shows no other host to compare it with.
	grew := h.opened >= leastHeld && 2*h.opened >= h.held && (next.held > 0 || h.waiting >= leastHeld)
	if (grew || h.held >= manyHeld) && h.held >= 2*next.held && 3*h.held >= s.all.held {
		return h
	}
	return nil
}

func (o *exhaustion) Conclude(earlier observe.Incidents) (found observe.Incidents) {
	for q, s := range o.shortages.All() {
		r := &s.refusals
		i := &observe.Incident{Kind: tooManyConnections, Proven: true, Party: observe.Server, Server: q.server,
			At: observe.Reply(r.First), Until: r.Last.Time, Affected: r.Count, Evidence: r.Replies("refusal"),
			Victims: fmt.Sprintf("The server refused %s of %s with %s, %s.", spell.Count(r.Count, "connection"), s.refused, observe.ErrorOf(r.First), r.When()),
		}
		if r.Count < repeated {
			i.Severity = observe.Advice
		}
		if q.user != "" {
			i.Title = "A user ran out of connections"
		}
		if 3*s.all.waiting >= s.all.held {
			i.CausedBy = earlier.Of("row_lock", "metadata_lock", "query_slowed").CauseOf(s.waits)
		}
		s.explain(i)
		found = append(found, i)
	}
	return found
}

// explain says who held the connections.
func (s *shortage) explain(i *observe.Incident) {
	seen := spell.Count(s.all.held, "connection")
	switch h := s.culprit(); {
	case i.CausedBy != nil:
		i.Detail = fmt.Sprintf("At the first refusal the capture shows %s open, %d of them waiting for a reply. They were busy, not leaked.", seen, s.all.waiting)
		i.Hint = "End the waits, and the connections come free; a higher max_connections only lets more pile up. A cap on each pool keeps other hosts from being locked out."
	case h == nil:
		i.Culprit = "unknown: no host stands out, or the holders are not in the capture"
		i.Detail = fmt.Sprintf("At the first refusal the capture shows %s open. One that is idle throughout, or that does not pass the capture point, cannot be seen.", seen)
	default:
		i.Proven, i.Party, i.Client, i.Culprit = false, observe.Client, h.host, observe.Address(h.host)
		if len(h.users) > 0 {
			i.Culprit += ", user " + h.users.String()
		}
		i.Detail = fmt.Sprintf("At the first refusal it held %d of the %s that the capture shows open.", h.held, seen)
		switch {
		case 2*h.waiting >= h.held:
			i.Detail += fmt.Sprintf(" On %d a request was waiting for its reply.", h.waiting)
		case h.forgotten >= leastLeaked:
			i.Detail += fmt.Sprintf(" It opened %d and then left them idle: a leak, or a pool that is too large.", h.forgotten)
			i.Hint = "Restart that client, or KILL its sleeping connections in SHOW PROCESSLIST. Then find the code path that does not close them, or cap its pool. " +
				`ALTER USER … WITH MAX_USER_CONNECTIONS protects the others. Clients log "Too many connections".`
		}
		if h.opened > 0 {
			i.Evidence = slices.Insert(i.Evidence, 0, observe.Evidence{Point: h.first, What: "the first that it opened and kept"})
		}
	}
}
