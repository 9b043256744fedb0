package boundary

import (
	"bytes"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

const (
	// convincingChain is how many headers in sequence are not chance.
	convincingChain = 4
)

// candidate is a place that may be a boundary, with the bytes from there on.
type candidate struct {
	data []byte
	from dissect.Side
	// anchored is set where a segment began: after a gap, or when the turn changed.
	anchored bool
	// turnEnded is set if the sender stopped at the end of data.
	turnEnded bool
}

func (c candidate) opensPacket() bool {
	if c.from == dissect.Client {
		return c.opensCommand()
	}
	return c.opensReply() || c.chain(convincingChain) || opensEvent(c.data)
}

// opensEvent looks for a binlog event, which repeats its packet's length.
func opensEvent(data []byte) bool {
	h, body, _, ok := splitPacket(data)
	return ok && IsEvent(body, int64(h.Length))
}

// IsEvent reports whether a payload is a binlog event by its own looks.
func IsEvent(body []byte, length int64) bool {
	if len(body) <= binlog.HeaderLength || body[0] != proto.OKMarker {
		return false
	}
	h, fits := binlog.ParseEvent(body, length)
	return fits && h.Plausible()
}

// opensCommand looks for commands, one after another to the end of the data.
// One that is unmistakable needs no such support.
func (c candidate) opensCommand() bool {
	data := c.data
	for n := range convincingChain {
		h, body, rest, ok := splitPacket(data)
		if !ok {
			return n > 0 && c.anchored && len(data) <= framing.PacketHeader
		}
		if h.ID != 0 || !PlausibleCommand(h.First, h.Length) {
			return false
		}
		switch grade := GradeCommand(body, h.Length); {
		case grade != Possible:
			return grade == Unmistakable
		case len(body) < h.Length:
			return c.anchored && (!c.turnEnded || n > 0)
		case len(rest) == 0:
			// One-byte commands are common patterns in binary parameters.
			return c.anchored || n > 0 || h.Length > 1
		}
		data = rest
	}
	return true
}

// opensReply looks for the first packet of a reply at the start of a segment.
func (c candidate) opensReply() bool {
	h, body, rest, ok := splitPacket(c.data)
	if !ok || !c.anchored || h.ID != 1 {
		return false
	}
	return IsEnding(body, h.Length) || proto.IsPrepareOK(body, h.Length) || opensResultSet(h, rest) || len(rest) == 0 && len(body) == h.Length
}

// chain looks for n packets in sequence, or for fewer that end a reply exactly
// where the data ends.
func (c candidate) chain(n int) bool {
	data := c.data
	var next uint8
	var ended bool
	for i := range n {
		h, body, rest, ok := splitPacket(data)
		if !ok || i > 0 && h.ID != next && !(ended && h.ID == 1) {
			return false
		}
		ended = len(body) == h.Length && IsEnding(body, h.Length)
		if len(rest) == 0 && i < n-1 {
			return ended && (h.First != proto.OKMarker || c.anchored || i > 0)
		}
		data, next = rest, h.ID+1
	}
	return true
}

// opensEnvelope looks for a compressed body's signature, or a stored body's packets.
func (c candidate) opensEnvelope() bool {
	if len(c.data) < framing.EnvelopeHeader+2 {
		return false
	}
	e := framing.ParseEnvelope(c.data)
	end := min(framing.EnvelopeHeader+e.Length, len(c.data))
	body, rest := c.data[framing.EnvelopeHeader:end], c.data[end:]
	complete := len(body) == e.Length
	switch {
	case e.Declared > 0 && !framing.HasSignature(body):
		return false
	case opensEvent(c.data):
		return false // the time of one that is made up is 0, like the length that a stored body declares
	case e.Declared == 0 && c.anchored && e.ID == 1 && len(body) >= framing.PacketHeader && body[3] == 1:
		return true // as a plain OK, this would count 256 warnings
	case e.Declared == 0 && !(candidate{data: body, from: c.from, anchored: true, turnEnded: complete}).opensPacket():
		return false
	case e.Declared == 0 && c.from == dissect.Client && e.ID != 0:
		return false
	case len(rest) >= framing.EnvelopeHeader:
		next := framing.ParseEnvelope(rest)
		return next.ID == e.ID+1 || next.ID <= 1
	}
	return c.anchored || complete && len(rest) == 0
}

// splitPacket reads a packet that may run past the end of data, if it has a
// header and a first byte.
func splitPacket(data []byte) (h framing.Header, body, rest []byte, ok bool) {
	if len(data) <= framing.PacketHeader || framing.Uint24(data) == 0 {
		return h, nil, nil, false
	}
	h = framing.Header{Length: framing.Uint24(data), ID: data[3], First: int(data[framing.PacketHeader])}
	end := min(framing.PacketHeader+h.Length, len(data))
	return h, data[framing.PacketHeader:end], data[end:], true
}

func opensResultSet(count framing.Header, rest []byte) bool {
	h, body, _, ok := splitPacket(rest)
	return ok && count.Length <= 4 && h.ID == count.ID+1 && bytes.HasPrefix(body, []byte(proto.ColumnCatalog))
}

// IsEnding reports whether a payload looks like an OK, an EOF or an ERR.
func IsEnding(body []byte, length int) bool {
	switch body[0] {
	case proto.ErrMarker:
		e, ok := proto.ParseErr(body)
		return ok && e.Code >= 1000 && (len(e.State) > 0 || e.Code < 5000) && proto.IsText(e.Text)
	case proto.EOFMarker, proto.OKMarker:
		if len(body) > proto.EOFLength+2 && proto.IsText(body[1:proto.EOFLength+2]) {
			return false // an authentication switch, with its plugin's name
		}
		end, ok := proto.ParseOK(body, length, true)
		return ok && length >= 5 && length < 1<<10 && (len(end.Info) == 0 || end.Status&proto.StatusSessionState != 0 || proto.IsText(end.Info))
	}
	return false
}
