package observe

import (
	"net/netip"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/redact"
	"github.com/pcapframes/pcapframes/report/record"
)

// Capture is what observers know of the one at hand, besides its records.
type Capture struct {
	// Began and Ended are the times of its first and last frame. They are set before Conclude.
	Began, Ended time.Time
	// Locate turns a frame's running number into a file, and its number there.
	Locate func(frame int64) (file string, number int64)
	// Redacted is set if incidents must hold no values.
	Redacted bool

	reached []*Limit
}

// Shown returns an exchange as a [LiteralObserver] may quote it.
func (c *Capture) Shown(e *record.Exchange) *record.Exchange {
	if c.Redacted {
		return redact.Exchange(e)
	}
	return e
}

// SQL is [Capture.Shown] for a statement alone.
func (c *Capture) SQL(text string) string {
	if c.Redacted {
		return redact.SQL(text)
	}
	return text
}

// Point is a frame of a connection, as a user would open it.
type Point struct {
	File          string
	Stream, Frame int64
	Time          time.Time
}

// At locates a frame that a fact names.
func (c *Capture) At(stream int64, frame dissect.Frame) Point {
	file, number := c.Locate(frame.Number)
	return Point{file, stream, number, frame.Time}
}

// Request returns where an exchange begins.
func Request(e *record.Exchange) Point { return Point{e.File, e.Stream, e.Frame, e.Time} }

// Reply returns where an exchange's reply ends, or else where the request begins.
func Reply(e *record.Exchange) Point {
	switch {
	case e.LastFrame == 0:
		return Request(e)
	case e.LastFile != "":
		return Point{e.LastFile, e.Stream, e.LastFrame, EndOf(e)}
	}
	return Point{e.File, e.Stream, e.LastFrame, EndOf(e)}
}

// Opening returns a connection's first frame.
func Opening(c *record.Connection) Point { return Point{c.File, c.Stream, c.Frame, c.Time} }

// Finding returns where a finding about a connection stands.
func Finding(f *record.Finding) Point { return Point{f.File, *f.Stream, f.Frame, f.Time} }

// Took returns how long an exchange did, or 0 if it has no reply. Where the
// capture lacks a reply's end, as a short snaplen does, its beginning stands in.
func Took(e *record.Exchange) time.Duration {
	switch {
	case e.DurationUS != nil:
		return time.Duration(*e.DurationUS) * time.Microsecond
	case Answered(e):
		return time.Duration(*e.FirstByteUS) * time.Microsecond
	}
	return 0
}

// Answered reports whether a reply ended, or began and went on out of the capture's sight.
func Answered(e *record.Exchange) bool {
	return e.DurationUS != nil || e.FirstByteUS != nil && e.Status == dissect.StatusUnknown
}

// IsCut reports whether the capture lacks part of a MySQL request.
func IsCut(e *record.Exchange) bool { return strings.HasPrefix(e.Note, facts.NoteRequestCut) }

// EndOf returns when an exchange's reply ended, but for the time that its request took to send.
func EndOf(e *record.Exchange) time.Time { return e.Time.Add(Took(e)) }

// HostOf drops the port.
func HostOf(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr(), 0) }
