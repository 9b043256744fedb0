package blame

import (
	"fmt"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/abort"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// Truncated is for a stream that its sender ended, unprovoked, inside a packet or an envelope.
func (j *Judge) Truncated(s *framing.Stream) {
	if !j.Sure() {
		return
	}
	p, e := &s.Packets, &s.Envelopes
	f := dissect.Finding{Rule: truncatedPacket, At: p.Header.At, Message: j.openNumber(s)}
	var what string
	var raw []byte
	var length, left int
	switch {
	case e.Have > 0:
		what, raw, length, left, f.At = "an envelope's header", e.Raw[:e.Have], framing.EnvelopeHeader, framing.EnvelopeHeader-e.Have, e.Current.At
	case e.Left > 0:
		what, raw, length, left, f.At = "an envelope's body", e.Current.Bytes(), e.Current.Length, e.Left, e.Current.At
	case p.Have > 0:
		what, raw, length, left = "a packet's header", p.Raw[:p.Have], framing.PacketHeader, framing.PacketHeader-p.Have
	default:
		what, raw, length, left = "a packet's body", p.Header.Bytes(), p.Header.Length, p.Left
	}
	arrived := dissect.Span{Label: "sent", Bytes: wire.Hex(raw), State: dissect.SpanRight}
	if strings.HasSuffix(what, "body") {
		arrived.Length = int64(length - left)
	}
	f.Detail = fmt.Sprintf("The %s %s inside %s (%s), after %s of its %s.", s.From, endedHow(s), what, arrived.Bytes, spell.Number(length-left), spell.Count(length, "byte"))
	f.Evidence = []dissect.Span{arrived, {Label: "not sent", Length: int64(left), State: dissect.SpanMissing}, closeSpan(s)}
	j.accuse(s.From, f)
}

// Aborted is for a close that leaves a request without its reply. more goes after the account of it.
func (j *Judge) Aborted(end abort.Close, r abort.Request, more string) {
	if !j.explained {
		f := end.Finding(r)
		f.Detail += more
		j.report(f)
	}
}
