package zbxd

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/rules"
)

// maxPending bounds the requests that await replies. Zabbix itself sends one at a time.
const maxPending = 64

// role is a message's part in its exchange.
type role uint8

const (
	roleStray role = iota // its request is not in the capture, or it has none
	roleRequest
	roleReply // and whatever else follows the request
)

// conversation pairs messages into exchanges.
type conversation struct {
	pending       []exchange  // oldest first
	first         [1]exchange // room for the usual one
	exchanges     int64
	serverVersion string
	lateReply     *exchange // the first that was answered after its client had closed
	peers         peers
	requestLost   bool // a request may be missing that has had no reply yet
	tangled       bool // replies can no longer be told apart, so none is paired
}

// exchange is a request that has not had its whole reply.
type exchange struct {
	at        dissect.Position
	number    int64          // of the request
	latest    int64          // of its latest message
	asked     dissect.Frame  // where the request ended
	heard     time.Time      // when its latest message did
	status    dissect.Status // once known
	command   string
	record    *dissect.Exchange // nil if nobody wants it
	envelope  *facts.Envelope   // likewise
	unsettled *valueList        // of a history.push or several passive checks, if values are listed
	kind      requestKind
	awaits    dissect.Side
	remaining uint8 // messages, unless one of them ends it early with a status
	late      bool  // the request began after the server had ended
	partial   bool  // its latest reply never ended
	cutOff    bool  // the request never ended
	obscure   bool  // its latest message could not be read, and may call for no reply
}

func (c *conversation) awaits(side dissect.Side) bool {
	return len(c.pending) > 0 && c.pending[0].awaits == side
}

// lastIsObscure reports whether it is unknown if the latest request will take a reply for itself.
func (c *conversation) lastIsObscure() bool {
	return len(c.pending) > 0 && c.pending[len(c.pending)-1].obscure
}

// place finds the exchange of the flow's message, and reports whether that
// completes the oldest one.
func (d *dissector) place(f *flow) (done bool) {
	m := f.message
	if f.side == dissect.Server {
		d.requestLost = false
	} else {
		d.dropHeartbeat()
		if d.awaits(dissect.Client) && (m.json.has(fieldRequest) || d.pending[0].obscure && !m.json.began) {
			d.finishUnanswered() // the client has moved on, and only it could have finished the exchange
		}
	}
	switch {
	case d.awaits(f.side):
		return d.placeReply(f, &d.pending[0])
	case f.side == dissect.Client && (m.json.has(fieldRequest) || !m.json.has(fieldResponse) && !d.mayContinue(m)):
		return d.placeRequest(m)
	}
	return false
}

// dropHeartbeat is called when the client moves on: an agent's heartbeat is
// hardly ever answered, so a later reply is not for it.
func (d *dissector) dropHeartbeat() {
	if len(d.pending) > 0 && d.pending[0].command == agentHeartbeat {
		d.finishUnanswered()
	}
}

// mayContinue reports whether a client's message may be a later part of an
// exchange whose start was lost, as a passive proxy's configuration is.
func (d *dissector) mayContinue(m *message) bool {
	return (d.gapped || d.origin.Midstream) && m.number > 1 && (m.json.began || m.length == 0)
}

func (d *dissector) placeRequest(m *message) (done bool) {
	if len(d.pending) == maxPending {
		d.report(dissect.Finding{Rule: rules.Limit, From: dissect.Client, At: m.at, Message: m.number,
			Detail: fmt.Sprintf("More than %d Zabbix requests await replies; from here on replies are listed but not paired.", maxPending)})
		d.noteLoss(dissect.Server)
	}
	x := exchange{at: m.at, number: m.number, latest: m.number, asked: m.last, heard: m.last.Time, late: m.late, awaits: dissect.Server, cutOff: !m.arrived() && !m.holed}
	x.command, x.kind, x.remaining = d.classify(m)
	x.obscure = x.kind == requestUnknown && m.obscured()
	m.role, m.request, m.configuration = roleRequest, x.kind, x.kind == requestConfiguration
	if d.config.OnExchange != nil {
		x.record = d.openRecord(m, x.command)
	}
	if m.contents != nil {
		m.contents.addTo(&x)
		if values := &m.contents.values; values.awaitsReply() {
			x.unsettled = values
		}
	}
	if d.pending == nil {
		d.pending = d.first[:0]
	}
	d.tangled = d.tangled || d.requestLost || d.lastIsObscure()
	if d.tangled {
		d.noteLoss(dissect.Server)
	}
	d.exchanges++
	d.pending = append(d.pending, x)
	return d.tangled
}

func (d *dissector) placeReply(f *flow, x *exchange) (done bool) {
	m := f.message
	m.role, m.request, m.command = roleReply, x.kind, x.command
	m.configuration = x.kind == requestConfiguration
	if p := d.peer(f).message; p != nil && p.number == x.latest {
		m.answersBare, m.echoesFlags = p.bare, p.header.badFlags() && p.header.flags() == m.header.flags()
		m.answersModern = p.header.compressed() || p.header.large()
		p.answered = !m.bare || isLegacyReply(m.head)
		p.succeeded, p.refused = string(m.json.get(fieldResponse)) == "success", isRefusal(m.head)
		p.acknowledged, m.answers = m.bare && isAcknowledgment(m.head), p
	}
	if f.side == dissect.Server && x.kind != requestKey && m.json.has(fieldVersion) && d.serverVersion == "" {
		d.serverVersion = d.text(m.json.get(fieldVersion))
	}
	if m.contents != nil {
		m.contents.addTo(x)
	}
	if x.record != nil && x.latest == x.number && !x.cutOff {
		if wait, timed := elapsed(x.asked.Time, m.at.Frame.Time); timed {
			x.record.FirstByte = new(wait)
		}
	}
	latency, timed := elapsed(x.asked.Time, m.last.Time)
	m.latency, x.latest = latency, m.number
	if m.late && f.side == dissect.Server && d.lateReply == nil && x.replyDue() {
		d.lateReply = new(*x)
		d.lateReply.heard = m.at.Frame.Time
	}
	if x.partial = !m.arrived() && !m.holed; x.partial {
		return false
	}
	if x.remaining--; x.remaining > 0 && !m.json.has(fieldResponse) && !isRefusal(m.head) {
		x.awaits, x.obscure, x.heard = x.awaits.Peer(), m.obscured(), m.last.Time
		return false
	}
	if d.config.OnFailure != nil {
		x.status = m.status()
	}
	if x.record != nil {
		d.closeRecord(x.record, m)
		if d.observer != nil && d.observer.take != nil {
			d.listReply(x, m)
		}
		if m.arrived() {
			x.record.LastFrame = m.last
		}
		if timed && m.arrived() && !x.cutOff {
			x.record.Duration = new(latency)
		}
	}
	return true
}

// isLegacyReply reports whether bytes without a header are a reply that only Zabbix would give.
func isLegacyReply(head []byte) bool {
	switch formOf(head) {
	case formRefusal:
		return true
	case formJSON:
		return bytes.Contains(head, []byte(`"response"`))
	}
	return isAcknowledgment(head) || bytes.Contains(head, []byte("ZBX_EOF"))
}

// finishOldest reports the oldest exchange with the status that it has.
func (d *dissector) finishOldest() {
	x := &d.pending[0]
	if x.unsettled != nil {
		x.unsettled.release()
	}
	if x.record != nil {
		if x.envelope != nil {
			d.observer.Envelope(x.envelope)
		}
		d.config.OnExchange(*x.record)
	}
	if d.config.OnFailure != nil && (x.status == dissect.StatusError || x.status == dissect.StatusUnanswered) {
		d.config.OnFailure(x.command, x.status, 0)
	}
	d.pending = slices.Delete(d.pending, 0, 1)
}

// finishUnanswered finishes the oldest exchange, whose next message did not come.
func (d *dissector) finishUnanswered() {
	if x := &d.pending[0]; !d.inDoubt(x) {
		if x.status = dissect.StatusNoReply; x.replyDue() {
			x.status = dissect.StatusUnanswered
		}
		if x.record != nil {
			x.record.Status, x.record.Note = x.status, ""
		}
	}
	d.finishOldest()
}

func (x *exchange) replyDue() bool { return x.kind != requestHeartbeat || x.cutOff }

// inDoubt reports whether the capture leaves open that a message is overdue.
func (d *dissector) inDoubt(x *exchange) bool {
	return x.obscure || d.flows[x.awaits].lostAt > x.number
}

// noteLoss is called when whole messages of a side may be missing.
func (d *dissector) noteLoss(side dissect.Side) {
	if d.requestLost = side == dissect.Client; d.requestLost {
		d.dropHeartbeat()
	}
	if side == dissect.Server || d.awaits(side) || d.lastIsObscure() {
		d.tangled = d.tangled || len(d.pending) > 1
		for len(d.pending) > 0 {
			d.finishOldest()
		}
	}
}
