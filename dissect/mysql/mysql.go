// Package mysql dissects the client/server protocol of MySQL and MariaDB: the
// classic one, plain or compressed, with its prepared statements and binlog
// streams.
package mysql

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/blame"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/boundary"
)

// Protocol describes this dissector to an analyzer.
var Protocol = dissect.Protocol{
	Name:  "mysql",
	Ports: []uint16{boundary.UsualPort},
	Rules: blame.Rules,
	Probe: boundary.Probe,
	New:   New,
}

// New returns a dissector for one connection.
func New(config *dissect.Config, origin dissect.Origin) dissect.Dissector {
	c := newConversation(config)
	if origin.Midstream {
		c.startLate(origin.Silence)
	} else {
		c.startAtGreeting()
	}
	return c
}
