package queries

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

var readOnly = &observe.Kind{
	ID: "read_only", Severity: observe.Problem,
	Title: "Writes go to a server that is read-only",
	Shows: "Writes fail with error 1836, or with 1290 for the read-only option. Fewer than 3 are advice.",
	Names: "The server, and since when.",
	Hint: "If there was a failover, point the clients at the new primary and make their pools reconnect. If this server is the primary, " +
		`SET GLOBAL read_only = OFF. Clients log "The server is running with the --read-only option".`,
}

// ReadOnly finds servers that refuse writes.
var ReadOnly = observe.Family{Kinds: []*observe.Kind{readOnly}, New: func(c *observe.Capture) observe.Observer {
	return &writing{observe.NewGroups[netip.AddrPort, writes](c, serverLimit)}
}}

type writing struct {
	servers *observe.Groups[netip.AddrPort, writes]
}

type writes struct {
	refusals observe.Tally
	hosts    observe.Names
	// before is the last write that succeeded before the first refusal, and
	// after the first since the last one.
	before, after *record.Exchange
	setting       *record.Exchange // the last SET of read_only before the first refusal
}

// refusesWrite tells error 1290 for read_only and super_read_only from that for other options.
func refusesWrite(e *record.Exchange) bool {
	if e.ErrorCode != 1290 {
		return e.ErrorCode == 1836
	}
	// If the text is cut before the option's end, the statement tells: the other options refuse no plain write.
	_, option, _ := strings.Cut(e.Error, "--")
	cut := strings.HasPrefix("read-only", option) || strings.HasPrefix("super-read-only", option)
	return strings.Contains(e.Error, "read-only") || strings.Contains(e.Error, "read_only") || cut && observe.UsesTables(e.Shape) && isWrite(e.Shape)
}

func (o *writing) Exchange(e *record.Exchange) {
	refused, wrote := refusesWrite(e), e.AffectedRows != nil && *e.AffectedRows > 0
	sets := e.Status == dissect.StatusOK && strings.HasPrefix(e.Shape, "set ") && strings.Contains(e.Shape, "global") && strings.Contains(e.Shape, "read_only")
	if !refused && !wrote && !sets {
		return
	}
	switch w := o.servers.Get(e.Server); {
	case w == nil:
	case refused:
		w.refusals.Add(e)
		w.hosts.Add(e.Client.Addr().String())
		w.after = nil
	case w.refusals.Count == 0 && sets:
		w.setting = e
	case w.refusals.Count == 0:
		w.before = e
	case wrote && w.after == nil && e.Time.After(w.refusals.Last.Time):
		w.after = e
	}
}

func (o *writing) Conclude(observe.Incidents) (found observe.Incidents) {
	for server, w := range o.servers.All() {
		r := &w.refusals
		if r.Count == 0 {
			continue
		}
		i := &observe.Incident{Kind: readOnly, Proven: true, Party: observe.Server, Server: server, Culprit: observe.Address(server),
			At: observe.Request(r.First), Until: r.Last.Time, Affected: r.Count,
			Detail:  fmt.Sprintf("It has refused writes since %s or earlier: none succeeds before that in the capture.", observe.Clock(r.First.Time)),
			Victims: fmt.Sprintf("%s of %s failed with error %d, %s.", spell.Count(r.Count, "write"), w.hosts, r.First.ErrorCode, r.When()),
		}
		if r.Count < repeated {
			i.Severity = observe.Advice
		}
		if w.before != nil {
			i.Detail = fmt.Sprintf("It took a write at %s, and refused one at %s.", observe.Clock(w.before.Time), observe.Clock(r.First.Time))
			i.Evidence = append(i.Evidence, observe.Evidence{Point: observe.Request(w.before), What: "the last write that succeeds"})
		}
		if s := w.setting; s != nil {
			i.Detail += fmt.Sprintf(" At %s, %s ran %s.", observe.Clock(s.Time), s.Client, observe.Brief(s.Query))
			i.Evidence = append(i.Evidence, observe.Evidence{Point: observe.Request(s), What: "the SET"})
		}
		if w.after != nil {
			i.Detail += fmt.Sprintf(" A write succeeded at %s, after the last refusal.", observe.Clock(w.after.Time))
		}
		i.Evidence = append(i.Evidence, r.Replies("refusal")...)
		found = append(found, i)
	}
	return found
}
