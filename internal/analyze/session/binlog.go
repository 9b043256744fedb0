package session

import (
	"math"
	"time"

	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/internal/redact"
	"github.com/pcapframes/pcapframes/report/record"
)

// newEventObserver returns what all the shard's dissectors are asked of binlog events.
func (sh *Shard) newEventObserver() facts.EventObserver {
	o := facts.EventObserver{Contents: sh.config.Events, Room: &sh.eventRoom}
	if sh.config.Events || sh.config.Observed {
		o.Receive = func(e *facts.Event) { sh.current.records.event(e) }
	}
	return o
}

func (rec *recorder) event(e *facts.Event) {
	config := rec.out.config
	// The diagnosis gets the same few events whether or not they are listed.
	if config.Observed && !e.Compressed && (!e.Committed.IsZero() || e.Kind == "heartbeat") {
		rec.out.emit(Record{Observed: Observed{Event: rec.newEvent(e)}})
	}
	if !config.Events {
		return
	}
	r, f := rec.newEvent(e), config.Filter
	if config.Redact {
		r = redact.Event(r)
	}
	var lag time.Duration
	if r.LagUS != nil {
		lag = time.Duration(*r.LagUS) * time.Microsecond
	}
	if (!f.Errors || r.Note != "") && f.Slow(lag) && rec.out.capture.Window.Contains(r.Time) && f.Text(r.Kind, r.GTID, r.Table, r.Query, r.Note) {
		filter.CutEvent(r, config.shownText())
		rec.out.emit(Record{Event: r})
	}
}

func (rec *recorder) newEvent(e *facts.Event) *record.Event {
	r := &record.Event{
		Message: e.Message, Time: input.Expressible(e.At.Time), Kind: e.Kind, Code: e.Code, ServerID: e.ServerID,
		LogFile: e.LogFile, Position: e.Position, GTID: e.GTID, Database: e.Database, Table: e.Table, Query: e.Query, Rows: e.Rows,
		Length: e.Length, Compressed: e.Compressed, Written: e.Written, Committed: input.Expressible(e.Committed), Note: e.Note,
	}
	r.Place, r.Frame = rec.place(e.At.Number)
	if lag := r.Time.Sub(r.Written); !r.Time.IsZero() && !r.Written.IsZero() && lag > math.MinInt64 && lag < math.MaxInt64 {
		r.LagUS = new(lag.Microseconds())
	}
	return r
}
