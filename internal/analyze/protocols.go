package analyze

import (
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql"
	"github.com/pcapframes/pcapframes/dissect/zbxd"
	"github.com/pcapframes/pcapframes/internal/analyze/session"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/internal/tlsstream"
)

// dissectors is every protocol that is understood, in the order they are probed.
var dissectors = []*dissect.Protocol{
	&mysql.Protocol,
	&zbxd.Protocol,
}

// What records call a connection that has no dissector.
const (
	Other = session.Other
	None  = session.None
)

// Protocols returns the names of the protocols that are dissected.
func Protocols() []string {
	names := make([]string, len(dissectors))
	for i, p := range dissectors {
		names[i] = p.Name
	}
	return names
}

// Rules returns the whole catalogue, in order.
func Rules() []*dissect.Rule {
	var all []*dissect.Rule
	for _, p := range dissectors {
		all = append(all, p.Rules...)
	}
	return slices.Concat(all, rules.All, tlsstream.Rules)
}
