package blame

import (
	"fmt"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// patience is how long a receiver must have waited before its close counts as
// giving up. It is above a delayed ACK and a first retransmission, either of
// which can hold up four bytes, and below any read timeout.
const patience = 250 * time.Millisecond

// Interruption is an ERR that did not wait for the client's message to end.
type Interruption struct {
	Code  int
	Text  string
	Frame dissect.Frame
}

// Silence judges a stream whose last bytes are a full packet. That they end
// just there is no chance, so it needs no other proof of the boundaries. blind
// says that the peer may have answered unseen.
func (j *Judge) Silence(s, peer *framing.Stream, blind bool, e *Interruption) {
	sent := s.Packets.Message.Last.Time
	stop, gaveUp, how := peer.EndFrame, peer.Ending.Deliberate(), endedHow(peer)
	if e != nil && s.From == dissect.Client {
		if e.Code != proto.ErrReadTimeout && e.Code != proto.ErrReadFailed {
			return
		}
		stop, gaveUp, how = e.Frame, true, fmt.Sprintf("answered with error %d", e.Code)
	}
	waited, silence := stop.Time.Sub(sent), spell.Duration(s.EndFrame.Time.Sub(sent))
	switch {
	case j.muted:
	case gaveUp && waited >= patience:
		j.terminatorMissing(s, afterFullPacket(s), fmt.Sprintf("The %s waited %s, then %s", peer.From, spell.Duration(waited), how),
			dissect.Span{Label: peer.From.String() + " gives up", State: dissect.SpanRight})
	case gaveUp:
		j.terminatorAwaited(s, fmt.Sprintf("The %s %s after %s, too soon to tell whether it would have come", peer.From, how, spell.Duration(waited)))
	case !s.Ending.Deliberate():
		j.terminatorAwaited(s, fmt.Sprintf("Nothing came in the %s for which the connection was followed after that", silence))
	case blind:
		j.terminatorAwaited(s, fmt.Sprintf("It %s %s later, but the capture lacks bytes of the %s, which may have refused the message", endedHow(s), silence, peer.From))
	default:
		j.terminatorMissing(s, afterFullPacket(s), fmt.Sprintf("It %s %s later", endedHow(s), silence), closeSpan(s))
	}
}

// TerminatorSkipped is for a packet that has come in the terminator's place.
func (j *Judge) TerminatorSkipped(s *framing.Stream, h *framing.Header) {
	sequel, label := "The message is complete by its own lengths, and the next packet holds "+spell.Count(h.Length, "byte"), "next message"
	if s.From == dissect.Client {
		label = proto.Commands[h.First].Name
		sequel = "A new command began instead: " + label + ", with sequence id 0"
	}
	if !j.muted {
		j.terminatorMissing(s, h.At, sequel, packetSpan(label, h, dissect.SpanWrong))
	}
}

// StrayTerminator is for an empty packet that stands as message number.
func (j *Judge) StrayTerminator(s *framing.Stream, h *framing.Header, number int64) {
	if !j.Sure() {
		j.sides[s.From].accusedNext = number > j.messages
		return
	}
	detail := fmt.Sprintf("The %s sent an empty packet (%s) although no message was open.", s.From, wire.Hex(h.Bytes()))
	var evidence []dissect.Span
	if m := &s.Packets.Message; m.Length > 0 {
		last := m.Length % framing.FullPacket
		detail += fmt.Sprintf(" Its message of %s had ended with a packet of %s; only one of 0xffffff needs a terminator.", spell.Count(m.Length, "byte"), spell.Count(last, "byte"))
		evidence = append(fullSpans(m.Packets-1, h.ID-2), dissect.Span{Label: "last packet", Length: last, State: dissect.SpanRight})
	}
	j.accuse(s.From, dissect.Finding{Rule: strayTerminator, At: h.At, Message: number, Detail: detail,
		Evidence: append(evidence, packetSpan("empty packet", h, dissect.SpanWrong))})
}

func (j *Judge) terminatorMissing(s *framing.Stream, at dissect.Position, sequel string, last dissect.Span) {
	m := &s.Packets.Message
	j.accuse(s.From, dissect.Finding{Rule: missingTerminator, At: at, Message: j.Number(s.From), Detail: unterminated(s) + " " + sequel + ".",
		Evidence: append(fullSpans(m.Packets, m.LastID), packetSpan("empty terminator", &framing.Header{ID: m.LastID + 1}, dissect.SpanMissing), last)})
}

func (j *Judge) terminatorAwaited(s *framing.Stream, sequel string) {
	j.report(dissect.Finding{Rule: awaitingTerminator, From: s.From, At: afterFullPacket(s), Message: j.Number(s.From), Detail: unterminated(s) + " " + sequel + "."})
}

// unterminated describes the open message, which ends with a full packet.
func unterminated(s *framing.Stream) string {
	m := &s.Packets.Message
	return fmt.Sprintf("The %s sent a message of %s as %s of 0xffffff bytes, and no shorter packet to end it (%s was due).",
		s.From, spell.Count(m.Length, "byte"), spell.Count(m.Packets, "packet"), wire.Hex((&framing.Header{ID: m.LastID + 1}).Bytes()))
}

// afterFullPacket is where the terminator should have been.
func afterFullPacket(s *framing.Stream) dissect.Position {
	return dissect.Position{Frame: s.Packets.Message.Last, Offset: s.Offset}
}
