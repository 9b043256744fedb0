package queries

import (
	"fmt"
	"math/bits"
	"net/netip"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/sqltext"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// burstSize is how many failures in a row must stand out, none more than burstGap after the last.
	burstSize = 10
	burstGap  = 10 * time.Second
	// recentRuns is how many of a shape's latest outcomes give its present share of failures.
	recentRuns = 16
)

var errorBurst = &observe.Kind{
	ID: "error_burst", Severity: observe.Problem,
	Title: "Statements keep failing with one error",
	Shows: "10 failures with one code that no other kind explains, at most 10 s apart, each of a shape that failed in a quarter of its last 16 runs. " +
		"A code that applications expect, such as a duplicate key, counts only where the shape nearly always fails, or fails half the time and three times as often as before. " +
		"Error 1295 to a prepare does not count, since drivers then send the text.",
	Names: "The code, the shape, and the host if it is only one.",
	Hint:  "Look for a deploy, a migration or a change of grants at the time of the first failure. pcapframes stats shows the errors of each shape, and perror CODE explains the code.",
}

// ErrorBurst finds failures that are far above an application's ordinary few.
var ErrorBurst = observe.Family{Kinds: []*observe.Kind{errorBurst}, New: func(c *observe.Capture) observe.Observer {
	return &failing{c, observe.NewGroups[statement, outcomes](c, shapeLimit), observe.NewGroups[failure, burst](c, failureLimit)}
}}

var failureLimit = &observe.Limit{Max: 1024, What: "error codes of servers"}

type failing struct {
	capture *observe.Capture
	shapes  *observe.Groups[statement, outcomes]
	bursts  *observe.Groups[failure, burst]
}

type failure struct {
	server netip.AddrPort
	code   int
}

type outcomes struct {
	runs, failures int64
	recent         uint16 // a bit for each of the latest runs, set if it failed
}

type burst struct {
	failures observe.Tally
	streak   int
	example  *record.Exchange // the failure that made it a burst, if it is one
	hosts    observe.Names
	shapes   observe.Names
	spans    []observe.Span
}

// expected reports whether a code is part of some applications' ordinary business.
func expected(code int) bool {
	switch code {
	case 1022, 1048, 1062, 1451, 1452, 1586, 1644, 3819, 4025, // constraints, and SIGNAL
		1020, 1205, 1213, 3572: // conflicts, after which it tries again
		return true
	}
	return false
}

// causesOf returns the kinds that lead to a code. Nothing on the wire explains a missing table.
func causesOf(code int) []string {
	switch code {
	case 1053, 1152, 1158, 1159, 1160, 1161, 1317, 1927, 1969, 3024, 4031: // interrupted, killed or timed out
		return []string{"row_lock", "metadata_lock", "query_slowed", "timeout", "server_down", "idle_close", "slow_reader"}
	case 1047, 1153, 1156, 1210, 1243, 1835: // not understood
		return []string{"framing", "shared_connection"}
	}
	return nil
}

// toldElsewhere reports whether another kind is about just this failure.
func toldElsewhere(e *record.Exchange) bool {
	if e.Command == "login" || e.Command == "COM_CHANGE_USER" {
		return e.ErrorCode != 1041 && e.ErrorCode != 1047 && e.ErrorCode != 1135 // the server is short of something, or not ready
	}
	return refusesWrite(e) || breaksReplication(e)
}

// isProbe reports whether a statement cannot be prepared, as BEGIN cannot in MySQL. Drivers try, and then send it as text.
func isProbe(e *record.Exchange) bool { return e.ErrorCode == 1295 && e.Command == "COM_STMT_PREPARE" }

func (o *failing) Exchange(e *record.Exchange) {
	failed := e.ErrorCode != 0
	if e.Protocol != "mysql" || !failed && e.Status != dissect.StatusOK || failed && (toldElsewhere(e) || isProbe(e)) {
		return
	}
	key := statementOf(e)
	if e.Command == "COM_STMT_PREPARE" {
		// All prepares have one shape. Their texts are too many to keep unless they fail.
		if key.shape = e.Query; !failed && o.shapes.Find(key) == nil {
			return
		}
	}
	s := o.shapes.Get(key)
	if s == nil {
		return
	}
	s.runs++
	if s.recent <<= 1; !failed {
		return
	}
	s.failures++
	s.recent |= 1
	if b := o.bursts.Get(failure{e.Server, e.ErrorCode}); b != nil {
		b.add(e, s.standsOut(e.ErrorCode))
	}
}

// standsOut judges the shape's latest failure.
func (s *outcomes) standsOut(code int) bool {
	failures, runs := int64(bits.OnesCount16(s.recent)), min(s.runs, recentRuns)
	if !expected(code) {
		return 4*failures >= runs
	}
	earlierFailures, earlierRuns := s.failures-failures, s.runs-runs
	rose := earlierRuns > 0 && 2*failures >= runs && failures*earlierRuns >= 3*earlierFailures*runs
	return rose || 10*s.failures >= 9*s.runs
}

func (b *burst) add(e *record.Exchange, standsOut bool) {
	if b.example == nil && b.failures.Count > 0 && e.Time.Sub(b.failures.Last.Time) > burstGap {
		*b = burst{}
	}
	b.failures.Add(e)
	b.hosts.Add(e.Client.Addr().String())
	if !standsOut {
		b.streak = 0
		return
	}
	if b.streak++; b.streak == burstSize && b.example == nil {
		b.example = e
	}
	if len(b.spans) < mostSpans {
		b.spans = append(b.spans, observe.SpanOf(e, e.Time))
		b.shapes.Add(shapeOf(e))
	}
}

// NeedsLiterals is for prepares, which are told apart by their text.
func (*failing) NeedsLiterals() {}

// shapeOf returns that of a prepare's statement too.
func shapeOf(e *record.Exchange) string {
	if e.Command == "COM_STMT_PREPARE" {
		return new(sqltext.Shaper).Request(e.Protocol, "COM_QUERY", e.Query)
	}
	return e.Shape
}

func (o *failing) Conclude(earlier observe.Incidents) (found observe.Incidents) {
	for key, b := range o.bursts.All() {
		locked := key.code == 1205 && len(earlier.Of("row_lock", "metadata_lock")) > 0 || key.code == 1213 && len(earlier.Of("deadlock")) > 0
		if b.example == nil || locked || earlier.Of(causesOf(key.code)...).CauseOf(b.spans) != nil {
			continue
		}
		example := o.capture.Shown(b.example)
		f, shape := &b.failures, shapeOf(example)
		i := &observe.Incident{Kind: errorBurst, Proven: true, Party: observe.Server, Server: key.server, Query: shape,
			At: observe.Request(f.First), Until: f.Last.Time, Affected: f.Count, Culprit: observe.Brief(shape),
			Title:    fmt.Sprintf("Statements keep failing with error %d", key.code),
			Detail:   fmt.Sprintf("The server answered it with %s.", observe.ErrorOf(example)),
			Victims:  fmt.Sprintf("%s of %s failed with that code, %s.", spell.Count(f.Count, "request"), b.hosts, f.When()),
			Evidence: f.Replies("failure"),
		}
		if len(b.hosts) == 1 {
			i.Party, i.Client = observe.Client, observe.HostOf(f.First.Client)
		}
		if len(b.shapes) > 1 {
			i.Detail += " Statements of other shapes failed too."
		}
		found = append(found, i)
	}
	return found
}
