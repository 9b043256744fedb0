package lifetime

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

var framingKind = &observe.Kind{
	ID: "framing", Severity: observe.Problem,
	Title: "A peer broke the protocol",
	Shows: "A finding of audit whose severity is error. Those of one rule and one sending host are one incident.",
	Names: "The sender.",
	Hint:  "audit lists every such finding, and `rules RULE` explains one.",
}

// Framing repeats the errors of the audit.
var Framing = observe.Family{Kinds: []*observe.Kind{framingKind}, New: func(c *observe.Capture) observe.Observer {
	return &framing{c, observe.NewGroups[offence, offences](c, framingLimit), map[int64][]*offences{}}
}}

var (
	framingLimit = &observe.Limit{Max: 1000, What: "pairs of a broken rule and its sender"}
	brokenLimit  = &observe.Limit{Max: 256, What: "connections on which one sender broke one rule"}
)

type framing struct {
	capture *observe.Capture
	found   *observe.Groups[offence, offences]
	open    map[int64][]*offences // by stream
}

type offence struct {
	rule   string
	sender netip.AddrPort // a client's has no port
}

type offences struct {
	first       *record.Finding
	findings    int64
	connections int64
	broken      []victim // from the first finding on each connection to its end
}

func (o *framing) Finding(f *record.Finding) {
	if f.Severity != dissect.Error {
		return
	}
	key := offence{f.Rule, f.Server}
	if f.From == dissect.Client.String() {
		key.sender = observe.HostOf(f.Client)
	}
	g := o.found.Get(key)
	if g == nil {
		return
	}
	if g.findings++; g.first == nil || f.Time.Before(g.first.Time) {
		g.first = f
	}
	if !slices.Contains(o.open[*f.Stream], g) {
		o.open[*f.Stream] = append(o.open[*f.Stream], g)
		if g.connections++; o.capture.Room(len(g.broken), brokenLimit) {
			g.broken = append(g.broken, victim{f.Client, f.Server, observe.Finding(f), observe.Finding(f)})
		}
	}
}

func (o *framing) Connection(c *record.Connection, f *facts.Connection) {
	for _, g := range o.open[c.Stream] {
		if n := slices.IndexFunc(g.broken, func(v victim) bool { return v.from.Stream == c.Stream }); n >= 0 {
			for _, end := range f.Ends {
				if end.Frame.Time.After(g.broken[n].until.Time) {
					g.broken[n].until = o.capture.At(c.Stream, end.Frame)
				}
			}
		}
	}
	delete(o.open, c.Stream)
}

func (o *framing) Conclude(earlier observe.Incidents) (found observe.Incidents) {
	for key, g := range o.found.All() {
		f, i := g.first, newIncident(framingKind, g.broken)
		i.At, i.Server, i.Affected, i.Proven, i.Hint, i.Explains = observe.Finding(f), f.Server, g.connections, true, f.Hint, spans(g.broken)
		i.Title, i.Culprit = fmt.Sprintf("The %s broke the rule %s", f.From, f.Rule), observe.Address(key.sender)
		if f.From == dissect.Client.String() {
			i.Party, i.Client = observe.Client, key.sender
		}
		if g.connections == 1 {
			i.Client, i.Stream = f.Client, f.Stream
			if i.Party == observe.Client {
				i.Culprit = observe.Who(f.Client, *f.Stream, "", 0)
			} else {
				i.Culprit += fmt.Sprintf(", stream %d", *f.Stream)
			}
		}
		if i.CausedBy = earlier.Of("shared_connection", serverDownKind.ID).CauseOf(i.Explains); i.CausedBy == nil {
			for _, shared := range earlier.Of("shared_connection") {
				if shared.Stream != nil && *shared.Stream == *f.Stream && shared.IsProblem() {
					i.CausedBy = shared
				}
			}
		}
		i.Detail = f.Detail
		i.Victims = fmt.Sprintf("It happened %s, on %s.", spell.Count(g.findings, "time"), spell.Count(g.connections, "connection"))
		cite(i, i.At, "where the rule is first broken")
		if last := g.broken[len(g.broken)-1].from; last.Stream != *f.Stream {
			cite(i, last, "the same on another connection")
		}
		found = append(found, i)
	}
	return found
}
