// Package stats groups exchanges by the shape of their SQL, their Zabbix request
// or any other fields, and over time. It keeps counts and latency percentiles in
// bounded memory.
package stats

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/sqltext"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// MaxText is the least that a [Table] wants text to be cut at, so that shapes
	// are whole. It is also the most of any text that tells groups apart.
	MaxText = sqltext.MaxShape
	// maxGroups is the most groups that are told apart, as in MySQL's own
	// table of digests (performance_schema_digests_size).
	maxGroups = 10_000
	// maxPeriods is the most pairs of a group and an interval: a day of ten shapes, by ten seconds.
	maxPeriods = 100_000
	// maxOtherPeriods is the further intervals that the group of the rest may have.
	maxOtherPeriods = 10_000

	// The names of the group of the rest.
	otherShapes = "(other shapes, beyond the first 10,000)"
	otherGroups = "(other, beyond the limit)"

	// noTime stands for the start of an interval where there is none. It sorts last.
	noTime = math.MaxInt64
)

// Table adds up exchanges.
type Table struct {
	keys       []Key
	byShape    bool
	intervalUS int64
	groups     map[string]*group // by their keys' values, each followed by its length
	others     map[string]*group // the rest: of each protocol if byShape, else one
	periods    int
	key        []byte
	overflow   Overflow
}

// Overflow counts the exchanges that are not where they belong.
type Overflow struct {
	Groups  int64 // among the rest, since there were too many groups
	Periods int64 // among the rest, since there were too many intervals
	Untimed int64 // in no interval: beyond even the rest's, or without a time
}

type group struct {
	values   []string
	protocol string // empty once there have been two
	other    bool
	total    tally
	periods  map[int64]*tally // by their start, in microseconds
}

// New returns a table that groups by keys, or without any by protocol and shape.
// Unless interval is 0, it also divides time, in steps of whole microseconds.
func New(keys []Key, interval time.Duration) *Table {
	t := &Table{keys: keys, byShape: len(keys) == 0, intervalUS: interval.Microseconds(),
		groups: map[string]*group{}, others: map[string]*group{}}
	if t.byShape {
		exchange := field.ExchangeRecord()
		t.keys = []Key{{exchange.Find("protocol")}, {exchange.Find("shape")}}
	}
	return t
}

// Overflow says what the limits have cost so far.
func (t *Table) Overflow() Overflow { return t.overflow }

// Len returns the number of groups, those of the rest included.
func (t *Table) Len() int { return len(t.groups) + len(t.others) }

// Overflowed reports whether there is a group of the rest.
func (t *Table) Overflowed() bool { return len(t.others) > 0 }

// Add counts one exchange.
func (t *Table) Add(e *record.Exchange) {
	t.key = t.key[:0]
	for _, k := range t.keys {
		before := len(t.key)
		t.key = k.appendValue(t.key, e)
		t.key = binary.BigEndian.AppendUint16(t.key, uint16(len(t.key)-before))
	}
	g, start := t.groups[string(t.key)], t.intervalOf(e.Time)
	switch {
	case g == nil && len(t.groups) >= maxGroups:
		t.overflow.Groups++
		g = t.other(e)
	case t.periods >= maxPeriods && (g == nil || g.periods[start] == nil):
		t.overflow.Periods++
		g = t.other(e)
	case g == nil:
		g = t.newGroup(string(t.key), e)
	}
	if g.protocol != e.Protocol {
		g.protocol = ""
	}
	g.total.add(e)
	if t.intervalUS > 0 {
		t.period(g, start).add(e)
	}
}

func (t *Table) newGroup(key string, e *record.Exchange) *group {
	g := &group{values: make([]string, len(t.keys)), protocol: e.Protocol}
	t.groups[key] = g
	for i := len(g.values) - 1; i >= 0; i-- {
		end := len(key) - 2
		start := end - int(key[end])<<8 - int(key[end+1])
		key, g.values[i] = key[:start], key[start:end]
	}
	return g
}

func (t *Table) other(e *record.Exchange) *group {
	var key string
	if t.byShape {
		key = e.Protocol
	}
	if t.others[key] == nil {
		t.others[key] = &group{values: make([]string, len(t.keys)), protocol: e.Protocol, other: true}
	}
	return t.others[key]
}

// intervalOf returns the start of the interval that holds a time, counted from the epoch.
func (t *Table) intervalOf(at time.Time) int64 {
	if t.intervalUS == 0 || at.IsZero() || at.Year() < 1 || at.Year() > 9999 {
		return noTime
	}
	us := at.UnixMicro()
	return us - (us%t.intervalUS+t.intervalUS)%t.intervalUS
}

func (t *Table) period(g *group, start int64) *tally {
	if g.periods[start] == nil && g.other && len(g.periods) >= maxOtherPeriods {
		start = noTime
	}
	if start == noTime {
		t.overflow.Untimed++
	}
	p := g.periods[start]
	if p == nil {
		if g.periods == nil {
			g.periods = map[int64]*tally{}
		}
		p = new(tally)
		g.periods[start] = p
		t.periods++
	}
	return p
}
