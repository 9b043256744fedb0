package zabbix

import (
	"fmt"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// minBacklog is how late values must be. A busy proxy says "more" too, but uploads every second.
	minBacklog = time.Minute
	// fresh is the age of a value that has not waited: agents buffer for 5 s.
	fresh = 5 * time.Second
)

var backlogKind = &observe.Kind{
	ID: "zabbix_backlog", Severity: observe.Problem,
	Title: "A Zabbix proxy is behind with its values",
	Shows: `A proxy's upload says "more", and either its proxy_delay is a minute or more, or its oldest value is that old and none is from the last 5 s. Ages are by the proxy's own clock.`,
	Names: "The proxy, and how far behind it is.",
	Hint: `Look in the proxy's log for an outage before this ("Unable to connect to", then "Connection restored"). If it is not catching up, watch zabbix[proxy_history] on the proxy, ` +
		`and the history cache and syncers on the server (HistoryCacheSize=, StartDBSyncers=).`,
}

// Backlog finds proxies that upload old values back to back.
var Backlog = observe.Family{Kinds: []*observe.Kind{backlogKind}, New: func(c *observe.Capture) observe.Observer {
	return &backlog{capture: c, proxies: observe.NewGroups[source, lag](c, culpritLimit)}
}}

type backlog struct {
	capture *observe.Capture
	proxies *observe.Groups[source, lag]
}

// lag is the uploads of a proxy from when it is behind until one has no "more".
type lag struct {
	uploads, values int64
	first, last     upload
	worst           time.Duration
	draining        bool
	throttled       bool
}

type upload struct {
	at  observe.Point
	age time.Duration // of its oldest value
}

// ages returns those of an upload's oldest and newest value.
func ages(envelope *facts.Envelope) (oldest, newest time.Duration) {
	if envelope.Clock.IsZero() || envelope.Oldest.IsZero() {
		return 0, 0
	}
	return envelope.Clock.Sub(envelope.Oldest), envelope.Clock.Sub(envelope.Newest)
}

func (o *backlog) Zabbix(e *record.Exchange, envelope *facts.Envelope) {
	if !isProxyUpload(e) {
		return
	}
	oldest, newest := ages(envelope)
	proxy := sourceOf(e, envelope)
	g := o.proxies.Find(proxy)
	if envelope.More && (envelope.ProxyDelay >= minBacklog || oldest >= minBacklog && newest > fresh) {
		g = o.proxies.Get(proxy)
	} else if g != nil && !g.draining {
		return
	}
	if g == nil {
		return
	}
	g.throttled = g.throttled || envelope.UploadDisabled
	if envelope.Clock.IsZero() && !envelope.More || envelope.Values == 0 && g.throttled && g.uploads > 0 {
		return // its end was not captured, or it was told to hold its values back
	}
	g.last = upload{o.capture.At(e.Stream, envelope.At), max(oldest, envelope.ProxyDelay).Round(time.Second)}
	if g.uploads++; g.uploads == 1 {
		g.first = g.last
	}
	g.values, g.worst, g.draining = g.values+envelope.Values, max(g.worst, g.last.age), envelope.More
}

func (o *backlog) Conclude(observe.Incidents) (found observe.Incidents) {
	for proxy, g := range o.proxies.All() {
		i := proxy.blame(&observe.Incident{Kind: backlogKind, At: g.first.at, Until: g.last.at.Time, Affected: g.uploads}, "proxy")
		i.Detail = fmt.Sprintf("It sent %s, up to %s old, in %s, and said that it had more.", spell.Count(g.values, "value"), spell.Duration(g.worst), spell.Count(g.uploads, "upload"))
		switch {
		case !g.draining:
			i.Detail += " It had caught up by " + observe.Clock(g.last.at.Time) + "."
		case g.uploads == 1:
		case g.last.age < g.first.age:
			i.Detail += " It was catching up, but still " + spell.Duration(g.last.age) + " behind at its last upload."
		default:
			i.Detail += " It was not catching up: " + spell.Duration(g.last.age) + " behind at its last upload."
		}
		if g.throttled {
			i.Detail += " The server disabled uploads, as it does when its history cache is nearly full."
		}
		i.Victims = "The hosts behind it showed gaps until their values arrived, and their triggers fired late."
		i.Evidence = []observe.Evidence{{Point: g.first.at, What: `the first upload of old values, with "more"`}}
		if g.uploads > 1 {
			i.Evidence = append(i.Evidence, observe.Evidence{Point: g.last.at, What: "the last upload of the backlog"})
		}
		found = append(found, i)
	}
	return found
}
