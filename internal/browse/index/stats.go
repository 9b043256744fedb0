package index

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/stats"
	"github.com/pcapframes/pcapframes/report/record"
)

// StatsOf returns the stats of some of the exchanges. Unlike [Index.Stats], they
// lack those that the table of exchanges has left out.
func (x *Index) StatsOf(matches func(*record.Exchange) bool) *Table[record.Stat] {
	return x.statsTable(&chosenShapes{exchanges: x.Exchanges.store, matches: matches, shapes: newShapes()})
}

func (x *Index) statsTable(s store[record.Stat]) *Table[record.Stat] {
	// The fields from time on are those of --interval and --by.
	fields := *field.StatRecord()
	fields.Fields = fields.Fields[:slices.Index(fields.Names(), "time")]
	return &Table[record.Stat]{Fields: &fields, store: s, cut: func(s *record.Stat) { stats.CutStat(s, x.options.MaxText) }}
}

// shapes is the store of stats.
type shapes struct {
	groups, exchanges atomic.Int64 // so that counting does not wait for a snapshot

	mu    sync.Mutex
	table *stats.Table
}

func newShapes() *shapes { return &shapes{table: stats.New(nil, 0)} }

func (s *shapes) add(e *record.Exchange) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.table.Add(e)
	s.groups.Store(int64(s.table.Len()))
	s.exchanges.Add(1)
}

func (s *shapes) count() counts {
	return counts{rows: int(s.groups.Load()), version: int(s.exchanges.Load())}
}

func (s *shapes) snapshot() snapshot[record.Stat] {
	s.mu.Lock()
	defer s.mu.Unlock()
	all := slices.Collect(s.table.Stats())
	return snapshot[record.Stat]{counts: s.count(), rewritten: true, read: func(id ID, r *record.Stat) { *r = all[id] }}
}

// chosenShapes is a store of stats that catches up with the exchanges at each snapshot.
type chosenShapes struct {
	exchanges store[record.Exchange]
	matches   func(*record.Exchange) bool
	shapes    *shapes

	mu   sync.Mutex
	next ID
}

func (c *chosenShapes) count() counts {
	return counts{rows: c.shapes.count().rows, version: c.exchanges.count().version}
}

func (c *chosenShapes) snapshot() snapshot[record.Stat] {
	c.mu.Lock()
	defer c.mu.Unlock()
	exchanges, e := c.exchanges.snapshot(), new(record.Exchange)
	for ; int(c.next) < exchanges.rows; c.next++ {
		if exchanges.read(c.next, e); c.matches(e) {
			c.shapes.add(e)
		}
	}
	s := c.shapes.snapshot()
	s.version = exchanges.version
	return s
}
