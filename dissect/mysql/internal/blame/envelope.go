package blame

import (
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/inflate"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/boundary"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// Inflated judges how the body of a stream's current envelope inflated. If its
// contents are lost, it says why.
func (j *Judge) Inflated(s *framing.Stream, r inflate.Result) (lost dissect.Reason) {
	switch e := &s.Envelopes.Current; {
	case e.Declared == 0, r.Status == inflate.OK && r.Size == int64(e.Declared):
	case r.Status == inflate.OK:
		j.wrongInflatedLength(s, spell.Count(r.Size, "byte"))
	case r.Status == inflate.Stopped:
		j.wrongInflatedLength(s, "more than "+spell.Count(framing.FullPacket, "byte"))
		lost = dissect.AfterError
	case r.Status == inflate.OverLimit:
		j.Reach(LimitInflate, s.From, e.At, fmt.Sprintf("An envelope of %s was not inflated: it needs a window over %d MiB, or more memory than other connections have left.",
			spell.Count(e.Length, "byte"), inflate.MaxWindow>>20))
		lost = dissect.OverLimit
		j.Unexamined(lost, e.Length)
	default:
		lost = dissect.NoBoundary
		if j.BadCompression(s, r) {
			lost = dissect.AfterError
		}
		j.Unexamined(lost, e.Length)
	}
	return lost
}

// NewTurn notes that a side's envelope does not follow its previous one.
func (j *Judge) NewTurn(from dissect.Side) { j.sides[from].misdeclared = false }

func (j *Judge) wrongInflatedLength(s *framing.Stream, actual string) {
	// The body's own checksum vouches for the boundaries.
	if j.muted || j.sides[s.From].misdeclared {
		return
	}
	j.sides[s.From].misdeclared = true
	e := &s.Envelopes.Current
	header, declared := wire.Hex(e.Bytes()), spell.Number(e.Declared)
	j.blame(s.From, dissect.Finding{Rule: uncompressedLengthMismatch, At: e.At, Message: j.Number(s.From),
		Detail: fmt.Sprintf("The %s's envelope (%s) declares an uncompressed length of %s, but its body inflates to %s.", s.From, header, declared, actual),
		Evidence: []dissect.Span{{Label: "declares " + declared, Bytes: header, State: dissect.SpanWrong},
			{Label: "inflates to " + actual, Length: int64(e.Length), State: dissect.SpanRight}}})
}

// BadCompression is for a stream's current envelope. It reports whether it raised the error.
func (j *Judge) BadCompression(s *framing.Stream, r inflate.Result) bool {
	if !j.Sure() {
		return false
	}
	e := &s.Envelopes.Current
	cause, problem := explainBody(s, r)
	j.accuse(s.From, dissect.Finding{Rule: badCompression, Cause: cause, At: e.At, Message: j.openNumber(s),
		Detail: fmt.Sprintf("The %s's envelope (%s) declares %s that inflate to %s, but its body %s.",
			s.From, wire.Hex(e.Bytes()), spell.Count(e.Length, "byte"), spell.Number(e.Declared), problem),
		Evidence: []dissect.Span{{Label: "envelope header", Bytes: wire.Hex(e.Bytes()), State: dissect.SpanRight}, {Label: "body", Length: int64(e.Length), State: dissect.SpanWrong}}})
	return true
}

func explainBody(s *framing.Stream, r inflate.Result) (cause, problem string) {
	e, format := &s.Envelopes.Current, s.Envelopes.Used
	switch {
	case r.Cause == inflate.CauseRawDeflate:
		return r.Cause, "is a raw deflate stream, without zlib's header and checksum"
	case r.Cause == inflate.CauseGzip:
		return r.Cause, "is gzip, not " + format.String()
	case r.Cause == inflate.CauseChecksum:
		return r.Cause, "fails its checksum"
	case r.Status == inflate.Short:
		return "", "ends before its " + format.String() + " stream does"
	case r.Size > 0:
	case framing.HasSignature(r.Head) && framing.FormatOf(r.Head[0]) != format:
		return "", fmt.Sprintf("is %s, but the login agreed on %s", framing.FormatOf(r.Head[0]), format)
	case s.From == dissect.Client && isBareCommand(e, r.Head):
		return inflate.CauseNotCompressed, "is the rest of an ordinary packet, sent without an envelope"
	case !framing.HasSignature(r.Head) && (e.Declared == e.Length || len(r.Head) > framing.PacketHeader && framing.Uint24(r.Head) <= e.Length-framing.PacketHeader):
		return inflate.CauseNotCompressed, "is not compressed; a stored body must declare 0"
	}
	return "", "is no valid " + format.String() + " data"
}

// isBareCommand reports whether an envelope's last three bytes, and its body, are a command.
func isBareCommand(e *framing.Envelope, body []byte) bool {
	payload := append(framing.AppendUint24(nil, e.Declared), body...)
	return boundary.PlausibleCommand(int(payload[0]), e.Length) && boundary.GradeCommand(payload, e.Length) == boundary.Unmistakable
}
