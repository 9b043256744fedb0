package diagnose

import (
	"github.com/pcapframes/pcapframes/internal/diagnose/lifetime"
	"github.com/pcapframes/pcapframes/internal/diagnose/locks"
	"github.com/pcapframes/pcapframes/internal/diagnose/logins"
	"github.com/pcapframes/pcapframes/internal/diagnose/network"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/diagnose/queries"
	"github.com/pcapframes/pcapframes/internal/diagnose/zabbix"
)

// families conclude in this order, so one that may be an effect of another stands below it.
var families = []observe.Family{
	// The network, and servers that cannot be reached.
	network.Hangs, network.Resets, network.Loss, network.Readers,
	lifetime.Reach,

	// Locks.
	locks.Family,

	// How statements are used, and replication.
	queries.QuerySlowed,
	queries.SharedConnection,
	queries.NPlusOne,
	queries.ReplicationBroken,
	queries.ReplicaLag,

	// Broken framing.
	lifetime.Framing,

	// Zabbix.
	zabbix.Refused, zabbix.Rejected, zabbix.ValuesFailed, zabbix.ItemErrors, zabbix.Backlog, zabbix.ClockSkew, zabbix.DuplicateHost,

	// Logins, and writes that are refused.
	logins.TooManyConnections,
	logins.HostBlocked,
	logins.LoginFailures,
	logins.ConnectionChurn,
	queries.ReadOnly,

	// How connections begin and end.
	lifetime.SlowGreetings, lifetime.IdleCloses, lifetime.Timeouts, lifetime.Handshakes,

	// What nothing above explains.
	lifetime.Aborted, lifetime.SlowRequests,
	queries.ErrorBurst,
}

// Kinds returns the catalogue, in order.
func Kinds() (kinds []*observe.Kind) {
	for _, family := range families {
		kinds = append(kinds, family.Kinds...)
	}
	return kinds
}
