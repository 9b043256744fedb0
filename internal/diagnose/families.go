package diagnose

import (
	"github.com/pcapframes/pcapframes/internal/diagnose/network"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
)

// families conclude in this order, so one that may be an effect of another stands below it.
var families = []observe.Family{
	// The network, and servers that cannot be reached.
	network.Hangs, network.Resets, network.Loss, network.Readers,

	// Locks.

	// How statements are used, and replication.

	// Broken framing.

	// Zabbix.

	// Logins, and writes that are refused.

	// How connections begin and end.

	// What nothing above explains.
}

// Kinds returns the catalogue, in order.
func Kinds() (kinds []*observe.Kind) {
	for _, family := range families {
		kinds = append(kinds, family.Kinds...)
	}
	return kinds
}
