package stats

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/sqltext"
	"github.com/pcapframes/pcapframes/report/record"
)

var (
	mysql  = record.Place{Protocol: "mysql"}
	zabbix = record.Place{Protocol: "zabbix"}
)

func ptr(n int64) *int64 { return &n }

func query(text string, us int64) *record.Exchange {
	return shaped(&record.Exchange{Place: mysql, Command: "COM_QUERY", Query: text, DurationUS: &us})
}

func shaped(e *record.Exchange) *record.Exchange {
	e.Shape = new(sqltext.Shaper).Request(e.Protocol, e.Command, e.Query)
	return e
}

func TestTable(t *testing.T) {
	const prepared = "SELECT a FROM t WHERE id = ?"
	table := New(nil, 0)
	for _, e := range []record.Exchange{
		{Place: mysql, Command: "COM_QUERY", Query: "select a from t where id=7", DurationUS: ptr(10), Rows: ptr(2)},
		{Place: mysql, Command: "COM_STMT_PREPARE", Query: prepared, DurationUS: ptr(5)},
		{Place: mysql, Command: "COM_STMT_EXECUTE", Query: prepared, DurationUS: ptr(30), Rows: ptr(1)},
		{Place: mysql, Command: "COM_STMT_BULK_EXECUTE", Query: prepared, DurationUS: ptr(20), Status: dissect.StatusError},
		{Place: mysql, Command: "COM_STMT_EXECUTE", Query: prepared, Status: dissect.StatusUnanswered},
		{Place: mysql, Command: "COM_STMT_FETCH", Query: prepared, DurationUS: ptr(-4), Rows: ptr(9)},
		{Place: mysql, Command: "COM_STMT_CLOSE", Query: prepared, Status: dissect.StatusNoReply},
		{Place: mysql, Command: "COM_STMT_EXECUTE", Status: dissect.StatusUnknown},
		{Place: zabbix, Command: "passive check", Query: "agent.ping", DurationUS: ptr(100)},
		{Place: zabbix, Command: "passive check", Query: "system.uptime", DurationUS: ptr(100)},
	} {
		table.Add(shaped(&e))
	}
	want := []record.Stat{
		{Protocol: "zabbix", Shape: "passive check", Count: 2, TotalUS: 200, P50US: ptr(100), P95US: ptr(100), P99US: ptr(100), MaxUS: ptr(100)},
		{Protocol: "mysql", Shape: "select a from t where id = ?", Count: 4, Errors: 1, Rows: 3, TotalUS: 60, P50US: ptr(20), P95US: ptr(30), P99US: ptr(30), MaxUS: ptr(30)},
		{Protocol: "mysql", Shape: "COM_STMT_PREPARE", Count: 1, TotalUS: 5, P50US: ptr(5), P95US: ptr(5), P99US: ptr(5), MaxUS: ptr(5)},
		{Protocol: "mysql", Shape: "COM_STMT_CLOSE", Count: 1},
		{Protocol: "mysql", Shape: "COM_STMT_EXECUTE", Count: 1},
		{Protocol: "mysql", Shape: "COM_STMT_FETCH", Count: 1, Rows: 9, P50US: ptr(0), P95US: ptr(0), P99US: ptr(0), MaxUS: ptr(0)},
	}
	if diff := cmp.Diff(want, slices.Collect(table.Stats())); diff != "" {
		t.Errorf("(-want +got)\n%s", diff)
	}
}

func TestShapesBeyondTheLimitShareARow(t *testing.T) {
	table := New(nil, 0)
	for i := range maxGroups + 50 {
		table.Add(query(fmt.Sprintf("SELECT * FROM t%d", i), 1))
	}
	table.Add(query("SELECT * FROM t0", 1))
	stats := slices.Collect(table.Stats())
	if len(stats) != maxGroups+1 || stats[0].Shape != otherShapes || stats[0].Count != 50 || stats[1].Count != 2 {
		t.Errorf("got %d rows that begin %+v", len(stats), stats[:2])
	}
}

func TestExtremes(t *testing.T) {
	table := New(nil, 0)
	for range 3 {
		table.Add(shaped(&record.Exchange{Place: zabbix, Command: strings.Repeat("x", sqltext.ShapedText), DurationUS: ptr(math.MaxInt64)}))
	}
	if got := slices.Collect(table.Stats())[0]; len(got.Shape) != sqltext.MaxShape || got.TotalUS != math.MaxInt64 || *got.P50US != math.MaxInt64 {
		t.Errorf("got a shape of %d bytes, total %d, median %d", len(got.Shape), got.TotalUS, *got.P50US)
	}
}

func TestPercentilesAreWithinTheStatedError(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		limit := int64(math.MaxInt64) >> rapid.IntRange(0, 60).Draw(t, "shift")
		values := rapid.SliceOfN(rapid.Int64Range(0, limit), 1, 500).Draw(t, "values")
		var h histogram
		for _, value := range values {
			h.add(value)
		}
		slices.Sort(values)
		for percent := int64(1); percent <= 100; percent++ {
			exact := values[int(math.Ceil(float64(percent*int64(len(values)))/100))-1]
			got := *h.percentile(percent)
			if max(got-exact, exact-got) > exact/128 || got < values[0] || got > slices.Max(values) || percent == 100 && got != exact {
				t.Fatalf("p%d is %d, exactly %d", percent, got, exact)
			}
		}
	})
}

func TestBucketHoldsMoreThanOneEntryDoes(t *testing.T) {
	var h histogram
	for i := range int64(4 * fullCount) {
		h.add(5 + i%4/3)
	}
	if *h.percentile(75) != 5 || *h.percentile(76) != 6 || len(h.entries) != 4 {
		t.Errorf("got p75 %d and p76 %d from %x", *h.percentile(75), *h.percentile(76), h.entries)
	}
}

var workload = []*record.Exchange{
	query("SELECT c FROM sbtest1 WHERE id=50123", 90),
	query("SELECT DISTINCT c FROM sbtest1 WHERE id BETWEEN 49871 AND 49970 ORDER BY c", 410),
	query("UPDATE sbtest1 SET c='"+strings.Repeat("83868641912-", 10)+"' WHERE id=50311", 150),
	query("INSERT INTO sbtest1 (id, k, c, pad) VALUES (49926, 50277, '"+strings.Repeat("28773972837-", 10)+"', 'x')", 170),
	query("COMMIT", 2200),
}

func TestAddOfAKnownShapeDoesNotAllocate(t *testing.T) {
	table := New(nil, 0)
	allocations := testing.AllocsPerRun(10, func() {
		for _, e := range workload {
			table.Add(e)
		}
	})
	if allocations != 0 {
		t.Errorf("got %v allocations", allocations)
	}
}

func BenchmarkAdd(b *testing.B) {
	table := New(nil, 0)
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		table.Add(workload[i%len(workload)])
	}
}

func TestTextNearMaxTextCountsAsCut(t *testing.T) {
	for short, want := range []string{"do ? …", "do ? …", "do ? …", "do ? …", "do ?"} {
		table := New(nil, 0)
		table.Add(shaped(&record.Exchange{Place: mysql, Command: "COM_QUERY", Query: "DO 1" + strings.Repeat(" ", sqltext.ShapedText-len("DO 1")-short)}))
		if got := slices.Collect(table.Stats())[0].Shape; got != want {
			t.Errorf("%d bytes short of sqltext.ShapedText: got %q, want %q", short, got, want)
		}
	}
}
