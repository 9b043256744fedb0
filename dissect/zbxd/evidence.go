package zbxd

import (
	"math"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

// evidence lays out the flow's message, and the close that followed it.
func (d *dissector) evidence(f *flow, broken *dissect.Rule) []dissect.Span {
	m := f.message
	wrongIf := func(wrong bool) dissect.SpanState {
		if wrong {
			return dissect.SpanWrong
		}
		return dissect.SpanRight
	}
	header := dissect.Span{Label: "header", Bytes: wire.Hex(m.header.shown()),
		State: wrongIf(broken != badCompression && broken != invalidJSON && broken != truncatedMessage)}
	if m.bare {
		header.State = dissect.SpanMissing
	}
	spans := []dissect.Span{header}
	add := func(label string, length int64, state dissect.SpanState) {
		if length > 0 {
			spans = append(spans, dissect.Span{Label: label, Length: length, State: state})
		}
	}
	switch {
	case m.bare || broken == badFlags || m.lengthsLeftOut():
		add("body", m.sent+int64(len(m.header.bytes())-len(m.header.shown())), dissect.SpanRight)
	case !m.header.complete():
		add("rest of the header", int64(m.header.size()-int(m.header.n)), dissect.SpanMissing)
	default:
		add("body", m.sent-m.surplus(), wrongIf(broken == badCompression || broken == invalidJSON))
		add("beyond DATALEN", m.surplus(), dissect.SpanWrong)
		add("declared, not sent", int64(min(m.due(), math.MaxInt64)), dissect.SpanMissing)
	}
	if closer := d.closer(); closer != nil && !m.answered {
		spans = append(spans, dissect.Span{Label: d.name(closer.side) + " " + closer.verb(), State: wrongIf(broken == truncatedMessage)})
	}
	return spans
}
