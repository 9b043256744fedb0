package lifetime

import (
	"fmt"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/spell"
)

var synDroppedKind = &observe.Kind{
	ID: "syn_dropped", Severity: observe.Problem,
	Title: "Attempts to connect got no answer",
	Shows: "SYNs to a port of MySQL or Zabbix get no answer, though they are sent again; or three connections, and one in a hundred or all within a second, " +
		"are accepted only after that. Where the path loses other segments too, that is packet_loss. Scanners are passed over as for server_down.",
	Names: "The server.",
	Hint: "Check that the host is up and the address is right, then the firewalls and security groups on the way (`nft list ruleset` on the host). " +
		`A capture on the server shows whether the SYNs arrive. MySQL clients report error 2002 or 2003 with 110; Zabbix logs "timed out".`,
}

const queueHint = "On the server, `nstat -az TcpExtListenOverflows` counts what a full accept queue dropped, and `ss -ltn` shows its size. " +
	"Raise net.core.somaxconn with back_log (MySQL) or ListenBacklog (Zabbix), and open connections less suddenly, from a pool. " +
	"If the counter stays at 0, look for a rate limit or a full conntrack table on the way."

// synTimeout is when a SYN is first sent again (RFC 6298, section 2.1).
const synTimeout = time.Second

func (o *reach) synDropped(t *target, earlier observe.Incidents) *observe.Incident {
	lost := only(t.with(unanswered), func(a attempt) bool { return o.capture.Ended.Sub(a.from.Time) > synTimeout })
	resent := slices.ContainsFunc(lost, func(a attempt) bool { return a.syns > 1 })
	// Of a short connection or a refusal, a sniffer may keep the SYN alone.
	if !resent && (len(lost) < 3 || int64(len(lost)) < t.accepted || len(t.with(refused)) > 0) || !o.persists(lost) {
		lost = nil
	}
	if t.accepted > 0 && len(lost) == 1 && lost[0].syns < 3 {
		lost = nil
	}
	slow := t.with(delayed)
	if len(lost) == 0 && !recurs(slow, t.accepted) {
		return nil
	}
	list := slices.Concat(lost, slow)
	slices.SortStableFunc(list, func(a, b attempt) int { return a.from.Time.Compare(b.from.Time) })
	i, first := newIncident(synDroppedKind, list), list[0]
	if len(lost) == 0 && slices.ContainsFunc(earlier.Of("packet_loss"), func(loss *observe.Incident) bool { return isOnPath(loss, slow) }) {
		return nil
	}
	i.Client, i.Explains = onlyHost(list), spans(list)
	i.Detail = fmt.Sprintf("From %s, the first SYN of %s got no answer.", observe.Clock(first.from.Time), spell.Count(len(list), "connection"))
	before, after, inside := t.openings.around(first.from.Time)
	switch {
	case len(slow) >= len(lost):
		i.Title, i.Hint = "New connections were dropped, and had to try again", queueHint
		i.Detail += " Others got through, and so did these when they tried again. That points to a full accept queue, or else to a rate limit or loss on the way."
		if !inside && first.from.Time.Sub(before.frame.Time) < synTimeout {
			cite(i, o.point(before), "a connection that was accepted just before")
		}
	case inside || seen(after.frame) && after.frame.Time.Before(i.Until):
		i.Hint = synDroppedKind.Hint + " " + queueHint
		i.Detail += " The server accepted others meanwhile: a firewall drops those of these hosts, or its accept queue is full."
		cite(i, o.point(after), "a connection that was accepted")
	default:
		i.Detail += " No other connection was accepted meanwhile: a firewall drops them, the host is down, or the server has stopped accepting."
	}
	var harms []string
	if len(lost) > 0 {
		harms = append(harms, spell.Count(len(lost), "connection")+" never opened")
	}
	if len(slow) > 0 {
		harms = append(harms, spell.Count(len(slow), "connection")+" opened "+waits(slow)+" late")
	}
	i.Victims = observe.List(harms) + ", from " + hosts(list) + "."
	cite(i, first.from, "a SYN that got no answer")
	if first.outcome == delayed {
		cite(i, first.until, "the answer to a later try")
	} else if first.syns > 1 {
		cite(i, first.until, fmt.Sprintf("the last of its %d tries", first.syns))
	}
	return i
}

// recurs tells delays that matter from the odd SYN that any network loses.
func recurs(slow []attempt, accepted int64) bool {
	for n := 2; n < len(slow); n++ {
		if 100*int64(len(slow)) >= accepted || slow[n].from.Time.Sub(slow[n-2].from.Time) < synTimeout {
			return true
		}
	}
	return false
}

// isOnPath reports whether most attempts took the path that an incident of the network names.
func isOnPath(loss *observe.Incident, list []attempt) bool {
	return 2*len(only(list, func(a attempt) bool {
		return (!loss.Server.IsValid() || loss.Server.Addr() == a.server.Addr()) && (!loss.Client.IsValid() || loss.Client.Addr() == a.client.Addr())
	})) > len(list)
}
