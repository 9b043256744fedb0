package lifetime

import (
	"fmt"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

var timeoutKind = &observe.Kind{
	ID: "timeout", Severity: observe.Problem,
	Title: "Clients gave up waiting for a reply",
	Shows: "A client closes while its request has had no reply. It is a problem if that recurs, or comes after a round number of seconds; " +
		"waits of under a second must be alike three times. One close alone, or several at one moment, may be a program that was stopped, and is advice. " +
		"Under TLS without keys, a record that is as long as COM_QUIT or COM_STMT_CLOSE is due no reply.",
	Names: "The server, and the request that was given up most often.",
	Hint: "Make the statement faster (EXPLAIN it, and see in SHOW PROCESSLIST what it waits for), or raise the client's read timeout. " +
		"Closing does not stop a statement, so retries add to the load: max_statement_time (MariaDB) or max_execution_time (MySQL) does. " +
		`Clients report error 2013, "Lost connection to MySQL server during query".`,
}

const (
	trapperTimeoutHint = "Its trappers are busy: watch zabbix[process,trapper,avg,busy], find what holds them, and raise StartTrappers. " + timedOut
	agentTimeoutHint   = "Time the item with zabbix_get, and make it faster, or raise the item's timeout or the agent's StartAgents. " + timedOut
	timedOut           = `The side that gave up logs "timed out" or "ZBX_TCP_READ() timed out".`
)

// Timeouts finds clients that close while they wait.
var Timeouts = observe.Family{Kinds: []*observe.Kind{timeoutKind}, New: func(c *observe.Capture) observe.Observer {
	return &timeouts{newWaiting(c), cases[givenUp]{capture: c, limit: timeoutLimit}}
}}

var timeoutLimit = &observe.Limit{Max: mostKept, What: "requests that were given up"}

type timeouts struct {
	waiting
	found cases[givenUp]
}

// givenUp lasts from a request to its client's close.
type givenUp struct {
	victim
	request
	protocol string
	late     observe.Point // a reply after the close
	unacked  bool
}

func (o *timeouts) Connection(c *record.Connection, f *facts.Connection) {
	r, ok := o.take(c, f)
	end := f.Ends[dissect.Client].Frame
	if !ok || !closedFirst(f, dissect.Client) || !r.waitsAt(end.Time) || isStream(r.command) || !heardServer(f) ||
		answeredInPart(r, f, end.Time) || isOpaque(c, f) && f.Turns.Unprompted {
		return
	}
	g := givenUp{victim: victim{c.Client, c.Server, r.at, o.capture.At(c.Stream, end)}, request: r,
		protocol: c.Protocol, unacked: f.TCP.Senders[dissect.Client].Unacked != nil}
	if sent := f.LastData[dissect.Client]; f.Turns == nil && !mayHaveQuit(c, f) && sent.Time.After(r.at.Time) {
		g.from = o.capture.At(c.Stream, sent) // the request was long in sending
	}
	if last := f.LastData[dissect.Server]; !r.reply.IsZero() && last.Number > end.Number {
		g.late = o.capture.At(c.Stream, last)
	}
	if g.waited() >= shortestWait {
		o.found.add(g)
	}
}

func (o *timeouts) Conclude(earlier observe.Incidents) (found observe.Incidents) {
	for _, list := range o.found.byServer() {
		// Only a timer makes short waits mean anything: programs cancel requests all day.
		if same := mostAlike(list); len(same) < 3 || 2*len(same) <= len(list) {
			list = only(list, func(g givenUp) bool { return g.waited() >= facts.LongPause })
		}
		if len(list) > 0 {
			found = append(found, timeoutIncident(list, earlier))
		}
	}
	return found
}

func timeoutIncident(list []givenUp, earlier observe.Incidents) *observe.Incident {
	i, same := newIncident(timeoutKind, list), mostAlike(list)
	commonest := longest(split(list, func(g givenUp) string { return g.shape }))
	first := commonest[0]
	i.Query, i.Client, i.Explains, i.CausedBy = first.sql(), onlyHost(list), spans(list), earlier.CauseOf(spans(list))
	i.Detail = fmt.Sprintf("At %s %s sent %s, and closed %s later with no reply.", observe.Clock(first.from.Time), first.client.Addr(), first.query, spell.Duration(first.waited()))
	if !first.reply.IsZero() {
		i.Detail += fmt.Sprintf(" The reply came after %s, too late.", spell.Duration(first.reply.Sub(first.from.Time)))
	}
	if len(commonest) > 1 {
		i.Detail += fmt.Sprintf(" Such a request was given up %s times.", spell.Number(len(commonest)))
	}
	switch {
	case len(same) > 1 && (!atOnce(same) || isRound(same[0].waited())):
		i.Detail += fmt.Sprintf(" %s closes came after %s, which points to a timeout of the client.", spell.Number(len(same)), waits(same))
	case len(list) == 1 && isRound(first.waited()):
		i.Detail += " So round a time points to a timeout of the client."
	case len(list) < 3 || atOnce(list):
		i.Severity, i.Title = observe.Advice, "A client left while its request waited"
		i.Detail += " That may be a timeout, or a program that was stopped."
	}
	if unacked := only(list, func(g givenUp) bool { return g.unacked }); 2*len(unacked) > len(list) {
		i.Party, i.Culprit = observe.Network, "the path to "+first.server.String()+", or that host"
		i.Detail += " TCP never acknowledged what was sent, so the server may not have received it."
		i.Hint = "Check that the host is up, and capture on it to see whether the requests arrive."
	} else if first.protocol == zabbix {
		i.Hint = zabbixTimeoutHint(first)
	}
	i.Victims = fmt.Sprintf("%s of %s waited %s in vain.", spell.Count(len(list), "request"), hosts(list), waits(list))
	cite(i, first.at, "the request")
	cite(i, first.until, "its client's close")
	cite(i, first.late, "the late reply")
	if len(commonest) > 1 {
		cite(i, commonest[1].at, "the next that was given up")
	}
	return i
}

// zabbixTimeoutHint tells an agent by what it is asked, or under TLS by its port.
func zabbixTimeoutHint(g givenUp) string {
	const agentPort = 10050
	if strings.HasPrefix(g.command, "passive check") || g.command == "" && g.server.Port() == agentPort {
		return agentTimeoutHint
	}
	return trapperTimeoutHint
}

// isRound reports whether a person may have set that time. It holds by chance for one wait in forty.
func isRound(d time.Duration) bool {
	unit := time.Second
	if d > 11*time.Second {
		unit *= 5
	}
	off := d - d.Round(unit)
	return -5*time.Millisecond <= off && off <= 20*time.Millisecond
}
