package mysql

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/inflate"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
)

// Envelope implements [framing.EnvelopeSink].
func (d *direction) Envelope(e *framing.Envelope) bool {
	if !d.headers.envelope(e, d.inner == nil) {
		d.judge.Unexamined(dissect.NoBoundary, framing.EnvelopeHeader)
		d.lose(dissect.NoBoundary, dissect.UnknownLength)
		return false
	}
	if d.inspection.detail != nil {
		d.inspection.envelope(e)
	}
	return true
}

// Contents implements [framing.EnvelopeSink].
func (d *direction) Contents(p framing.Piece) { d.routeContents(&p) }

// ContentsMissing implements [framing.EnvelopeSink].
func (d *direction) ContentsMissing(n int64) {
	d.settle(false)
	if n != 0 && (d.inner != nil || !d.Packets.Gap(n)) {
		d.loseContents(dissect.NoBoundary)
	}
}

// Skipped implements [framing.EnvelopeSink].
func (d *direction) Skipped(n int) { d.judge.Unexamined(dissect.NoBoundary, n) }

// EnvelopeEnd implements [framing.EnvelopeSink].
func (d *direction) EnvelopeEnd(e *framing.Envelope, r inflate.Result) bool {
	if d.Packets.Have == 0 {
		d.headers.judgeEnvelopeID()
	}
	if e.Declared > 0 && r.Status == inflate.OK && d.login.format == 0 {
		d.login.format = d.Envelopes.Used
	}
	if why := d.judge.Inflated(&d.Stream, r); why != "" {
		d.loseContents(why)
	}
	return d.outer == nil && d.login.phase != foreign
}

// Skim implements [framing.PacketSink].
func (d *direction) Skim(data []byte, arrived time.Time) int {
	n := d.headers.skim(data, arrived)
	d.blind = d.blind && n == 0
	return n
}

// Packet implements [framing.PacketSink].
func (d *direction) Packet(h *framing.Header, continues bool) framing.Verdict {
	if continues && d.headers.skipsTerminator(h) {
		return framing.StartAnew
	}
	switch why := d.headers.packet(h, continues); {
	case why == "":
	case d.Compressed:
		d.loseContents(why)
		return framing.Reject
	default:
		d.judge.Unexamined(why, framing.PacketHeader)
		d.lose(why, dissect.UnknownLength)
		return framing.Reject
	}
	d.blind = d.blind && continues
	if d.judge.Number(d.From) == d.config.Inspect {
		d.inspection.packet(&d.Stream, h)
	}
	if d.inspection.detail != nil || h.Length > framing.JudgedHead {
		return framing.AcceptBody
	}
	return framing.Accept
}

// Body implements [framing.PacketSink].
func (d *direction) Body(data []byte, frame dissect.Frame) {
	if d.inspection.detail != nil {
		if w := d.config.Payload; w != nil {
			w.Write(data) // the writer remembers its errors
		}
		d.inspection.extend(frame, d.Compressed)
	}
	if d.From == dissect.Server && d.Packets.Message.Length > framing.JudgedHead {
		d.listener.longMessage(data)
	}
}

// Message implements [framing.PacketSink].
func (d *direction) Message(m *framing.Message) bool {
	before := d.login.phase
	d.listener.message(d, m)
	d.headers.unproven = false
	return before == commanding && d.login.phase == commanding && d.outer == nil
}
