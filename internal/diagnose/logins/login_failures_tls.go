package logins

import (
	"fmt"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// mostLoginTurns is a login with a change of plugin, a request for the password, and its answer.
	mostLoginTurns = 3
	// promptClose is how soon a server closes after a refusal. No idle timeout is as short.
	promptClose = 250 * time.Millisecond
)

// encryptedLogins are those of one host under TLS without keys.
type encryptedLogins struct {
	all, refused int64
	first, last  observe.Point
}

// looksRefused reports whether the server answered in the first turns, and then closed unasked.
func looksRefused(f *facts.Connection) bool {
	t, server, client := f.Turns, f.Ends[dissect.Server], f.Ends[dissect.Client]
	return t.Answered >= 1 && t.Answered <= mostLoginTurns && t.Last.Reply.Number != 0 && server.Why.Deliberate() &&
		(!client.Why.Deliberate() || server.Frame.Number <= client.Frame.Number) && server.Frame.Time.Sub(t.Last.Reply.Time) <= promptClose
}

func (o *denials) Connection(c *record.Connection, f *facts.Connection) {
	if c.Protocol != "mysql" || c.Midstream || c.Decrypted || f.Turns == nil {
		return
	}
	l := o.encrypted.Get(routeOf(&c.Place))
	if l == nil {
		return
	}
	if l.all++; looksRefused(f) {
		l.last = o.capture.At(c.Stream, f.Turns.Last.Reply)
		if l.refused++; l.refused == 1 {
			l.first = l.last
		}
	}
}

func (o *denials) concludeEncrypted(earlier observe.Incidents) (found observe.Incidents) {
	for route, l := range o.encrypted.All() {
		// A COM_QUIT that the sniffer lost looks the same, but not most of the time.
		if l.refused <= mostTypos || 3*l.refused < 2*l.all {
			continue
		}
		// A full server refuses some connections before TLS begins, and the others after their login.
		meanwhile := func(i *observe.Incident) bool {
			return i.Server == route.server && !i.At.Time.After(l.last.Time) && !i.Until.Before(l.first.Time)
		}
		if slices.ContainsFunc(earlier.Of(tooManyConnections.ID), meanwhile) {
			continue
		}
		found = append(found, &observe.Incident{Kind: loginFailures, Party: observe.Client, Client: route.host, Server: route.server,
			At: l.first, Until: l.last.Time, Affected: l.refused, Culprit: observe.Address(route.host),
			Detail: "The server answered its logins and closed at once, as it does when it refuses one. " +
				"The reason is encrypted: a wrong password, an unknown database, or a limit on connections.",
			Victims:  fmt.Sprintf("%s of that host ended so, from %s to %s.", spell.Count(l.refused, "connection"), observe.Clock(l.first.Time), observe.Clock(l.last.Time)),
			Evidence: []observe.Evidence{{Point: l.first, What: "the first answer before a close"}, {Point: l.last, What: "the last"}},
		})
	}
	return found
}
