package queries

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/elapsed"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// A driver that pipelines writes its requests within backToBack of each other,
	// and often deepPipeline of them. Each user of a shared connection sends one, in its own time.
	backToBack   = time.Millisecond
	deepPipeline = 5
	// misorder is how far a capture may have the two directions out of order, as when two cores stamp them.
	misorder = 150 * time.Microsecond
)

// Drivers by a part of the name in their connection attributes, in lower case.
var (
	pipeliningDrivers = []string{"mariadb connector", "mysqlconnector", "r2dbc", "vertx", "vert.x"}
	waitingDrivers    = []string{"pymysql", "aiomysql", "asyncmy", "libmysql", "libmariadb", "mysqlnd", "go-mysql-driver",
		"mysql-connector-", "mysql connector", "node-mysql"}
)

var sharedConnection = &observe.Kind{
	ID: "shared_connection", Severity: observe.Problem,
	Title: "Several threads or processes use one connection",
	Shows: "At least 3 requests leave before the reply to the one before has begun, with a driver that does not pipeline. Fewer are advice. " +
		"So are those of an unknown driver, unless they come back to back, as a pipeline's do. " +
		"A prepare with its execute, commands behind a login and commands that are due no reply do not count.",
	Names: "The connection.",
	Hint: "Open connections after fork(), not before, and give each thread its own or a pool. Check what the application did with the results. " +
		`Clients log "Commands out of sync" or "Packet sequence number wrong", or nothing.`,
}

// SharedConnection finds requests that overlap where the driver expects them to take turns.
var SharedConnection = observe.Family{Kinds: []*observe.Kind{sharedConnection}, New: func(c *observe.Capture) observe.Observer {
	return &sharing{capture: c, open: map[int64]*turns{}, drivers: observe.NewGroups[route, observe.Names](c, routeLimit)}
}}

var sharedLimit = &observe.Limit{Max: 256, What: "connections on which requests overlap"}

type sharing struct {
	capture *observe.Capture
	open    map[int64]*turns
	drivers *observe.Groups[route, observe.Names]
	shared  []*turns
}

// turns follows one connection's requests.
type turns struct {
	previous *record.Exchange
	settled  bool // a request has waited for the one before since the login
	overlaps observe.Tally
	overrun  *record.Exchange // what the first overlap did not wait for
	hasty    int64            // overlaps that came back to back
	// depth counts the requests sent before the reply to head began.
	head           *record.Exchange
	depth, deepest int
	connection     *record.Connection // once it has ended
}

// precedesReply reports whether e was sent before the reply to an earlier request began.
func precedesReply(e, earlier *record.Exchange) bool {
	return earlier.FirstByteUS != nil && (elapsed.Between(earlier.Time, e.Time)+misorder).Microseconds() < *earlier.FirstByteUS
}

func (o *sharing) Exchange(e *record.Exchange) {
	if e.Protocol != "mysql" || e.Status == dissect.StatusNoReply {
		return
	}
	t := o.open[e.Stream]
	if t == nil {
		o.open[e.Stream] = &turns{previous: e, head: e, depth: 1, settled: e.Command != "login"}
		return
	}
	previous := t.previous
	t.previous = e
	if !precedesReply(e, previous) {
		t.settled, t.head, t.depth = true, e, 1
		return
	}
	switch previous.Command {
	case "COM_STMT_PREPARE":
		if strings.HasSuffix(e.Command, "_EXECUTE") {
			return
		}
	case "COM_STMT_RESET", "COM_RESET_CONNECTION", "COM_CHANGE_USER":
		return // drivers send the next command along with these
	}
	// Two requests at one instant are one write, as a rule.
	if !t.settled || e.Time.Equal(previous.Time) {
		return
	}
	if !precedesReply(e, t.head) {
		t.head, t.depth = previous, 1
	}
	t.depth++
	t.deepest = max(t.deepest, t.depth)
	if t.overlaps.Add(e); t.overrun == nil {
		t.overrun = previous
	}
	if e.Time.Sub(previous.Time) < backToBack {
		t.hasty++
	}
}

func (o *sharing) Connection(c *record.Connection, _ *facts.Connection) {
	t := o.open[c.Stream]
	delete(o.open, c.Stream)
	if c.Driver != "" {
		if names := o.drivers.Get(routeOf(&c.Place)); names != nil {
			names.Add(c.Driver)
		}
	}
	if t == nil || t.overlaps.Count == 0 || among(c.Driver, pipeliningDrivers) || !among(c.Driver, waitingDrivers) && t.looksPipelined() {
		return
	}
	if o.capture.Room(len(o.shared), sharedLimit) {
		t.connection = c
		o.shared = append(o.shared, t)
	}
}

func among(driver string, parts []string) bool {
	driver = strings.ToLower(driver)
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(driver, part) })
}

func (t *turns) looksPipelined() bool {
	return t.deepest >= deepPipeline || t.overlaps.Count > 1 && 4*t.hasty >= 3*t.overlaps.Count
}

func (o *sharing) Conclude(observe.Incidents) (found observe.Incidents) {
	advised := map[route]bool{}
	for _, t := range o.shared {
		c, i := t.connection, t.incident()
		route := routeOf(&c.Place)
		// Where the login was missed, the host's other connections suggest the driver.
		var neighbours observe.Names
		if names := o.drivers.Find(route); names != nil && c.Midstream {
			neighbours = *names
		}
		switch {
		case among(c.Driver, waitingDrivers):
			i.Detail += fmt.Sprintf(" Its driver, %s, does not pipeline.", observe.Brief(c.Driver))
		case slices.ContainsFunc(neighbours, func(name string) bool { return among(name, pipeliningDrivers) }):
			continue
		case len(neighbours) > 0 && !slices.ContainsFunc(neighbours, func(name string) bool { return !among(name, waitingDrivers) }):
			i.Detail += fmt.Sprintf(" Its login is not in the capture, but the host's other connections use %s, which does not pipeline.", observe.Brief(neighbours.String()))
		default:
			i.Severity = observe.Advice
			i.Detail += " Either threads or processes share it, or its driver pipelines on purpose, which does no harm."
		}
		if t.overlaps.Count < repeated {
			i.Severity = observe.Advice
		}
		if !i.IsProblem() {
			if advised[route] {
				continue
			}
			advised[route], i.Title = true, "Requests overlapped on one connection"
		}
		found = append(found, i)
	}
	return found
}

func (t *turns) incident() *observe.Incident {
	c, first := t.connection, t.overlaps.First
	text := func(e *record.Exchange) string { return observe.Brief(cmp.Or(e.Query, e.Command)) }
	return &observe.Incident{Kind: sharedConnection, Party: observe.Client, Client: c.Client, Server: c.Server, Stream: &c.Stream,
		At: observe.Request(first), Until: t.overlaps.Last.Time, Affected: t.overlaps.Count,
		Culprit: observe.Who(c.Client, c.Stream, c.User, c.ConnectionID),
		Detail:  fmt.Sprintf("At %s it sent %s while %s still awaited its reply.", observe.Clock(first.Time), text(first), text(t.overrun)),
		Victims: fmt.Sprintf("%s did not wait for the one before. On a shared connection, whoever reads first gets the other's result.", spell.Count(t.overlaps.Count, "request")),
		Evidence: []observe.Evidence{
			{Point: observe.Request(t.overrun), What: "a request"},
			{Point: observe.Request(first), What: "the next, which does not wait"},
			{Point: observe.Reply(t.overrun), What: "the reply to the first"},
		},
	}
}
