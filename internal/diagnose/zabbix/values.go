package zabbix

import (
	"fmt"
	"net/netip"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

// strayShare is the share, as one in so many, up to which an agent's failed
// values may be those of an item that was just removed.
const strayShare = 20

var valuesFailedKind = &observe.Kind{
	ID: "zabbix_values_failed", Severity: observe.Problem,
	Title: "Zabbix threw away values that were sent to it",
	Shows: `A reply says "success" and counts failed values. It is advice if an agent's failures stop, and were at most one value in twenty: an agent goes on sending a removed item until it next asks for its checks.`,
	Names: "The sender's address, and the host unless the values are for several.",
	Hint: `Check that the host and the key exist as spelt, that both are enabled and monitored by this server or proxy, that the item's type is Zabbix trapper (or agent, active), ` +
		`and that its allowed hosts and the host's encryption admit the sender. zabbix_sender -vv with one value at a time finds the one that fails.`,
}

// ValuesFailed finds replies that count failed values.
var ValuesFailed = observe.Family{Kinds: []*observe.Kind{valuesFailedKind}, New: func(c *observe.Capture) observe.Observer {
	return &valuesFailed{held: held{}, groups: observe.NewGroups[source, losses](c, culpritLimit)}
}}

type valuesFailed struct {
	held   held
	groups *observe.Groups[source, losses]
}

// losses is what became of one sender's values, from its first failure on.
type losses struct {
	tally
	failed, sent int64 // in the requests that are tallied
	others       int64 // values in those without a failure
	stopped      bool  // the latest request had none
	hosts, keys  names
	severalHosts bool // in one request, so that the failed values' is not known
}

// uploaderOf keeps agents apart by name. A sender is one culprit, whatever hosts it speaks for.
func uploaderOf(e *record.Exchange) source {
	if e.Command == agentData {
		return source{name: clip(e.Host), addr: e.Client.Addr()}
	}
	return source{addr: e.Client.Addr()}
}

func (o *valuesFailed) Zabbix(e *record.Exchange, envelope *facts.Envelope) {
	switch {
	case e.Failed == nil || e.Processed == nil:
	case *e.Failed > 0:
		if g := o.groups.Get(uploaderOf(e)); g != nil {
			g.severalHosts, g.stopped = g.severalHosts || envelope.SeveralHosts, false
			o.count(o.held.hold(e))
		}
	default:
		if g := o.groups.Find(uploaderOf(e)); g != nil {
			g.others, g.stopped = g.others+*e.Processed, true
		}
	}
}

func (o *valuesFailed) Connection(c *record.Connection, _ *facts.Connection) {
	o.count(o.held.release(c))
}

func (o *valuesFailed) count(e *record.Exchange) {
	if e != nil {
		g := o.groups.Find(uploaderOf(e))
		g.add(e, e.Time)
		g.failed, g.sent = g.failed+*e.Failed, g.sent+*e.Failed+*e.Processed
		g.hosts.add(e.Host)
		g.keys.add(e.Query)
	}
}

func (o *valuesFailed) Conclude(earlier observe.Incidents) (found observe.Incidents) {
	for from, g := range o.groups.All() {
		if g.count > 0 {
			i := g.conclude(from.addr)
			i.CausedBy = refusalOf(earlier, i.Host)
			found = append(found, i)
		}
	}
	return found
}

func (g *losses) conclude(addr netip.Addr) *observe.Incident {
	from := source{addr: addr}
	if len(g.hosts) == 1 && !g.severalHosts {
		from.name = g.hosts[0]
	}
	i := from.blame(g.incident(valuesFailedKind), "sender")
	i.Proven, i.Evidence = true, g.evidence("the reply that counts failed values")
	i.Detail = fmt.Sprintf("%s counted %s of %s as failed, in %s%s.", g.first.Server, spell.Number(g.failed), spell.Count(g.sent, "value"), spell.Count(g.count, "request"), g.over())
	i.Victims = spell.Count(g.failed, "value") + " did not reach history. Nothing sends them again."
	switch {
	case from.name != "":
		i.Culprit = fmt.Sprintf("%s, sending for host %s", addr, observe.Brief(from.name))
	case g.severalHosts:
		i.Detail += " They are for several hosts."
	case len(g.hosts) > 1:
		i.Detail += " They are for the hosts " + g.hosts.quoted() + "."
	}
	if len(g.keys) == 1 && g.sent == g.count {
		i.Query = g.keys[0]
	}
	switch {
	case len(g.keys) > 0:
		i.Detail += " Sent alone, " + g.keys.quoted() + " failed."
	case g.first.Command == historyPush:
		i.Detail += " The reply gives the reason for each."
	case g.failed == g.sent && g.others == 0:
		i.Detail += " None got through, which points at the host more than at a key: its name, its status or its encryption."
	default:
		i.Detail += " The reply does not say which, or why."
	}
	if g.first.Command == agentData && g.stopped && g.failed <= (g.sent+g.others)/strayShare {
		i.Severity = observe.Advice
		i.Detail += " Then it stopped, as it does when an agent learns that an item was removed."
	}
	return i
}
