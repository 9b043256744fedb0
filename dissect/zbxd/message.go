package zbxd

import (
	"math"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/inflate"
)

// maxExcess is how far past RESERVED a body is inflated, to tell its real size.
const maxExcess = 64 << 20

// message is one message on its way from the first byte to the verdict.
type message struct {
	number int64
	at     dissect.Position
	last   dissect.Frame
	header header
	payload

	sent       int64 // bytes after the header, with gaps and any beyond DATALEN
	missing    int64 // those in gaps
	unread     int64 // those that were captured after a gap
	characters characters
	lead       [2 * (largeHeaderSize - lengthsAt)]byte // the first of them: a header encoded as UTF-8 ends here

	inflater *inflate.Body  // kept for the next message, once made
	inflated inflate.Result // valid unless inflating
	placement

	bare        bool // it has no header
	late        bool // it began after the peer had ended
	guessed     bool // it was found by searching, so nothing is held against it
	holed       bool // a gap took part of it
	gapFollows  bool // a gap may have taken bytes beyond DATALEN
	interrupted bool // the peer has spoken since it began, or since it reached DATALEN
	inflating   bool
	closed      bool // its payload is final
	reported    bool // the conversation and the callee have had it
}

// placement is what the conversation knows about a message.
type placement struct {
	role          role
	request       requestKind // of its exchange
	command       string      // of its exchange
	answers       *message    // what it replies to, if that is at hand; only while it is being reported
	latency       time.Duration
	configuration bool // it may be a proxy's configuration
	answersBare   bool // it replies to a message without a header
	answersModern bool // or to one that only Zabbix 4.0 and later can have sent
	echoesFlags   bool // its flags are those of the message that it replies to
	answered      bool // a Zabbix peer replied to it
	succeeded     bool // and said "success"
	acknowledged  bool // or a bare "OK" or "NOT OK"
	refused       bool // or took it for an item key, and had no value
}

// begin starts a message at f.nextAt, which finishes the one before it.
func (d *dissector) begin(f *flow) *message {
	d.finishMessage(f)
	d.messages++
	m := spareMessages.Get().(*message)
	m.number, m.at, m.last = d.messages, f.nextAt, f.nextAt.Frame
	m.late = d.peer(f).ending != 0
	m.payload.begin(d.config, m.number == d.config.Inspect)
	m.json.everyItem = d.awaits(f.side) && d.pending[0].command == historyPush
	m.opaque = d.awaits(f.side) && d.pending[0].kind == requestKey
	if d.observer != nil {
		m.contents = d.newContents(f, m)
	}
	f.message = m
	return m
}

// close ends the payload of the flow's message. A reply that overtakes the end
// of its request waits for it.
func (d *dissector) close(f *flow) {
	m, peer := f.message, d.peer(f)
	if m == nil || m.closed {
		return
	}
	m.stopInflating()
	m.closed = true
	if p := peer.message; p != nil && !p.closed && p.number < m.number && !d.awaits(f.side) {
		return
	}
	d.reportMessage(f)
	d.reportMessage(peer)
}

// reportMessage places a closed message in the conversation, and reports it.
func (d *dissector) reportMessage(f *flow) {
	m := f.message
	if m == nil || !m.closed || m.reported {
		return
	}
	m.reported = true
	if c := m.contents; c != nil && !c.values.awaitsReply() {
		c.values.release()
	}
	done := d.place(f)
	if c := m.contents; c != nil && m.role != roleRequest {
		c.values.release() // no reply will be paired with it
	}
	if d.config.OnMessage != nil {
		d.config.OnMessage(d.record(f))
	}
	d.countValues(f)
	if done {
		d.finishOldest()
	}
	m.answers = nil
	m.trim()
}

// finishMessage gives the verdict on the flow's message, and forgets it.
func (d *dissector) finishMessage(f *flow) {
	m := f.message
	if m == nil {
		return
	}
	d.close(f)
	d.reportMessage(f)
	d.judge(f)
	*m = message{payload: m.payload.emptied(), inflater: m.inflater}
	spareMessages.Put(m)
	f.message = nil
}

func (m *message) beginBody(budget *dissect.Budget) {
	switch h := &m.header; {
	case h.lengthsAreText():
		m.payload.write(h.raw[lengthsAt:h.n])
	case h.compressed() && h.dataLen() > 0:
		if m.inflater == nil {
			m.inflater = new(inflate.Body)
		}
		m.inflater.Begin(inflate.Zlib, budget, m)
		m.inflating = true
	}
}

// due returns how many bytes DATALEN still promises.
func (m *message) due() uint64 {
	return m.header.dataLen() - min(m.header.dataLen(), uint64(m.sent))
}

// surplus returns how many bytes were sent beyond DATALEN.
func (m *message) surplus() int64 {
	return m.sent - int64(min(m.header.dataLen(), uint64(m.sent)))
}

// arrived reports whether the message got to its end, with or without holes.
func (m *message) arrived() bool { return m.bare || m.header.complete() && m.due() == 0 }

// take adds bytes that follow the header.
func (m *message) take(data []byte, frame dissect.Frame) {
	if m.sent < int64(len(m.lead)) {
		copy(m.lead[m.sent:], data)
	}
	m.sent += int64(len(data))
	m.last = frame
	switch {
	case m.holed:
		m.unread += int64(len(data))
		if !m.header.compressed() {
			m.writeAfterGap(data)
		}
	case m.inflating && m.due() == 0:
		m.inflated, m.inflating = m.inflater.Finish(data), false
	case m.inflating:
		m.inflater.Write(data)
	case !m.header.compressed():
		m.characters.count(data)
		if !m.closed {
			m.payload.write(data)
		}
	}
}

// skip steps over n bytes that were not captured.
func (m *message) skip(n int64, frame dissect.Frame) {
	m.stopInflating()
	m.holed = true
	if m.contents != nil {
		m.contents.lose()
	}
	n = max(min(n, math.MaxInt64/2-m.sent), 0)
	m.sent, m.missing = m.sent+n, m.missing+n
	if n > 0 {
		m.last = frame
	}
}

func (m *message) stopInflating() {
	if m.inflating {
		m.inflated, m.inflating = m.inflater.Abandon(), false
	}
}

// Inflated implements [inflate.Output].
func (m *message) Inflated(data []byte) bool {
	m.payload.write(data)
	return uint64(m.length) <= min(m.header.reserved(), maxConfigurationLength)+maxExcess
}

// readable reports whether the payload is all that its sender meant by the bytes so far.
func (m *message) readable() bool { return !m.holed && m.inflated.Status == inflate.OK }

// obscured reports whether part of the payload is hidden through no fault of its sender.
func (m *message) obscured() bool { return m.holed || m.inflated.Status == inflate.OverLimit }

// unfinished reports whether the bytes so far visibly lack their end.
func (m *message) unfinished() bool {
	if m.header.compressed() {
		return m.inflated.Status == inflate.Short
	}
	return m.payload.unfinished()
}

// whole reports whether the bytes so far visibly include their end.
func (m *message) whole() bool {
	if m.header.compressed() {
		return m.sent > 0 && m.readable()
	}
	return !m.holed && !m.isValue() && m.json.valid()
}
