package stats

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/report/record"
)

// By names the fields that tell the groups apart.
func (t *Table) By() (names []string) {
	for _, k := range t.keys {
		names = append(names, k.Name)
	}
	return names
}

// Stats yields one for each group, the largest total time first. If time is
// divided, it does so for each interval in turn.
func (t *Table) Stats() iter.Seq[record.Stat] {
	type row struct {
		start int64
		*group
		*tally
	}
	var rows []row
	for _, g := range t.sorted() {
		for start, p := range t.periodsOf(g) {
			rows = append(rows, row{start, g, p})
		}
	}
	slices.SortStableFunc(rows, func(a, b row) int {
		return cmp.Or(cmp.Compare(a.start, b.start), costliestFirst(a.tally, b.tally))
	})
	return func(yield func(record.Stat) bool) {
		fields := statFields(t.keys)
		for _, r := range rows {
			s := r.stat(t.identity(r.group, fields))
			s.Time = timeOf(r.start)
			if !yield(s) {
				return
			}
		}
	}
}

// Grouping returns the groups, each with its course over time.
func (t *Table) Grouping() *record.Grouping {
	all := &record.Grouping{By: t.By(), Interval: time.Duration(t.intervalUS) * time.Microsecond, BoundsUS: slices.Clone(boundsUS[:])}
	fields := statFields(t.keys)
	for _, g := range t.sorted() {
		group := record.Group{Stat: g.total.stat(t.identity(g, fields)), Values: slices.Clone(g.values)}
		for start, p := range t.periodsOf(g) {
			group.Periods = append(group.Periods, p.period(timeOf(start)))
		}
		all.Groups = append(all.Groups, group)
	}
	return all
}

func (t *Table) sorted() []*group {
	groups := slices.AppendSeq(slices.Collect(maps.Values(t.groups)), maps.Values(t.others))
	slices.SortFunc(groups, func(a, b *group) int {
		if order := cmp.Or(costliestFirst(&a.total, &b.total), slices.Compare(a.values, b.values), cmp.Compare(a.protocol, b.protocol)); order != 0 || a == b {
			return order
		}
		if a.other { // and b is the group whose values are all absent
			return 1
		}
		return -1
	})
	return groups
}

func costliestFirst(a, b *tally) int {
	return cmp.Or(cmp.Compare(b.totalUS, a.totalUS), cmp.Compare(b.count, a.count))
}

// periodsOf yields a group's tallies in order, each with its start.
func (t *Table) periodsOf(g *group) iter.Seq2[int64, *tally] {
	return func(yield func(int64, *tally) bool) {
		if t.intervalUS == 0 {
			yield(noTime, &g.total)
			return
		}
		for _, start := range slices.Sorted(maps.Keys(g.periods)) {
			if !yield(start, g.periods[start]) {
				return
			}
		}
	}
}

// identity returns a stat that says which group it is of.
func (t *Table) identity(g *group, fields []int) record.Stat {
	s := record.Stat{Protocol: g.protocol, Other: g.other}
	for i, value := range g.values {
		setField(&s, fields[i], value)
	}
	switch {
	case g.other && t.byShape && t.overflow.Periods == 0:
		s.Shape = otherShapes
	case g.other:
		s.Shape = otherGroups
	}
	return s
}

func timeOf(start int64) time.Time {
	if start == noTime {
		return time.Time{}
	}
	return time.UnixMicro(start).UTC()
}
