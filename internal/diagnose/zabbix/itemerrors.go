package zabbix

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/items"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

// mostItems is how many items an incident quotes with their reasons.
const mostItems = 3

var (
	itemLimit       = &observe.Limit{Max: 10_000, What: "Zabbix items that fail"}
	definitionLimit = &observe.Limit{Max: items.MaxEntries, What: "definitions of Zabbix items and hosts"}
)

var itemErrorKind = &observe.Kind{
	ID: "zabbix_item_error", Severity: observe.Problem,
	Title: "Zabbix items gave errors instead of values",
	Shows: "A passive check is answered with an error, or an agent or a proxy uploads a value with state 1. An item id gets its host and key from a reply to active checks, or a proxy's configuration, anywhere in the capture. " +
		"An older agent's refusal of a JSON check is no error. A passive check that fails once and then works is advice.",
	Names: "The agent's address if the check is passive, otherwise the host; and the key that failed most.",
	Hint: `Try the key on the host with zabbix_agentd -t KEY or zabbix_agent2 -t KEY, as the agent's user, and correct the key or supply what it needs. ` +
		`The server logs "became not supported" with the same reason.`,
}

const itemTimeoutHint = `Time the key on the host with zabbix_agentd -t KEY or zabbix_agent2 -t KEY. Make it faster, or raise the item's timeout in the frontend (before 7.0, Timeout= of the agent and the server). ` +
	`The server logs "became not supported" with the same reason.`

// ItemErrors finds items that are not supported, or time out.
var ItemErrors = observe.Family{Kinds: []*observe.Kind{itemErrorKind}, New: func(c *observe.Capture) observe.Observer {
	return &itemErrors{capture: c, carried: map[int64][]*facts.Content{}, failing: observe.NewGroups[itemKey, failingItem](c, itemLimit)}
}}

type itemErrors struct {
	capture   *observe.Capture
	catalogue items.Catalogue
	carried   map[int64][]*facts.Content // by stream, errors whose exchange has not ended
	waiting   int                        // how many those are
	failing   *observe.Groups[itemKey, failingItem]
}

// itemKey is an item as one peer names it.
type itemKey struct {
	from      source         // the poller, agent or proxy
	agent     netip.AddrPort // of a passive check
	proxied   bool
	id        uint64
	host, key string
}

type failingItem struct {
	itemKey
	count       int64
	reason      string
	first, last observe.Point
	request     observe.Point // of the first, if it is passive
	spans       []observe.Span
	recovered   bool
}

func (o *itemErrors) Content(c *facts.Content) {
	if c.Value == nil {
		o.catalogue.Learn(c)
	} else if o.capture.Room(o.waiting, itemLimit) {
		c := *c
		c.Value = &facts.Value{ItemID: c.Value.ItemID, Host: clip(c.Value.Host), Key: clip(c.Value.Key), Error: clip(c.Value.Error)}
		o.carried[c.Stream] = append(o.carried[c.Stream], &c)
		o.waiting++
	}
}

func (o *itemErrors) take(stream int64) []*facts.Content {
	list := o.carried[stream]
	delete(o.carried, stream)
	o.waiting -= len(list)
	return list
}

func (o *itemErrors) Connection(c *record.Connection, _ *facts.Connection) { o.take(c.Stream) }

func (o *itemErrors) Zabbix(e *record.Exchange, envelope *facts.Envelope) {
	carried := o.take(e.Stream)
	switch {
	case isPassiveCheck(e):
		o.passive(e)
	case e.Command == agentData || e.Command == senderData || isProxyUpload(e):
		key := itemKey{from: sourceOf(e, envelope), proxied: isProxyUpload(e)}
		for _, c := range carried {
			if key.id, key.host, key.key = c.Value.ItemID, c.Value.Host, c.Value.Key; key.host == "" && !key.proxied {
				key.host = key.from.name
			}
			o.fail(key, c.Value.Error, o.capture.At(c.Stream, c.At))
		}
	}
}

func (o *itemErrors) passive(e *record.Exchange) {
	key := itemKey{from: source{addr: e.Client.Addr()}, agent: e.Server, key: clip(e.Query)}
	switch {
	case e.Status == dissect.StatusError:
		item := o.fail(key, strings.TrimPrefix(e.Error, "ZBX_NOTSUPPORTED: "), observe.Reply(e))
		if item != nil && item.count == 1 {
			item.request = observe.Request(e)
			item.spans = []observe.Span{observe.SpanOf(e, e.Time)}
		} else if item != nil && len(item.spans) < maxSpans/4 {
			item.spans = append(item.spans, observe.SpanOf(e, e.Time))
		}
	case e.Status == dissect.StatusOK && e.Note == "" && !strings.HasSuffix(key.key, "[***]"): // masked keys may be different items
		if item := o.failing.Find(key); item != nil {
			item.recovered = true
		}
	}
}

func (o *itemErrors) fail(key itemKey, reason string, at observe.Point) *failingItem {
	item := o.failing.Get(key)
	if item == nil {
		return nil
	}
	if item.count++; item.count == 1 {
		item.itemKey, item.reason, item.first = key, clip(reason), at
	}
	item.last = at
	return item
}

// owner is whose items fail: an agent that is polled, a host, or else the proxy that reports them.
type owner struct {
	agent netip.AddrPort
	host  string
	from  source
}

func (o *itemErrors) Conclude(observe.Incidents) (found observe.Incidents) {
	if o.catalogue.Full() {
		o.capture.Room(definitionLimit.Max, definitionLimit)
	}
	for _, item := range o.failing.All() {
		v := o.catalogue.Resolve(facts.Value{ItemID: item.id, Host: item.host, Key: item.key})
		item.host, item.key = clip(v.Host), clip(v.Key)
	}
	owners := observe.NewGroups[owner, []*failingItem](o.capture, culpritLimit)
	for _, item := range o.firstHand() {
		key := owner{agent: item.agent}
		if !item.agent.IsValid() {
			if key.host = item.host; key.host == "" {
				key.from = item.from
			}
		}
		if list := owners.Get(key); list != nil {
			*list = append(*list, item)
		}
	}
	for _, list := range owners.All() {
		found = append(found, concludeItems(*list))
	}
	return found
}

// firstHand returns the failing items, less a proxy's reports of errors that were also seen on their way to it.
func (o *itemErrors) firstHand() (list []*failingItem) {
	type poll struct {
		poller netip.Addr
		key    string
	}
	type name struct{ host, key string }
	polled, named, numbered := map[poll][]*failingItem{}, map[name]bool{}, map[uint64]bool{}
	for _, item := range o.failing.All() {
		if at := (poll{item.from.addr, item.key}); item.agent.IsValid() {
			polled[at] = append(polled[at], item)
		} else if !item.proxied {
			named[name{item.host, item.key}], numbered[item.id] = true, true
		}
	}
	for _, item := range o.failing.All() {
		switch agents := polled[poll{item.from.addr, item.key}]; {
		case !item.proxied:
			list = append(list, item)
		case item.id != 0 && numbered[item.id] || item.key != "" && named[name{item.host, item.key}]:
		case len(agents) == 1 && agents[0].host == "":
			agents[0].host = item.host
		case len(agents) <= 1:
			list = append(list, item)
		}
	}
	return list
}

func (item *failingItem) name() string {
	if item.key == "" && item.id != 0 {
		return fmt.Sprint("item ", item.id)
	}
	return cmp.Or(item.key, "an item")
}

// concludeItems makes an incident of one owner's items, which are in the order of their first errors.
func concludeItems(list []*failingItem) *observe.Incident {
	first := list[0]
	i := &observe.Incident{Kind: itemErrorKind, Proven: true, At: first.first, Severity: observe.Advice}
	for _, item := range list {
		i.Affected, i.Host, i.Explains = i.Affected+item.count, cmp.Or(i.Host, item.host), append(i.Explains, item.spans...)
		if item.last.Time.After(i.Until) {
			i.Until = item.last.Time
		}
		if item.count > 1 || !item.recovered {
			i.Severity = observe.Problem
		}
	}
	switch host := i.Host; {
	case first.agent.IsValid():
		i.Party, i.Server, i.Culprit = observe.Server, first.agent, "the agent at "+first.agent.String()
		i.Evidence = []observe.Evidence{{Point: first.request, What: "the request for " + observe.Brief(first.name())}}
		if host != "" {
			i.Culprit += ", host " + observe.Brief(host)
		}
	case !first.proxied:
		source{name: host, addr: first.from.addr}.blame(i, "host")
	case host != "":
		i.Party, i.Culprit = observe.Client, "host "+observe.Brief(host)+", behind "+first.from.phrase("proxy")
	default:
		i.Culprit = "a host behind " + first.from.blame(i, "proxy").Culprit
	}

	slices.SortStableFunc(list, func(a, b *failingItem) int { return cmp.Compare(b.count, a.count) })
	i.Query = list[0].name()
	if reason := strings.ToLower(list[0].reason); strings.Contains(reason, "timeout") || strings.Contains(reason, "timed out") {
		i.Hint = itemTimeoutHint
	}
	var sentences []string
	for _, item := range list[:min(len(list), mostItems)] {
		name := observe.Brief(item.name())
		sentences = append(sentences, fmt.Sprintf(`%s gave %s: "%s".`, name, spell.Count(item.count, "error"), strings.TrimSuffix(observe.Brief(item.reason), ".")))
		i.Evidence = append(i.Evidence, observe.Evidence{Point: item.first, What: "the first error of " + name})
	}
	if len(list) > mostItems {
		sentences = append(sentences, spell.Count(len(list)-mostItems, "other item")+" failed too.")
	}
	if list[0].key == "" && list[0].id != 0 {
		sentences = append(sentences, "The capture lacks the definition that gives the key for that id: the item's address in the frontend has it as itemid.")
	}
	i.Detail, i.Victims = strings.Join(sentences, " "), spell.Count(len(list), "item")+" got no value, which leaves the triggers that use them blind."
	return i
}
