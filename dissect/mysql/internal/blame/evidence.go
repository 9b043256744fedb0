package blame

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/abort"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/internal/spell"
)

func packetSpan(label string, h *framing.Header, state dissect.SpanState) dissect.Span {
	return dissect.Span{Label: label, Bytes: wire.Hex(h.Bytes()), Length: int64(h.Length), State: state}
}

func envelopeSpan(e *framing.Envelope, state dissect.SpanState) dissect.Span {
	return dissect.Span{Label: "envelope", Bytes: wire.Hex(e.Bytes()), Length: int64(e.Length), State: state}
}

// fullSpans draws the last n full packets of a message, which end with the given id.
func fullSpans(n int, lastID uint8) (spans []dissect.Span) {
	const drawn = 2
	if n > drawn {
		spans = append(spans, dissect.Span{Label: spell.Count(n-drawn, "earlier packet"), Length: int64(n-drawn) * framing.FullPacket, State: dissect.SpanRight})
	}
	for back := min(n, drawn) - 1; back >= 0; back-- {
		spans = append(spans, packetSpan("full packet", &framing.Header{Length: framing.FullPacket, ID: lastID - uint8(back)}, dissect.SpanRight))
	}
	return spans
}

func closeSpan(s *framing.Stream) dissect.Span {
	if s.Ending == dissect.Reset {
		return dissect.Span{Label: "RST", State: dissect.SpanWrong}
	}
	return dissect.Span{Label: "FIN", State: dissect.SpanWrong}
}

func endedHow(s *framing.Stream) string { return abort.Verb(s.Ending) }
