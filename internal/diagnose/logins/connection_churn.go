package logins

import (
	"fmt"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// A host churns if it opens churnCount brief connections within churnWindow.
	// Health checks and scheduled jobs come once or twice a second at most.
	churnCount  = 30
	churnWindow = 10 * time.Second
	// A brief connection lasts no longer than briefLife, and runs no more than fewStatements.
	briefLife     = 2 * time.Second
	fewStatements = 3
	// fewTurns bounds one under TLS without keys, with its login and its settings.
	fewTurns = 10
	// quitLength is that of COM_QUIT, with the header of a compressed packet.
	quitLength = 12
)

var connectionChurn = &observe.Kind{
	ID: "connection_churn", Severity: observe.Problem,
	Title: "A host opens a connection for each query",
	Shows: "Within 10 s one host opens 30 connections that log in, run up to 3 statements on tables, and close within 2 s. " +
		"Settings, pings and SELECT 1 are no such statements, so health checks do not count. Under TLS without keys, a few turns and a last request of the size of COM_QUIT stand in for the statements, and the rate must be twice as high.",
	Names: "The host.",
	Hint: "Give that client a connection pool or persistent connections, or put a pooling proxy beside it. If it has a pool, raise the number of " +
		"idle connections that it keeps, as SetMaxIdleConns does in Go. SHOW GLOBAL STATUS LIKE 'Connections' shows the rate.",
}

// ConnectionChurn finds hosts that log in for each query or two.
var ConnectionChurn = observe.Family{Kinds: []*observe.Kind{connectionChurn}, New: func(c *observe.Capture) observe.Observer {
	return &churning{observe.NewGroups[route, churn](c, routeLimit), map[int64]*visit{}}
}}

type churning struct {
	hosts  *observe.Groups[route, churn]
	visits map[int64]*visit // by stream, while it may yet be brief
}

// visit is a connection that has logged in.
type visit struct {
	statements int
	first      time.Time     // when the first was sent
	working    time.Duration // how long they took
}

type churn struct {
	recent           [churnCount]time.Time // a ring of when they opened
	count, encrypted int64
	fast             bool
	first, last      observe.Point
	setup, working   time.Duration
	users            observe.Names
}

func (o *churning) Exchange(e *record.Exchange) {
	if e.Command == login && e.Status == dissect.StatusOK {
		o.visits[e.Stream] = new(visit)
		return
	}
	v := o.visits[e.Stream]
	if v == nil || !observe.UsesTables(e.Shape) {
		return
	}
	if v.statements++; v.statements == 1 {
		v.first = e.Time
	}
	// A client may well reconnect because a statement failed.
	if v.working += observe.Took(e); v.statements > fewStatements || e.Status != dissect.StatusOK {
		delete(o.visits, e.Stream)
	}
}

func (o *churning) Connection(c *record.Connection, f *facts.Connection) {
	v := o.visits[c.Stream]
	delete(o.visits, c.Stream)
	if c.Protocol != "mysql" || c.Midstream || c.End != "closed" && c.End != "reset" || endOf(f).Sub(c.Time) > briefLife {
		return
	}
	encrypted := c.TLS && !c.Decrypted
	if encrypted && !looksBrief(f.Turns) || !encrypted && (v == nil || v.statements == 0 || c.BytesNotExamined > 0) {
		return
	}
	h := o.hosts.Get(routeOf(&c.Place))
	if h == nil {
		return
	}
	if h.count == 0 {
		h.first = observe.Opening(c)
	}
	h.recent[h.count%churnCount], h.last = c.Time, observe.Opening(c)
	h.count++
	window := churnWindow
	if encrypted {
		window /= 2 // health checks cannot be told apart, except by their rate
	}
	h.fast = h.fast || h.count >= churnCount && c.Time.Sub(h.recent[h.count%churnCount]).Abs() <= window
	if encrypted {
		h.encrypted++
		return
	}
	h.setup, h.working = h.setup+v.first.Sub(c.Time), h.working+v.working
	h.users.Add(observe.Brief(c.User))
}

// looksBrief reports whether an encrypted connection logged in, asked little, and quit.
func looksBrief(t *facts.Turns) bool {
	if t == nil || t.Answered < 2 || t.Answered > fewTurns {
		return false
	}
	return t.Last.Request.Frame.Number != 0 && t.Last.Reply.Number == 0 && t.Last.Request.Least <= quitLength
}

func (o *churning) Conclude(observe.Incidents) (found observe.Incidents) {
	for route, h := range o.hosts.All() {
		if !h.fast {
			continue
		}
		i := &observe.Incident{Kind: connectionChurn, Party: observe.Client, Client: route.host, Server: route.server,
			At: h.first, Until: h.last.Time, Affected: h.count, Culprit: observe.Address(route.host),
			Detail:   fmt.Sprintf("In %s it opened and closed %s", spell.Duration(h.last.Time.Sub(h.first.Time)), spell.Count(h.count, "connection")),
			Evidence: []observe.Evidence{{Point: h.first, What: "the first brief connection"}, {Point: h.last, What: "the last"}},
		}
		if plain := time.Duration(h.count - h.encrypted); plain > 0 {
			i.Culprit += ", user " + h.users.String()
			i.Detail += ", each for a statement or two."
			i.Victims = fmt.Sprintf("On average each spent %s connecting and logging in, for %s of statements.", spell.Duration(h.setup/plain), spell.Duration(h.working/plain))
		} else {
			i.Detail += ", each with a TLS handshake and a few requests. Those are encrypted, and very frequent health checks would look the same."
		}
		found = append(found, i)
	}
	return found
}
