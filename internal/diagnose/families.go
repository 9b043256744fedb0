package diagnose

import (
	"github.com/pcapframes/pcapframes/internal/diagnose/lifetime"
	"github.com/pcapframes/pcapframes/internal/diagnose/network"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
)

// families conclude in this order, so one that may be an effect of another stands below it.
var families = []observe.Family{
	// The network, and servers that cannot be reached.
	network.Hangs, network.Resets, network.Loss, network.Readers,
	lifetime.Reach,

	// Locks.

	// How statements are used, and replication.

	// Broken framing.
	lifetime.Framing,

	// Zabbix.

	// Logins, and writes that are refused.

	// How connections begin and end.
	lifetime.SlowGreetings, lifetime.IdleCloses, lifetime.Timeouts, lifetime.Handshakes,

	// What nothing above explains.
	lifetime.Aborted, lifetime.SlowRequests,
}

// Kinds returns the catalogue, in order.
func Kinds() (kinds []*observe.Kind) {
	for _, family := range families {
		kinds = append(kinds, family.Kinds...)
	}
	return kinds
}
