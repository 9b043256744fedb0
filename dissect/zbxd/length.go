package zbxd

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/inflate"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// checkKnownMiscounts finds the wrong lengths that have a cause.
func (d *dissector) checkKnownMiscounts(f *flow) fault {
	m := f.message
	size := m.sent
	switch {
	case m.lengthsLeftOut():
		return fault{lengthMismatch, causeLeftOut, fmt.Sprintf(
			"The body of %s follows the flags directly, so the receiver takes its first bytes for DATALEN and RESERVED.",
			spell.Count(m.sent+int64(m.header.n)-int64(lengthsAt), "byte"))}
	case m.holed || !m.header.complete():
		return fault{}
	case m.swallowsHeader():
		size = m.json.offset
	case m.arrived() && m.surplus() == 0:
		return fault{}
	case !m.arrived() && !d.stoppedShort(f) && d.overLimit(f).rule == nil:
		return fault{}
	}
	cause, detail := m.explainLength(size)
	// A message that is cut off may fit a cause by chance. A header that is
	// longer than it seems makes any body look broken.
	if cause == "" || cause != causeTextEncoded && !m.arrived() && m.cutOff() {
		return fault{}
	}
	return fault{lengthMismatch, cause, detail}
}

// cutOff reports whether the payload is right so far, and lacks its end.
func (m *message) cutOff() bool { return m.unfinished() && m.json.state != malformed }

// stoppedShort reports whether the sender had finished, though DATALEN promised more.
func (d *dissector) stoppedShort(f *flow) bool {
	return d.closer() != nil && (f.message.whole() || f.ending.Deliberate() || f.ending == dissect.Dropped)
}

func (d *dissector) checkSurplus(f *flow) fault {
	m := f.message
	switch {
	case m.holed:
	case m.swallowsHeader():
		return fault{rule: lengthMismatch, detail: lengthFacts(m.header.dataLen(), m.json.offset) + ", and the next header follows it."}
	case m.surplus() > 0 && !f.ending.Deliberate() && !m.whole():
		return fault{rule: lengthMismatch, detail: fmt.Sprintf("DATALEN is %s, but the body has at least %s.", spell.Number(m.header.dataLen()), spell.Count(m.sent, "byte"))}
	case m.surplus() > 0:
		return fault{rule: lengthMismatch, detail: fmt.Sprintf("%s: %s too few.", lengthFacts(m.header.dataLen(), m.sent), spell.Number(m.surplus()))}
	}
	return fault{}
}

// checkShortfall tells a DATALEN that is too large from a message that is cut off.
func (d *dissector) checkShortfall(f *flow) fault {
	m, peer := f.message, d.peer(f)
	h := &m.header
	if m.arrived() || m.holed {
		return fault{}
	}
	if m.whole() && d.stoppedShort(f) {
		return fault{rule: lengthMismatch, detail: fmt.Sprintf("%s and is complete: the %s is left waiting for %s more.",
			lengthFacts(h.dataLen(), m.sent), d.name(peer.side), spell.Number(m.due()))}
	}
	// Of a peer that was never seen, a refusal would not have been seen either.
	peerSeen := peer.captured || peer.lostAt == 0 && (peer.ending.Deliberate() || peer.ending == dissect.Dropped)
	if !f.ending.Deliberate() || d.firstToEnd != f.side || m.interrupted || d.faulted || !peerSeen || d.stalls[peer.side] > 0 {
		return fault{}
	}
	sent := fmt.Sprintf("%s of the %s that DATALEN declares", spell.Number(m.sent), spell.Count(h.dataLen(), "byte"))
	if !h.complete() {
		sent = fmt.Sprintf("%d of the %d bytes of a header", h.n, h.size())
	}
	return fault{rule: truncatedMessage, detail: fmt.Sprintf("The %s %s the connection after %s.", d.name(f.side), f.verb(), sent)}
}

// characters tells how much shorter than its bytes a UTF-8 text is.
type characters struct {
	continuations int64 // bytes that begin no character
	pairs         int64 // characters that Java and JavaScript count twice
}

func (c *characters) count(data []byte) {
	const highs = 0x8080808080808080
	for len(data) >= 32 {
		le := binary.LittleEndian
		if (le.Uint64(data)|le.Uint64(data[8:])|le.Uint64(data[16:])|le.Uint64(data[24:]))&highs != 0 {
			c.countEach(data[:32])
		}
		data = data[32:]
	}
	c.countEach(data)
}

func (c *characters) countEach(data []byte) {
	for _, b := range data {
		if !utf8.RuneStart(b) {
			c.continuations++
		} else if b >= 0xf0 {
			c.pairs++
		}
	}
}

// explainLength looks for the mistake that turns a body of size bytes into the
// message's DATALEN. It returns the cause and a sentence, or nothing.
func (m *message) explainLength(size int64) (cause, detail string) {
	h, n := &m.header, uint64(size)
	declared := h.dataLen()
	letters := n - uint64(m.characters.continuations)
	facts := lengthFacts(declared, size)
	if size == 0 || n == declared {
		return "", ""
	}
	if meant, growth, ok := m.decodeHeader(size); ok {
		return causeTextEncoded, fmt.Sprintf("DATALEN reads %s, but the header was encoded as UTF-8 text, which made it %s longer. Decoded, it says %s, the body's length.",
			spell.Number(declared), spell.Count(growth, "byte"), spell.Number(meant))
	}
	switch {
	case declared < n && (declared == letters || declared == letters+uint64(m.characters.pairs)):
		return causeCharacters, facts + ": DATALEN counts its characters."
	case declared == n+uint64(h.size()):
		return causeIncludesHeader, fmt.Sprintf("%s: DATALEN counts the %d bytes of the header too.", facts, h.size())
	case n == binary.BigEndian.Uint64(h.raw[lengthsAt:]) || n == uint64(binary.BigEndian.Uint32(h.raw[lengthsAt:])):
		return causeBigEndian, facts + ": the length was written with its high byte first."
	case declared == n%256:
		return causeLowByte, facts + ": DATALEN holds only the lowest byte of the length."
	}
	return "", ""
}

func lengthFacts(declared uint64, size int64) string {
	return fmt.Sprintf("DATALEN is %s, but the body has %s", spell.Number(declared), spell.Count(size, "byte"))
}

// decodeHeader undoes an encoding of the header as UTF-8, and reports whether
// DATALEN is then right. Such a header ends among the size bytes that seem to
// follow it, longer by growth. A byte that was replaced by U+FFFD may have been
// any above 0x7f.
func (m *message) decodeHeader(size int64) (meant, growth int64, ok bool) {
	h := &m.header
	text := slices.Concat(h.bytes()[lengthsAt:], m.lead[:min(size, int64(len(m.lead)))])
	var decoded []rune
	for range h.size() - lengthsAt {
		r, n := utf8.DecodeRune(text)
		if r > 0xff && (r != utf8.RuneError || n < 3) {
			return 0, 0, false
		}
		decoded, text, growth = append(decoded, r), text[n:], growth+int64(n-1)
	}
	meant = size - growth
	for i, r := range decoded[:len(decoded)/2] {
		if b := byte(meant >> (8 * i)); r != rune(b) && (r != utf8.RuneError || b < utf8.RuneSelf) {
			return 0, 0, false
		}
	}
	return meant, growth, growth > 0
}

// lengthsLeftOut reports whether the body follows the flags directly.
func (m *message) lengthsLeftOut() bool {
	h := &m.header
	if !h.compressed() {
		return h.lengthsAreText()
	}
	// RFC 1950 opens a stream with 0x78 and a byte that makes a multiple of 31.
	opening := binary.BigEndian.Uint16(h.raw[lengthsAt:])
	const plausibleBits = 24 // a real length of so many bits is rare, and four bytes of deflate seldom fewer
	return opening>>8 == 0x78 && opening%31 == 0 && bits.Len64(max(h.dataLen(), h.reserved())) > plausibleBits &&
		!m.arrived() && m.inflated.Status == inflate.Corrupt && m.inflated.Size == 0
}

// swallowsHeader reports whether DATALEN reaches past a whole JSON object into
// the sender's next message.
func (m *message) swallowsHeader() bool {
	s := &m.json
	return !m.header.compressed() && !m.isValue() &&
		s.state == malformed && s.before == afterDocument && string(s.culprit[:]) == magic
}
