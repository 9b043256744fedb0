// Package abort tells how the end of a connection left a request without its
// reply, in the same words for every protocol.
package abort

import (
	"cmp"
	"fmt"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// minStall is how long a window must stay shut to mean that its reader had
// stopped. One that is merely slower than the sender reopens it in milliseconds.
const minStall = time.Second

// Stall returns how long a side had stopped reading, or 0. Call it during End.
func Stall(config *dissect.Config, reader dissect.Side) time.Duration {
	if config.Stalled != nil {
		if d := config.Stalled(reader); d >= minStall {
			return d
		}
	}
	return 0
}

// Close is the first deliberate end of a connection.
type Close struct {
	By  dissect.Side
	Why dissect.Ending
	At  dissect.Position
	// Idle is the silence before it, or 0 if that is not known.
	Idle time.Duration
	// Stall is that of the client, from [Stall].
	Stall time.Duration
	// Names says what each side is, where "client" and "server" would mislead.
	Names [2]string
}

func (c Close) name(side dissect.Side) string { return cmp.Or(c.Names[side], side.String()) }

// Progress is how far an exchange had got when the connection was closed.
type Progress uint8

const (
	Unsent    Progress = iota // the request began only afterwards
	Sending                   // the request was under way
	Waiting                   // the request was complete, and no reply came
	Replying                  // only part of the reply came
	Discarded                 // the reply came afterwards, and its receiver answered it with a reset
)

// Request is the oldest one that a close left without its reply.
type Request struct {
	Name     string // as a sentence would mention it
	From     dissect.Side
	Number   int64
	Sent     time.Time // of its last byte
	Progress Progress
	Replied  time.Time // for Discarded
}

// Finding returns the tcp.aborted that tells both, in the order in which they happened.
func (c Close) Finding(r Request) dissect.Finding {
	f := dissect.Finding{Rule: rules.Aborted, From: c.By, At: c.At, Message: r.Number}
	closed := fmt.Sprintf("The %s %s", c.name(c.By), Verb(c.Why))
	byServer := c.By == dissect.Server && r.From == dissect.Client
	if byServer && r.Progress <= Sending {
		f.Cause = rules.CauseClosedFirst
	}
	if c.By == dissect.Client && r.From == dissect.Client && r.Progress >= Waiting {
		f.Cause = rules.CauseGaveUp
	}
	switch waited := between(r.Sent, c.At.Frame.Time); {
	case r.Progress == Unsent && c.Idle > 0:
		f.Detail = fmt.Sprintf("%s after %s of silence. The %s sent %s into it%s later, and had no reply.",
			closed, spell.Duration(c.Idle), c.name(r.From), r.Name, between(c.At.Frame.Time, r.Sent))
	case r.Progress == Unsent:
		f.Detail = fmt.Sprintf("%s. The %s sent %s into it%s later, and had no reply.", closed, c.name(r.From), r.Name, between(c.At.Frame.Time, r.Sent))
	case r.Progress == Sending:
		f.Detail = fmt.Sprintf("%s while %s was still being sent.", closed, r.Name)
	case byServer && c.Stall > 0:
		f.Cause, f.From = rules.CauseStalledReader, dissect.Client
		f.Detail = fmt.Sprintf("The %s stopped reading the reply to %s: its window was shut for %s. The %s then %s with the reply unfinished.",
			c.name(r.From), r.Name, spell.Duration(c.Stall), c.name(c.By), Verb(c.Why))
	case r.Progress == Waiting:
		f.Detail = fmt.Sprintf("%s%s after %s, which had no reply.", closed, waited, r.Name)
	case r.Progress == Replying:
		f.Detail = fmt.Sprintf("%s%s after %s, which had only part of its reply.", closed, waited, r.Name)
	default:
		f.Detail = fmt.Sprintf("%s%s after %s. The reply came%s later, and was answered with a reset.",
			closed, waited, r.Name, between(c.At.Frame.Time, r.Replied))
	}
	return f
}

// Verb says what a side did that ended deliberately.
func Verb(why dissect.Ending) string {
	if why == dissect.Reset {
		return "reset the connection"
	}
	return "closed the connection"
}

// between spells the time from a to b after a space, or nothing if the capture has no times.
func between(a, b time.Time) string {
	if a.IsZero() || !b.After(a) {
		return ""
	}
	return " " + spell.Duration(b.Sub(a))
}
