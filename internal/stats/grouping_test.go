package stats

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/report/record"
)

func by(names ...string) (keys []Key) {
	for _, name := range names {
		keys = append(keys, Key{field.ExchangeRecord().Find(name)})
	}
	return keys
}

func TestEveryKeyIsAFieldOfAStat(t *testing.T) {
	address := netip.MustParseAddrPort("[2001:db8::1]:3306")
	e := &record.Exchange{Place: record.Place{File: "a", Protocol: "mysql", Client: address, Server: address},
		Parameters: []string{"1", "2"}, InTransaction: new(false), DurationUS: ptr(0), ErrorCode: 1205}
	for _, f := range field.ExchangeRecord().Fields {
		key, err := NewKey(&f)
		if err != nil {
			continue
		}
		twin := field.StatRecord().Find(f.Name)
		if twin == nil {
			t.Fatalf("record.Stat lacks %s", f.Name)
		}
		table := New([]Key{key}, 0)
		table.Add(e)
		stat := slices.Collect(table.Stats())[0]
		if present := twin.Order(false)(&stat, &record.Stat{}) != 0; present != (len(key.appendValue(nil, e)) > 0) {
			t.Errorf("by %s: got %+v", f.Name, stat)
		}
	}
}

func TestGroupsByClientAndInterval(t *testing.T) {
	table := New(by("client", "user"), 7*time.Second)
	for _, c := range []struct {
		client, protocol string
		at               time.Time
	}{
		{"10.0.0.1:1", "mysql", time.Unix(699, 999e6)},
		{"10.0.0.1:2", "zabbix", time.Unix(700, 0)},
		{"10.0.0.1:3", "mysql", time.Unix(706, 0)},
		{"10.0.0.2:1", "mysql", time.Unix(-1, 0)},
		{"10.0.0.2:1", "mysql", time.Unix(1<<40, 0)},
	} {
		table.Add(&record.Exchange{Place: record.Place{Protocol: c.protocol, Client: netip.MustParseAddrPort(c.client)}, Time: c.at})
	}
	want := []record.Stat{
		{Client: "10.0.0.2", Protocol: "mysql", Time: time.Unix(-7, 0).UTC(), Count: 1},
		{Client: "10.0.0.1", Time: time.Unix(693, 0).UTC(), Count: 1},
		{Client: "10.0.0.1", Time: time.Unix(700, 0).UTC(), Count: 2},
		{Client: "10.0.0.2", Protocol: "mysql", Count: 1},
	}
	if got := slices.Collect(table.Stats()); !slices.Equal(got, want) || table.Overflow() != (Overflow{Untimed: 1}) {
		t.Errorf("got %+v and %+v", got, table.Overflow())
	}
}

func TestIntervalsAreBoundedAndNothingIsLost(t *testing.T) {
	const all = maxPeriods + maxOtherPeriods + 25
	table, e := New(nil, time.Second), query("DO 1", 5)
	for i := range int64(all) {
		e.Time = time.Unix(i, 0)
		table.Add(e)
	}
	var rows, count, others int64
	for s := range table.Stats() {
		if rows, count = rows+1, count+s.Count; s.Other && s.Shape == otherGroups {
			others += s.Count
		}
	}
	if rows != all-24 || count != all || others != all-maxPeriods || table.Overflow() != (Overflow{Periods: others, Untimed: 25}) {
		t.Errorf("got %d rows of %d exchanges, %d of them others, and %+v", rows, count, others, table.Overflow())
	}
}

func TestBucketsAreExactAtTheirBounds(t *testing.T) {
	table := New(nil, 0)
	var want []int64
	for i, bound := range boundsUS {
		table.Add(query("DO 1", bound))
		table.Add(query("DO 1", bound+1))
		want = append(want, int64(2*i+1))
	}
	if diff := cmp.Diff(want, table.Grouping().Groups[0].Periods[0].Within); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}
