package zabbix

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

var refusedKind = &observe.Kind{
	ID: "zabbix_refused", Severity: observe.Problem,
	Title: "Zabbix refused a host or proxy, and said why",
	Shows: `A request of an agent, a sender or a proxy is answered "failed", with a reason. A redirect within a proxy group is no refusal. ` +
		`Nor is one "not found" that is followed by success, which is how auto-registration works; several are advice, and so is a single one to an agent that sent host metadata.`,
	Names: "The host or proxy, and its address.",
	Hint:  `Compare the reason with the host's or proxy's settings in the frontend. The server logs the same reason, after "cannot send list of active checks" or "cannot parse proxy data".`,
}

// Refused finds requests that are answered "failed".
var Refused = observe.Family{Kinds: []*observe.Kind{refusedKind}, New: func(c *observe.Capture) observe.Observer {
	return &refused{held: held{}, groups: observe.NewGroups[refusalKey, refusal](c, culpritLimit)}
}}

type refused struct {
	held   held
	groups *observe.Groups[refusalKey, refusal]
}

type refusalKey struct {
	host   string
	client netip.Addr // only if there is no name
	server netip.AddrPort
}

type refusal struct {
	tally
	commands, reasons names
	metadata          bool
	replyLost         bool      // to a later try
	command           string    // the latest that was refused
	accepted          time.Time // the latest time that it was not
}

func refusalKeyOf(e *record.Exchange) refusalKey {
	if e.Host == "" {
		return refusalKey{client: e.Client.Addr(), server: e.Server}
	}
	return refusalKey{host: clip(e.Host), server: e.Server}
}

// mayBeRefused leaves out the requests that fail for what they ask, as a script does, and not for who asks.
func mayBeRefused(e *record.Exchange) bool {
	switch e.Command {
	case activeChecks, "active check heartbeat", agentData, senderData, historyPush, "zabbix.stats":
		return true
	}
	return roleOf(e) == "proxy"
}

func (o *refused) Zabbix(e *record.Exchange, envelope *facts.Envelope) {
	switch {
	case !mayBeRefused(e):
	case e.Status == dissect.StatusError:
		if g := o.groups.Get(refusalKeyOf(e)); g != nil {
			g.metadata, g.command = g.metadata || envelope.Metadata, e.Command
			o.count(o.held.hold(e))
		}
	default:
		if g := o.groups.Find(refusalKeyOf(e)); g != nil && g.command == e.Command {
			if g.replyLost = e.Status == dissect.StatusUnknown; e.Status == dissect.StatusOK {
				g.accepted = e.Time
			}
		}
	}
}

func (o *refused) Connection(c *record.Connection, _ *facts.Connection) { o.count(o.held.release(c)) }

func (o *refused) count(e *record.Exchange) {
	if e != nil {
		g := o.groups.Find(refusalKeyOf(e))
		g.add(e, e.Time)
		g.commands.add(e.Command)
		g.reasons.add(e.Error)
	}
}

func (o *refused) Conclude(observe.Incidents) (found observe.Incidents) {
	for _, g := range o.groups.All() {
		if g.count > 0 && !(g.count == 1 && g.unregistered() && g.recovered()) {
			found = append(found, g.conclude())
		}
	}
	return found
}

func (g *refusal) recovered() bool { return g.accepted.After(g.last.Time) }

// unregistered reports whether the refusals are those that precede auto-registration.
func (g *refusal) unregistered() bool {
	return g.first.Command == activeChecks && len(g.reasons) == 1 && strings.HasSuffix(g.reasons[0], "not found")
}

func (g *refusal) conclude() *observe.Incident {
	e, role := g.first, roleOf(g.first)
	i := source{name: clip(e.Host), addr: e.Client.Addr()}.blame(g.incident(refusedKind), role)
	i.Proven, i.Hint, i.Evidence = true, refusalHint(e.Error, role), g.evidence("the refusal, with its reason")
	i.Detail = fmt.Sprintf("%s (%s) to %s%s got the answer: %s.", spell.Count(g.count, "request"), observe.List(g.commands), e.Server, g.over(), strings.TrimSuffix(observe.Brief(e.Error), "."))
	if len(g.reasons) > 1 {
		i.Detail += " Other answers were " + slices.DeleteFunc(slices.Clone(g.reasons), func(r string) bool { return r == clip(e.Error) }).quoted() + "."
	}
	switch {
	case e.Host == "": // such as a server that calls a passive proxy: either end may be set up wrongly
		i.Party, i.Server, i.Culprit = observe.Server, e.Server, fmt.Sprintf("%s, called by %s", e.Server, e.Client.Addr())
	case role == "proxy":
		i.Victims = "While it is refused, no data arrives from the hosts behind this proxy."
	default:
		i.Victims = "While it is refused, the items that this host sends get no values."
	}
	switch {
	case g.recovered():
		i.Detail += " By " + observe.Clock(g.accepted) + " it was accepted."
		if g.unregistered() {
			i.Severity = observe.Advice
		}
	case g.count == 1 && g.unregistered() && (g.metadata || g.replyLost):
		i.Severity = observe.Advice
		i.Detail += " Auto-registration may have added it since: the capture has no answer to a second try."
	}
	return i
}

// refusalHint goes by the reason's words, and is empty for one that it does not know.
func refusalHint(reason, role string) string {
	has := func(words string) bool { return strings.Contains(reason, words) }
	log := ` The server logs the reason after "cannot send list of active checks".`
	if role == "proxy" {
		log = ` The server logs the reason after "cannot parse proxy data".`
	}
	switch {
	case has("not found") && role == "proxy":
		return "Make Hostname= in the proxy's configuration equal to its name in the frontend, in upper and lower case too, or create the proxy there." + log
	case has("not found"):
		return "Make Hostname= in the agent's configuration equal to the host name in the frontend, in upper and lower case too. If it is, see that ServerActive= names the server or proxy that monitors the host." + log
	case has("monitored by"):
		return `Point ServerActive= in the agent's configuration at what "Monitored by" names for the host in the frontend, or change that.` + log
	case has("not monitored"):
		return "Enable the host in the frontend, or stop its agent if it is retired." + log
	case has("connection of type") || has("PSK") || has("certificate"):
		return "Make TLSConnect= and the PSK or certificate in the " + role + "'s configuration agree with its Encryption tab in the frontend." + log
	case has("version"):
		return "Upgrade so that the proxy and the server have the same major version." + log
	case has("passive mode") || has("active mode"):
		return "Make ProxyMode= in the proxy's configuration agree with its mode in the frontend." + log
	case has("not allowed") && role == "proxy":
		return "Add the caller's address to the proxy's address in the frontend, or for a passive proxy to Server= in its configuration." + log
	}
	return ""
}
