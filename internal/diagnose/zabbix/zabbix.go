// Package zabbix finds what goes wrong between Zabbix's components without
// breaking the protocol.
package zabbix

import (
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

const (
	// maxSpans is how many of its exchanges an incident offers as explained.
	maxSpans = 64
	// maxNames is how many hosts, reasons or commands an incident tells apart.
	maxNames = 16
	// maxName is how much of a name is kept. Zabbix allows a host 128 characters.
	maxName = 256
)

var (
	peerLimit    = &observe.Limit{Max: 50_000, What: "Zabbix peers"}
	culpritLimit = &observe.Limit{Max: 2_000, What: "Zabbix peers with one kind of failure"}
)

// The commands, as exchanges name them.
const (
	activeChecks = "active checks"
	agentData    = "agent data"
	senderData   = "sender data"
	historyPush  = "history.push"
)

func isPassiveCheck(e *record.Exchange) bool {
	return e.Command == "passive check" || e.Command == "passive checks"
}

// isProxyUpload includes the name that the command had until 3.4.
func isProxyUpload(e *record.Exchange) bool {
	return e.Command == "proxy data" || e.Command == "history data"
}

// source is who sent a message: a host or proxy by its name, if it gave one, and its address.
type source struct {
	name string
	addr netip.Addr
	side dissect.Side
}

func sourceOf(e *record.Exchange, envelope *facts.Envelope) source {
	if envelope.From == dissect.Server {
		return source{addr: e.Server.Addr(), side: dissect.Server}
	}
	return source{name: clip(e.Host), addr: e.Client.Addr()}
}

// phrase names it as a culprit, where role is "host" or "proxy".
func (s source) phrase(role string) string {
	if s.name == "" {
		return "the " + role + " at " + s.addr.String()
	}
	return role + " " + observe.Brief(s.name) + " at " + s.addr.String()
}

// blame makes it the culprit.
func (s source) blame(i *observe.Incident, role string) *observe.Incident {
	i.Host, i.Culprit = s.name, s.phrase(role)
	if s.side == dissect.Server {
		i.Party, i.Server = observe.Server, netip.AddrPortFrom(s.addr, 0)
	} else {
		i.Party, i.Client = observe.Client, netip.AddrPortFrom(s.addr, 0)
	}
	return i
}

func roleOf(e *record.Exchange) string {
	if isProxyUpload(e) || strings.HasPrefix(e.Command, "proxy ") {
		return "proxy"
	}
	return "host"
}

// tally counts exchanges that went wrong in one way.
type tally struct {
	count       int64
	first, last *record.Exchange
	spans       []observe.Span
}

// add counts one that lasted until end, if it had no reply.
func (t *tally) add(e *record.Exchange, end time.Time) {
	if t.count++; t.first == nil || e.Time.Before(t.first.Time) {
		t.first = e
	}
	if t.last == nil || !e.Time.Before(t.last.Time) {
		t.last = e
	}
	if len(t.spans) < maxSpans {
		t.spans = append(t.spans, observe.SpanOf(e, end))
	}
}

func (t *tally) duration() time.Duration { return t.last.Time.Sub(t.first.Time) }

// over gives the duration as a phrase that follows a count, if there is one.
func (t *tally) over() string {
	if t.count == 1 {
		return ""
	}
	return " in " + spell.Duration(t.duration())
}

// incident begins one that is about these exchanges.
func (t *tally) incident(kind *observe.Kind) *observe.Incident {
	return &observe.Incident{Kind: kind, At: observe.Request(t.first), Until: observe.EndOf(t.last), Affected: t.count, Explains: t.spans}
}

// evidence points at the first request, its reply, and the last one's.
func (t *tally) evidence(reply string) []observe.Evidence {
	list := []observe.Evidence{{Point: observe.Request(t.first), What: "the request"}, {Point: observe.Reply(t.first), What: reply}}
	if t.count > 1 {
		list = append(list, observe.Evidence{Point: observe.Reply(t.last), What: "the last such reply"})
	}
	return list
}

// held keeps each connection's latest suspect exchange until its end, since
// only then is it known whether broken framing is to blame, which is another kind's story.
type held map[int64]*record.Exchange

// hold returns the exchange that e displaces, or nil.
func (h held) hold(e *record.Exchange) *record.Exchange {
	earlier := h[e.Stream]
	h[e.Stream] = e
	return earlier
}

// release returns the connection's exchange, or nil if it has none or broke a rule.
func (h held) release(c *record.Connection) *record.Exchange {
	e := h[c.Stream]
	if e == nil {
		return nil
	}
	if delete(h, c.Stream); c.Errors > 0 {
		return nil
	}
	return e
}

// names is a few different texts, in the order in which they came.
type names []string

func (n *names) add(text string) {
	if text != "" && len(*n) < maxNames && !slices.Contains(*n, clip(text)) {
		*n = append(*n, clip(text))
	}
}

// quoted lists them in quotes.
func (n names) quoted() string {
	var list []string
	for _, text := range n {
		list = append(list, `"`+observe.Brief(text)+`"`)
	}
	if len(n) == maxNames {
		return strings.Join(list[:3], ", ") + " and many more"
	}
	return observe.List(list)
}

// clip bounds a text that is remembered.
func clip(text string) string {
	if len(text) <= maxName {
		return text
	}
	return strings.Clone(strings.ToValidUTF8(text[:maxName], ""))
}

// refusalOf returns the refusal of a host or proxy that is a problem, or nil.
func refusalOf(earlier observe.Incidents, host string) *observe.Incident {
	for _, i := range earlier {
		if i.Kind == refusedKind && host != "" && i.Host == host && i.IsProblem() {
			return i
		}
	}
	return nil
}
