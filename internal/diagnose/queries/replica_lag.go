package queries

import (
	"fmt"
	"time"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

var replicaLag = &observe.Kind{
	ID: "replica_lag", Severity: observe.Problem,
	Title: "A replica is falling behind its source",
	Shows: "Transactions reach a replica ever later after they committed: by 5 s or more, step by step, and each had been written before the one ahead of it arrived. " +
		"The lag must grow by a tenth of the time that passes, or by a hundredth once it has grown by a minute. It is advice if the replica then made up half of that. " +
		"A lag that is steady or shrinks is none, nor is one jump. Only receiving shows on the wire: a replica that applies too slowly does not.",
	Names: "The replica, and how much later transactions came.",
	Hint: "Compare what the source writes (the growth of SHOW BINARY LOGS) with what the link carries; replica_compressed_protocol, or slave_compressed_protocol, and binlog_row_image=MINIMAL send less. " +
		"If the link has room, see whether the source is overloaded, or is itself a replica that lags. Seconds_Behind_Source can stay at 0 meanwhile, since it only counts what was received.",
}

// ReplicaLag finds replicas that receive the binary log more slowly than it is written.
var ReplicaLag = observe.Family{Kinds: []*observe.Kind{replicaLag}, New: func(c *observe.Capture) observe.Observer {
	return &lagWatch{capture: c, dumps: map[int64]*dump{}, behind: observe.NewGroups[route, fallenBehind](c, laggardLimit)}
}}

var (
	originLimit  = &observe.Limit{Max: 2048, What: "pairs of an open binlog dump and a server whose transactions it carries"}
	laggardLimit = &observe.Limit{Max: 256, What: "replicas that fell behind"}
)

type lagWatch struct {
	capture *observe.Capture
	dumps   map[int64]*dump // by stream, while it is open
	origins int             // of all those
	behind  *observe.Groups[route, fallenBehind]
}

// dump is what one connection was sent. Each origin has a clock of its own.
type dump struct {
	origins   []*lagSeries
	heartbeat time.Time // the latest
}

// fallenBehind is the worst rise of a replica's lag.
type fallenBehind struct {
	rise
	connection *record.Connection
	heartbeat  time.Time
}

// Event implements [observe.EventObserver].
func (o *lagWatch) Event(e *record.Event) {
	d := o.dumps[e.Stream]
	switch {
	case e.Time.IsZero():
		return
	case e.Committed.IsZero():
		if d != nil {
			d.heartbeat = e.Time
		}
		return
	case d != nil:
		for _, s := range d.origins {
			if s.serverID == e.ServerID {
				s.add(e)
				return
			}
		}
	}
	if !o.capture.Room(o.origins, originLimit) {
		return
	}
	if d == nil {
		d = new(dump)
		o.dumps[e.Stream] = d
	}
	o.origins, d.origins = o.origins+1, append(d.origins, newLagSeries(e))
}

func (o *lagWatch) Connection(c *record.Connection, _ *facts.Connection) {
	d := o.dumps[c.Stream]
	if d == nil {
		return
	}
	delete(o.dumps, c.Stream)
	o.origins -= len(d.origins)
	for _, s := range d.origins {
		if r, rose := s.rise(); rose {
			if worst := o.behind.Get(routeOf(&c.Place)); worst != nil && (worst.connection == nil || r.worseThan(&worst.rise)) {
				*worst = fallenBehind{r, c, d.heartbeat}
			}
		}
	}
}

func (o *lagWatch) Conclude(earlier observe.Incidents) (found observe.Incidents) {
	for _, b := range o.behind.All() {
		c := b.connection
		span := observe.Span{Stream: c.Stream, Server: c.Server, From: b.from.at.Time, Until: b.peak.at.Time}
		i := &observe.Incident{Kind: replicaLag, Party: observe.Network, Client: c.Client, Server: c.Server, Stream: &c.Stream,
			At: b.from.at, Until: b.last.at.Time, Affected: b.transactions(), Explains: []observe.Span{span},
			Culprit: fmt.Sprintf("the link to the replica at %s, or its source: the capture does not tell which", c.Client),
			Detail: fmt.Sprintf("In %s the replica received only %s of the log of server id %d, so its lag grew from %s to %s, apart from any difference between the clocks.",
				about(span.Until.Sub(span.From)), about(b.written()), b.serverID, about(b.from.lag), about(b.peak.lag)),
			Victims: fmt.Sprintf("%s came late. Readers of the replica saw old data, and a failover would have lost the newest.", spell.Count(b.transactions(), "transaction")),
			Evidence: []observe.Evidence{
				{Point: b.from.at, What: "a transaction before the lag grew"},
				{Point: b.peak.at, What: "one that came " + about(b.peak.lag-b.from.lag) + " later after its commit"},
			},
			CausedBy: earlier.Of("packet_loss", "mtu_black_hole", "slow_reader").CauseOf([]observe.Span{span}),
		}
		if stalled := stalledFor(c); stalled >= b.growth/2 {
			i.Party, i.Culprit = observe.Client, "the replica at "+observe.Who(c.Client, c.Stream, c.User, c.ConnectionID)
			i.Detail += " It did not read what it was sent: its window was shut for " + about(stalled) + "."
			i.Hint = "Look at the disk of the replica's relay log, at sync_relay_log, and at relay_log_space_limit, which stops the reading while the applier is behind. For another binlog reader, look at what it feeds."
		}
		switch {
		case b.recovered():
			i.Severity, i.Title = observe.Advice, "A replica fell behind its source, and was catching up"
			i.Detail += fmt.Sprintf(" By %s the lag was back at %s.", observe.Clock(b.last.at.Time), about(b.last.lag))
		case b.heartbeat.After(b.newest):
			i.Detail += " Then the source fell idle, and by " + observe.Clock(b.heartbeat) + " the replica had all of it."
		}
		found = append(found, i)
	}
	return found
}

func stalledFor(c *record.Connection) time.Duration {
	return time.Duration(c.StalledUS) * time.Microsecond
}

// about spells a time that is known to the second.
func about(d time.Duration) string {
	switch d = d.Round(time.Second); {
	case d < 0:
		return "-" + about(-max(d, -1<<62))
	case d < time.Minute:
		return fmt.Sprintf("%d s", d/time.Second)
	}
	return spell.Duration(d)
}
