// Package report writes the records of package [record] as tables, JSON, NDJSON,
// CSV and HTML, and merges audits.
//
// Records hold text as it was on the wire. All escaping happens here: in no
// format can that text steer a terminal, a browser or a spreadsheet.
package report

import (
	"bufio"
	"io"
	"time"

	"github.com/pcapframes/pcapframes/internal/terminal"
)

// Format is a way to write records. For HTML, see [Page].
type Format string

// The formats of an [Output].
const (
	Table  Format = "table"  // for people; its layout may change between releases
	JSON   Format = "json"   // one object
	NDJSON Format = "ndjson" // one record a line
	CSV    Format = "csv"    // a header, and one record a line
)

// Output says where and how to write.
type Output struct {
	Writer io.Writer
	Format Format // any other value is taken for Table
	// Interval, if it is set, gives the metrics of an audit or a diagnosis timestamps that far apart.
	Interval time.Duration

	// The rest concerns tables.

	// Width is the screen's. If it is 0, sentences wrap at a fixed width and
	// the rows of listings are as long as they need to be.
	Width int
	// Color allows a terminal's escape sequences.
	Color bool
	// Live lets a flush write a table's first rows before enough of them have
	// come to choose good widths. The layout then depends on timing.
	Live bool
}

func (o Output) isJSON() bool { return o.Format == JSON || o.Format == NDJSON }

func (o Output) isTable() bool { return !o.isJSON() && o.Format != CSV }

func (o Output) buffered() *bufio.Writer { return bufio.NewWriterSize(o.Writer, 64<<10) }

func (o Output) printer() *terminal.Printer {
	return &terminal.Printer{Writer: o.buffered(), Width: o.Width, Color: o.Color}
}
