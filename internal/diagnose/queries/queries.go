// Package queries finds what goes wrong with MySQL statements, and with how clients send them.
package queries

import (
	"net/netip"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/report/record"
)

// repeated is how many of a thing are more than a slip.
const repeated = 3

// mostSpans is how many requests are kept, to look for their cause.
const mostSpans = 32

// statement is one shape on one server.
type statement struct {
	server netip.AddrPort
	shape  string
}

func statementOf(e *record.Exchange) statement { return statement{e.Server, e.Shape} }

// route is a client host and the server that it connects to.
type route struct{ host, server netip.AddrPort }

func routeOf(p *record.Place) route { return route{observe.HostOf(p.Client), p.Server} }

var (
	shapeLimit  = &observe.Limit{Max: 4096, What: "shapes of statements"}
	serverLimit = &observe.Limit{Max: 4096, What: "MySQL servers"}
	routeLimit  = &observe.Limit{Max: 16384, What: "pairs of a MySQL host and server, for their statements"}
)
