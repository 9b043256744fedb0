// Package logins finds what goes wrong as MySQL clients connect and log in.
package logins

import (
	"net/netip"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/report/record"
)

// login is the command of the exchange that opens a connection, or refuses it.
const login = "login"

// repeated is how many refusals are more than a slip.
const repeated = 3

// Error codes of MySQL and MariaDB.
const (
	errTooManyConnections     = 1040
	errHostBlocked            = 1129
	errTooManyUserConnections = 1203
	errUserLimitReached       = 1226
)

var routeLimit = &observe.Limit{Max: 16384, What: "pairs of a MySQL host and server, for their logins"}

// route is a client host and the server that it connects to.
type route struct{ host, server netip.AddrPort }

func routeOf(p *record.Place) route { return route{observe.HostOf(p.Client), p.Server} }
