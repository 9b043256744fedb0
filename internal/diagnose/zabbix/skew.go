package zabbix

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// minSkew is the longest Timeout that Zabbix allows: a message may wait that long for its connection.
	minSkew = 30 * time.Second
	// steady is how far the readings of one clock may differ: twice the time for which agents buffer values.
	steady = 2 * fresh
	// minWatch is how long an offset must hold. Messages that were held up, or are
	// replayed, come together; a proxy's come a second apart.
	minWatch = 500 * time.Millisecond
	// beyondDrift is a skew that is as likely to come from a capture whose times were changed.
	beyondDrift = 24 * time.Hour
)

var skewKind = &observe.Kind{
	ID: "zabbix_clock_skew", Severity: observe.Problem,
	Title: "The clock of a Zabbix agent or proxy is wrong",
	Shows: "The clock of successive messages is more than 30 s from their frames' time, by the same amount for half a second or more. Agent 2 sends none, so its newest value's stands in, where buffering cannot explain it. " +
		"If no peer agrees with the capture's clock and several agree with each other, theirs is taken for right. A skew of more than a day that no other peer confirms is advice. The times that a sender gives its values do not count.",
	Names: "The host or proxy, and the skew.",
	Hint:  "Compare date -u on that host with a good clock, and repair its time service (timedatectl, chronyc tracking). Zabbix logs nothing about it; a trigger on fuzzytime() of system.localtime catches the next.",
}

// ClockSkew finds peers whose clocks are wrong.
var ClockSkew = observe.Family{Kinds: []*observe.Kind{skewKind}, New: func(c *observe.Capture) observe.Observer {
	return &clockSkew{capture: c, clocks: observe.NewGroups[source, clock](c, peerLimit)}
}}

type clockSkew struct {
	capture *observe.Capture
	clocks  *observe.Groups[source, clock]
}

// clock is what one peer's messages say of its time.
type clock struct {
	role      string
	run, best readings // the latest, and the one to judge by
	right     bool     // it has agreed with the capture's
}

// readings are successive ones with the same offset from the capture's clock. A
// message that waited out an outage has an offset of its own, and so stays alone.
type readings struct {
	count       int64
	offset      time.Duration // the greatest, since every delay lessens it
	longestGap  time.Duration
	first, last observe.Point
	inferred    bool // from values
}

func (o *clockSkew) Zabbix(e *record.Exchange, envelope *facts.Envelope) {
	said, from := envelope.Clock, sourceOf(e, envelope)
	switch {
	case e.Command == agentData:
		said = cmp.Or(said, envelope.Newest)
	case e.Command == senderData && said.Nanosecond() != 0: // a whole second may be chosen, not read
		from.name = ""
	case roleOf(e) != "proxy":
		return
	}
	if said.IsZero() || envelope.At.Time.IsZero() {
		return
	}
	c := o.clocks.Get(from)
	if c == nil {
		return
	}
	if c.role = roleOf(e); e.Command == senderData {
		c.role = "sender"
	}
	at, offset := o.capture.At(e.Stream, envelope.At), said.Sub(envelope.At.Time)
	c.right = c.right || offset.Abs() <= minSkew
	r := &c.run
	if r.count == 0 || (offset-r.offset).Abs() > steady {
		*r = readings{offset: offset, first: at, last: at, inferred: envelope.Clock.IsZero()}
	}
	r.count, r.offset, r.longestGap, r.last = r.count+1, max(r.offset, offset), max(r.longestGap, at.Time.Sub(r.last.Time)), at
	if r.offset.Abs() > minSkew && r.convincing() && r.count >= c.best.count {
		c.best = *r
	}
}

// convincing reports whether no delay can explain the offset.
func (r *readings) convincing() bool {
	span := r.last.Time.Sub(r.first.Time)
	if r.inferred && r.offset < 0 {
		// A value that is only buffered was taken since the upload before it.
		return r.count > 2 && span > fresh && -r.offset > r.longestGap+minSkew
	}
	return span >= minWatch
}

// reference returns the offset of the right time from the capture's, and whether any peer confirms it.
func (o *clockSkew) reference() (offset time.Duration, confirmed bool) {
	type witness struct {
		source
		offset time.Duration
	}
	var all []witness
	for from, c := range o.clocks.All() {
		if c.right {
			return 0, true
		}
		all = append(all, witness{from, cmp.Or(c.best.offset, c.run.offset)})
	}
	slices.SortStableFunc(all, func(a, b witness) int { return cmp.Compare(a.offset, b.offset) })
	for most := 0; len(all) > 0; {
		n, several := 1, false
		for ; n < len(all) && all[n].offset-all[n-1].offset <= minSkew; n++ {
			several = several || all[n].addr != all[0].addr
		}
		if several && n > most {
			most, offset, confirmed = n, all[n/2].offset, true
		}
		all = all[n:]
	}
	return offset, confirmed
}

func (o *clockSkew) Conclude(observe.Incidents) (found observe.Incidents) {
	reference, confirmed := o.reference()
	for from, c := range o.clocks.All() {
		r, skew := &c.best, c.best.offset-reference
		if r.count == 0 || skew.Abs() <= minSkew {
			continue
		}
		i := from.blame(&observe.Incident{Kind: skewKind, At: r.first, Until: r.last.Time, Affected: r.count}, c.role)
		way, place, what := "behind", "past", "its own clock"
		if skew > 0 {
			way, place = "ahead of", "future"
		}
		if r.inferred {
			what = "the clock of its newest value"
		}
		amount := spell.Duration(skew.Abs().Round(time.Second))
		i.Detail = fmt.Sprintf("In %s %s is %s %s ", spell.Count(r.count, "message"), what, amount, way)
		switch {
		case reference != 0:
			i.Detail += "that of the other peers, which agree with each other but not with the capture's."
		case confirmed:
			i.Detail += "the capture's, with which other messages agree."
		default:
			i.Detail += "the capture's. No other clock in the capture confirms either, so the capturing machine's may be the wrong one."
			if skew.Abs() > beyondDrift {
				i.Severity = observe.Advice
			}
		}
		i.Victims = fmt.Sprintf("The values that it stamps are stored %s in the %s, where graphs and triggers do not look for them.", amount, place)
		i.Evidence = []observe.Evidence{{Point: r.first, What: "a message whose clock differs from the frame's time"}, {Point: r.last, What: "the last, with the same difference"}}
		found = append(found, i)
	}
	return found
}
