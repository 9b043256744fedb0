package report

import (
	"github.com/pcapframes/pcapframes/internal/render/encode"
	"github.com/pcapframes/pcapframes/internal/render/slowlog"
	"github.com/pcapframes/pcapframes/internal/render/table"
	"github.com/pcapframes/pcapframes/report/record"
)

// Listing writes records of one type as they come, in bounded memory.
type Listing[R any] struct{ format listingFormat[R] }

// listingFormat is a listing as a table, as JSON or as CSV.
type listingFormat[R any] interface {
	Add(*R) error
	Flush() error
	Close(partial bool) error
}

// Connections begins a listing of connections. If byFile is set, a table names
// the file above the rows that come from it.
func (o Output) Connections(byFile bool) *Listing[Connection] {
	return newListing(o, "connection", table.Connections, byFile)
}

// Messages is [Output.Connections] for messages.
func (o Output) Messages(byFile bool) *Listing[Message] {
	return newListing(o, "message", table.Messages, byFile)
}

// Exchanges is [Output.Connections] for exchanges.
func (o Output) Exchanges(byFile bool) *Listing[Exchange] {
	if o.Format == SlowLog {
		return &Listing[Exchange]{slowlog.New(o.buffered())}
	}
	return newListing(o, "exchange", table.Exchanges, byFile)
}

// Values is [Output.Connections] for Zabbix's item values.
func (o Output) Values(byFile bool) *Listing[record.Value] {
	return newListing(o, "value", table.Values, byFile)
}

// Events is [Output.Connections] for binlog events.
func (o Output) Events(byFile bool) *Listing[record.Event] {
	return newListing(o, "event", table.Events, byFile)
}

// Stats begins a listing of query shapes and Zabbix requests. As CSV it has the
// fields of other groups only if [Listing.Select] names them.
func (o Output) Stats() *Listing[Stat] {
	l := newListing(o, "stat", table.Stats, false)
	if o.Format == CSV {
		l.Select("type", "protocol", "shape", "count", "errors", "rows", "total_us", "p50_us", "p95_us", "p99_us", "max_us")
	}
	return l
}

func newListing[R any](o Output, recordType string, view table.View[R], byFile bool) *Listing[R] {
	if !o.isTable() {
		return &Listing[R]{encodedListing[R](o, recordType)}
	}
	rows := table.NewListing(o.printer(), view)
	rows.ByFile, rows.Live = byFile, o.Live
	return &Listing[R]{rows}
}

func encodedListing[R any](o Output, recordType string) listingFormat[R] {
	if o.isJSON() {
		return encode.NewJSONListing[R](o.buffered(), o.Format == NDJSON, recordType)
	}
	return encode.NewCSVListing[R](o.buffered(), recordType)
}

// Add writes one record, which it does not keep. The error is the writer's.
func (l *Listing[R]) Add(record *R) error { return l.format.Add(record) }

// Flush passes on the records so far.
func (l *Listing[R]) Flush() error { return l.format.Flush() }

// Close completes the listing, and marks it if it is partial. It does not
// close the writer.
func (l *Listing[R]) Close(partial bool) error { return l.format.Close(partial) }
