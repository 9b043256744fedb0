package report

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/reporttest"
)

func TestEmptyListing(t *testing.T) {
	for format, want := range map[Format]string{
		Table:  "",
		NDJSON: "",
		JSON:   "{\n  \"schema_version\": 1,\n  \"stats\": []\n}\n",
		CSV:    "type,protocol,shape,count,errors,rows,total_us,p50_us,p95_us,p99_us,max_us\n",
	} {
		if got := written(t, format, 80, func(o Output) error { return o.Stats().Close(false) }); got != want {
			t.Errorf("%s: got %q, want %q", format, got, want)
		}
	}
}

func TestFlushPassesRecordsOn(t *testing.T) {
	for _, format := range formats {
		var out strings.Builder
		listing := Output{Writer: &out, Format: format, Live: true}.Exchanges(false)
		if err := errors.Join(listing.Add(&Exchange{Query: "SELECT 1"}), listing.Flush()); err != nil {
			t.Fatal(err)
		}
		reporttest.MustHave(t, out.String(), "SELECT 1")
	}
}

func TestListingStopsAtAFailedWrite(t *testing.T) {
	for _, format := range formats {
		reader, writer := io.Pipe()
		reader.Close()
		listing := Output{Writer: writer, Format: format}.Exchanges(false)
		var err error
		for i := 0; i < 10_000 && err == nil; i++ {
			err = listing.Add(typicalExchange)
		}
		if !errors.Is(err, io.ErrClosedPipe) || !errors.Is(listing.Close(false), io.ErrClosedPipe) {
			t.Errorf("%s: got %v", format, err)
		}
	}
}

var typicalExchange = &Exchange{Place: reporttest.MySQLPair, Message: 1234, Time: reporttest.Noon, Frame: 56789, Command: "COM_QUERY", Status: dissect.StatusOK,
	Query: "SELECT c FROM sbtest1 WHERE id BETWEEN 5012 AND 5111 ORDER BY c", DurationUS: new(int64(250)), Rows: new(int64(100))}

func TestNDJSONDoesNotAllocate(t *testing.T) {
	listing := Output{Writer: io.Discard, Format: NDJSON}.Exchanges(false)
	if n := testing.AllocsPerRun(1000, func() { listing.Add(typicalExchange) }); n > 0 {
		t.Errorf("got %v allocations for a record", n)
	}
}

func BenchmarkExchanges(b *testing.B) {
	for _, format := range formats {
		b.Run(string(format), func(b *testing.B) {
			listing := Output{Writer: io.Discard, Format: format, Width: 120}.Exchanges(false)
			b.ReportAllocs()
			for b.Loop() {
				listing.Add(typicalExchange)
			}
		})
	}
}
