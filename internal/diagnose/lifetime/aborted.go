package lifetime

import (
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

var abortedKind = &observe.Kind{
	ID: "aborted_connections", Severity: observe.Advice,
	Title: "Clients closed without COM_QUIT",
	Shows: "A host closes three or more MySQL connections that it has used, with no request waiting and without COM_QUIT, and nothing else explains it.",
	Names: "The client hosts.",
	Hint: "Close connections, or the pool, before the program exits. Each of these adds to Aborted_clients, " +
		`and the server may log "Aborted connection ... (Got an error reading communication packets)".`,
}

// Aborted finds MySQL clients that leave without a word.
var Aborted = observe.Family{Kinds: []*observe.Kind{abortedKind}, New: func(c *observe.Capture) observe.Observer {
	return &aborted{newWaiting(c), observe.NewGroups[pair, abortedPair](c, abortedLimit)}
}}

var abortedLimit = &observe.Limit{Max: mostKept, What: "hosts that close without COM_QUIT"}

type aborted struct {
	waiting
	pairs *observe.Groups[pair, abortedPair]
}

// abortedPair lasts from a host's first such close to its last.
type abortedPair struct {
	victim
	count int64
}

func (o *aborted) Connection(c *record.Connection, f *facts.Connection) {
	r, _ := o.take(c, f)
	end := f.Ends[dissect.Client].Frame
	if c.Protocol != mysql || !closedFirst(f, dissect.Client) || mayHaveQuit(c, f) || r.waitsAt(end.Time) || isStream(r.command) {
		return
	}
	// It must have got beyond its login, and a gap may hide the COM_QUIT.
	if isOpaque(c, f) && f.Turns.Answered < 2 || !isOpaque(c, f) && (c.Exchanges < 2 || c.BytesNotExamined > 0) {
		return
	}
	p, at := o.pairs.Get(pair{c.Client.Addr(), c.Server}), o.capture.At(c.Stream, end)
	if p == nil {
		return
	}
	if p.count++; p.count == 1 {
		p.victim = victim{c.Client, c.Server, at, at}
	} else if at.Time.Before(p.from.Time) {
		p.from = at
	} else if at.Time.After(p.until.Time) {
		p.until = at
	}
}

func (o *aborted) Conclude(earlier observe.Incidents) (found observe.Incidents) {
	var often cases[abortedPair]
	for _, p := range o.pairs.All() {
		if p.count >= 3 && earlier.Explaining(p.span()) == nil {
			often.list = append(often.list, *p)
		}
	}
	for _, list := range often.byServer() {
		i := newIncident(abortedKind, list)
		i.Party, i.Client, i.Culprit, i.Affected = observe.Client, onlyHost(list), hosts(list), 0
		for _, p := range list {
			i.Affected += p.count
		}
		i.Detail = fmt.Sprintf("%s to %s ended without COM_QUIT, the first at %s, none of them during a request.",
			spell.Count(i.Affected, "connection"), i.Server, observe.Clock(i.At.Time))
		cite(i, i.At, "the first such close")
		found = append(found, i)
	}
	return found
}
