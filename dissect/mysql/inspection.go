package mysql

import (
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// maxCarriers bounds the packets and envelopes that are listed for one message.
const maxCarriers = 1 << 12

// inspection lists the packets and envelopes of the message that is being taken apart.
type inspection struct {
	detail *dissect.Detail // nil unless that message is open
}

func (n *inspection) packet(s *framing.Stream, h *framing.Header) {
	if n.detail == nil {
		n.detail = new(dissect.Detail)
		if s.Compressed {
			n.envelope(&s.Envelopes.Current)
		}
	}
	meaning := fmt.Sprintf("length %s, sequence %d", spell.Number(h.Length), h.ID)
	switch {
	case h.Length == framing.FullPacket:
		meaning += ", to be continued"
	case h.Length == 0 && s.Packets.Open:
		meaning += ", the terminator"
	}
	n.add(dissect.Carrier{Kind: "packet", At: h.At, Header: h.Bytes(), Meaning: meaning})
}

func (n *inspection) envelope(e *framing.Envelope) {
	contents := "stored"
	if e.Declared > 0 {
		contents = "inflates to " + spell.Number(e.Declared)
	}
	n.add(dissect.Carrier{Kind: "envelope", At: e.At, Header: e.Bytes(), Meaning: fmt.Sprintf("length %s, sequence %d, %s", spell.Number(e.Length), e.ID, contents)})
}

func (n *inspection) add(carrier dissect.Carrier) {
	if carrier.LastFrame = carrier.At.Frame; len(n.detail.Carriers) < maxCarriers {
		n.detail.Carriers = append(n.detail.Carriers, carrier)
	}
}

// extend notes that a frame brought bytes of the latest packet, and of the latest envelope if there is one.
func (n *inspection) extend(frame dissect.Frame, envelope bool) {
	packet := true
	for i := len(n.detail.Carriers) - 1; i >= 0 && (packet || envelope); i-- {
		switch carrier := &n.detail.Carriers[i]; {
		case carrier.Kind == "packet" && packet:
			carrier.LastFrame, packet = frame, false
		case carrier.Kind == "envelope" && envelope:
			carrier.LastFrame, envelope = frame, false
		}
	}
}

// take ends the inspection, and returns its result if there was one.
func (n *inspection) take() *dissect.Detail {
	detail := n.detail
	n.detail = nil
	return detail
}
