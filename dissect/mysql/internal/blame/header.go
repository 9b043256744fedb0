package blame

import (
	"cmp"
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// Misnumbering is a sequence id beside the one that was due.
type Misnumbering struct {
	Wrong     bool
	Got, Want uint8
	Place     Place
}

// Place is what an id follows from.
type Place uint8

const (
	InMessage Place = iota
	InExchange
	InReply
	AtGreeting
	AtLogin
	AtCommand
)

var placeNames = [...]string{
	InMessage: "it continues a message", InExchange: "it continues the exchange", InReply: "it continues the reply",
	AtGreeting: "it is the greeting", AtLogin: "it answers the greeting", AtCommand: "it begins a command",
}

// BadSequence is for a stream's latest packet or envelope. It reports whether it raised the error.
func (j *Judge) BadSequence(s *framing.Stream, n Misnumbering) bool {
	if !j.Sure() {
		return false
	}
	h, e := s.Packets.Header, s.Envelopes.Current
	f := dissect.Finding{Rule: badSequence, At: h.At, Message: cmp.Or(j.openNumber(s), j.messages+1)}
	noun, seen := "packet", packetSpan("packet", &h, dissect.SpanWrong)
	h.ID, e.ID = n.Want, n.Want
	due := packetSpan("", &h, dissect.SpanMissing)
	if s.Compressed {
		f.Rule, f.At = badCompressedSequence, e.At
		noun, seen, due = "envelope", envelopeSpan(&s.Envelopes.Current, dissect.SpanWrong), envelopeSpan(&e, dissect.SpanMissing)
		if e.Length == 0 {
			noun, f.Message = "empty envelope", j.Number(s.From)
		}
	} else if n.Place == InMessage {
		f.Evidence = fullSpans(s.Packets.Message.Packets, n.Want-1)
	}
	due.Label, due.Length, seen.Label = fmt.Sprintf("id %d", n.Want), 0, fmt.Sprintf("%s with id %d", noun, n.Got)
	f.Evidence = append(f.Evidence, due, seen)
	f.Detail = fmt.Sprintf("The %s's %s (%s) has sequence id %d, but %s and must have %d.", s.From, noun, seen.Bytes, n.Got, placeNames[n.Place], n.Want)
	if raw := s.Packets.Raw[:]; !s.Compressed && proto.IsText(raw) && raw[3] < 0x7f {
		f.Detail += " These four bytes read as text, so they are probably no header at all."
	}
	if s.From == dissect.Client && !s.Compressed && n.Place == AtCommand {
		j.badCommandID(s, f)
	} else {
		j.accuse(s.From, f)
	}
	return true
}

// LengthOverflow is for an empty packet, message number, that its data follows.
func (j *Judge) LengthOverflow(from dissect.Side, h *framing.Header, number int64) {
	if !j.Sure() {
		return
	}
	j.accuse(from, dissect.Finding{Rule: malformedMessage, Cause: causeLengthOverflow, At: h.At, Message: number,
		Detail: fmt.Sprintf("The %s sent a header of length 0 (%s) and then data instead of another header. A length of 16,777,216 (2^24) does not fit in three bytes, and is written as 0.",
			from, wire.Hex(h.Bytes())),
		Evidence: []dissect.Span{packetSpan("length 0", h, dissect.SpanWrong), {Label: "data without a header", State: dissect.SpanWrong}}})
}

// SpeaksHTTP is for the four bytes that a client sent in place of its login's header.
func (j *Judge) SpeaksHTTP(h *framing.Header) {
	if j.Sure() {
		j.accuse(dissect.Client, dissect.Finding{Rule: malformedMessage, Cause: causeHTTP, At: h.At,
			Detail:   fmt.Sprintf("The client sent an HTTP request (it begins %q) where its login was due.", h.Bytes()),
			Evidence: []dissect.Span{{Label: "login", State: dissect.SpanMissing}, {Label: "HTTP request", Bytes: wire.Hex(h.Bytes()), State: dissect.SpanWrong}}})
	}
}

// SpeaksXProtocol is for the start of an X Protocol message in place of a login.
func (j *Judge) SpeaksXProtocol(h *framing.Header) {
	if j.Sure() {
		opening := wire.Hex(append(h.Bytes(), byte(h.First)))
		j.accuse(dissect.Client, dissect.Finding{Rule: malformedMessage, Cause: causeXProtocol, At: h.At,
			Detail:   fmt.Sprintf("The client sent an X Protocol message (it begins %s) where its login was due.", opening),
			Evidence: []dissect.Span{{Label: "login", State: dissect.SpanMissing}, {Label: "X Protocol", Bytes: opening, State: dissect.SpanWrong}}})
	}
}

// OverLimit is for the header that takes a message's declared length past [Judge.MaxMessage].
func (j *Judge) OverLimit(from dissect.Side, h *framing.Header, declared int64) {
	if j.Blamed(from) || !j.Sure() {
		return
	}
	limit := "the limit of " + spell.Number(j.maxMessage) + " that was given for max_allowed_packet"
	if j.maxMessage == maxMessage {
		limit = "the protocol's limit of 1 GiB"
	}
	j.blame(from, dissect.Finding{Rule: packetTooLarge, At: h.At, Message: j.Number(from),
		Detail:   fmt.Sprintf("The %s's message reaches %s with this packet (%s), which is over %s.", from, spell.Count(declared, "byte"), wire.Hex(h.Bytes()), limit),
		Evidence: append(fullSpans(int((declared-int64(h.Length))/framing.FullPacket), h.ID-1), packetSpan("over the limit", h, dissect.SpanWrong))})
}
