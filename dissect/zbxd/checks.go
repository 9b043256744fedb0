package zbxd

import (
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/inflate"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// fault is a rule that a message broke. The zero fault is none.
type fault struct {
	rule          *dissect.Rule
	cause, detail string
}

// checks come in order of precedence. One mistake often breaks several rules,
// and only the first, which is nearest to the mistake, is reported.
var checks = [...]func(*dissector, *flow) fault{
	(*dissector).checkFlags,
	(*dissector).checkKnownMiscounts,
	(*dissector).checkSize,
	(*dissector).checkSurplus,
	(*dissector).checkCompression,
	(*dissector).checkShortfall,
	(*dissector).checkInflatedLength,
	(*dissector).checkJSON,
}

// judge raises the findings of the flow's message, once nothing more can be learnt about it.
func (d *dissector) judge(f *flow) {
	m := f.message
	d.countUnexamined(f)
	if m.bare {
		d.raise(f, d.checkBare(f))
		return
	}
	if m.guessed {
		return
	}
	for _, check := range checks {
		if fault := check(d, f); fault.rule != nil {
			d.raise(f, fault)
			return
		}
	}
	if h := &m.header; h.complete() && !h.compressed() && h.reserved() != 0 && m.arrived() && !d.noted.reserved {
		d.noted.reserved = true
		detail := fmt.Sprintf("RESERVED is %s in a message that is not compressed, where 0 is documented.", spell.Number(h.reserved()))
		if h.reserved() == h.dataLen() {
			detail += " It repeats DATALEN, as agent 2 does."
		}
		d.raise(f, fault{rule: reservedNotZero, detail: detail})
	}
}

func (d *dissector) raise(f *flow, fault fault) {
	if fault.rule == nil {
		return
	}
	m := f.message
	finding := dissect.Finding{Rule: fault.rule, Cause: fault.cause, From: f.side, At: m.at, Message: m.number, Detail: fault.detail}
	if fault.rule.Severity == dissect.Error {
		finding.Evidence = d.evidence(f, fault.rule)
	}
	d.report(finding)
}

// countUnexamined counts the bytes of a message that could not be looked into.
func (d *dissector) countUnexamined(f *flow) {
	m := f.message
	d.unexamined(dissect.NoBoundary, m.unread)
	switch body := m.sent - m.missing - m.unread; {
	case m.inflated.Status == inflate.OverLimit:
		d.unexamined(dissect.OverLimit, body)
		d.raise(f, fault{rule: rules.Limit, detail: fmt.Sprintf(
			"Too many compressed messages were open at once, so %s of this one were not inflated.", spell.Count(body, "byte"))})
	case m.inflated.Status == inflate.Corrupt || m.inflated.Status == inflate.Stopped:
		d.unexamined(dissect.AfterError, body)
	case m.json.state == tooDeep && m.request != requestKey:
		if !m.header.compressed() {
			d.unexamined(dissect.OverLimit, m.length-m.json.offset)
		}
		d.raise(f, fault{rule: rules.Limit, detail: fmt.Sprintf(
			"JSON is nested more than %d deep at byte %s of the payload; the rest is not checked.", maxDepth, spell.Number(m.json.offset))})
	}
}

// checkBare judges a message without a header by how it was received.
func (d *dissector) checkBare(f *flow) fault {
	m, peer := f.message, d.peer(f)
	what := fmt.Sprintf("The %s sent %s of %s without a ZBXD header", d.name(f.side), spell.Count(m.sent, "byte"), m.noun())
	if m.form() == formProxy {
		what = fmt.Sprintf("The %s sent a PROXY protocol header where ZBXD is due", d.name(f.side))
	}
	switch {
	case m.answered && m.form() == formProxy:
		d.unexamined(dissect.NoBoundary, m.sent-m.missing-m.unread) // the receiver is a balancer that expects it
	case m.answered:
		return d.legacy(fmt.Sprintf("%s, and the %s answered.", what, d.name(peer.side)))
	case m.guessed || d.faulted:
	case m.role == roleReply:
		return d.checkBareReply(m, what+", in reply to a message that had one.")
	case f.side == dissect.Client && !m.interrupted && !m.late && peer.ending.Deliberate():
		return fault{missingHeader, bareCauses[m.form()], fmt.Sprintf("%s, and the %s %s the connection without a reply.", what, d.name(peer.side), peer.verb())}
	}
	return fault{}
}

// checkBareReply cannot go by the receiver's conduct, since it closes after a
// reply whether it took it or not. Only one that it cannot have taken is an error.
func (d *dissector) checkBareReply(m *message, what string) fault {
	form := m.form()
	switch {
	case m.answersBare || m.request == requestLegacy || isAcknowledgment(m.head) || m.request == requestUnknown && form != formHTTP:
		return fault{}
	case m.interrupted, !m.answersModern && form != formHTTP && (m.request == requestKey || form == formJSON || form == formRefusal):
		return d.legacy(what + " Zabbix before 4.0 accepts that, and later versions do not.")
	case form == formKey:
		return fault{rule: missingHeader, detail: what} // a value
	}
	return fault{missingHeader, bareCauses[form], what}
}

// legacy raises legacyNoHeader once for the connection.
func (d *dissector) legacy(detail string) fault {
	if d.noted.legacy {
		return fault{}
	}
	d.noted.legacy = true
	return fault{rule: legacyNoHeader, detail: detail}
}

var bareCauses = map[form]string{formHTTP: causeHTTP, formJSON: causeJSON, formXML: causeXML, formKey: causeItemKey, formProxy: causeProxy}

func (d *dissector) checkFlags(f *flow) fault {
	h := &f.message.header
	if !h.badFlags() || f.message.echoesFlags {
		return fault{}
	}
	problem := "the protocol bit 0x01 is not set"
	if unknown := h.flags() &^ knownFlags; unknown != 0 && h.flags()&flagProtocol == 0 {
		problem += fmt.Sprintf(", and 0x%02x has no meaning", unknown)
	} else if unknown != 0 {
		problem = fmt.Sprintf("0x%02x has no meaning", unknown)
	}
	return fault{rule: badFlags, detail: fmt.Sprintf("The flags are 0x%02x: %s. They must be 0x01, 0x03, 0x05 or 0x07.", h.flags(), problem)}
}

// checkSize lets a request pass that was accepted, or may have been: a trapper
// allows every request the size of a configuration.
func (d *dissector) checkSize(f *flow) fault {
	m, peer := f.message, d.peer(f)
	if m.role == roleRequest && max(m.header.dataLen(), m.header.reserved()) <= maxConfigurationLength {
		refused := !m.answered && peer.lostAt == 0 && peer.ending.Deliberate() && m.request != requestHeartbeat
		if m.arrived() && !refused || !m.arrived() && d.closer() == nil && !m.whole() {
			return fault{}
		}
	}
	return d.overLimit(f)
}

func (d *dissector) overLimit(f *flow) fault {
	m := f.message
	h := &m.header
	name, length := "DATALEN", h.dataLen()
	if h.reserved() > length {
		name, length = "RESERVED", h.reserved()
	}
	limit := ""
	switch {
	case !h.complete() || length <= maxLength:
	case length > maxConfigurationLength && (m.configuration || !d.isNoConfiguration(f)):
		limit = "16 GiB, the limit even for proxy configuration"
	case !m.configuration && d.isNoConfiguration(f):
		limit = "the limit of 1 GiB (" + spell.Count(maxLength, "byte") + ")"
	}
	if limit == "" {
		return fault{}
	}
	return fault{rule: sizeLimit, detail: fmt.Sprintf("%s is %s, which is over %s.", name, spell.Number(length), limit)}
}

// isNoConfiguration reports whether the capture shows that a message is something else.
func (d *dissector) isNoConfiguration(f *flow) bool {
	m := f.message
	switch {
	case m.role == roleStray, m.isConfiguration():
		return false
	case m.role == roleRequest && d.origin.Midstream && !m.json.has(fieldRequest) && m.request != requestKey:
		return false // it may be the third message to a passive proxy
	case m.request != requestUnknown:
		return true
	}
	// A configuration would have named itself in its first bytes.
	return m.role == roleRequest && !m.obscured() && (m.arrived() || d.closer() != nil)
}

func (d *dissector) checkCompression(f *flow) fault {
	m := f.message
	r := &m.inflated
	if h := &m.header; h.compressed() && h.complete() && h.dataLen() == 0 && !m.gapFollows && !m.succeeded {
		return fault{rule: badCompression, detail: "Flag 0x02 is set, but the body is empty. Even no data compresses to a zlib stream of 8 bytes."}
	}
	endsEarly := r.Status == inflate.Short && m.arrived() && !m.holed && !m.gapFollows
	if r.Status != inflate.Corrupt && !endsEarly {
		return fault{}
	}
	cause, problem := r.Cause, "is not a valid zlib stream"
	switch {
	case r.Size == 0 && (isText(r.Head) || isRefusal(r.Head)):
		cause, problem = inflate.CauseNotCompressed, "is plain text"
	case cause == inflate.CauseRawDeflate:
		problem = "is raw deflate, without zlib's header and checksum"
	case cause == inflate.CauseGzip:
		problem = "is gzip, not zlib"
	case cause == inflate.CauseChecksum:
		problem = "inflates to " + spell.Count(r.Size, "byte") + " that fail zlib's checksum"
	case endsEarly:
		problem = "ends before its zlib stream does"
	}
	return fault{badCompression, cause, fmt.Sprintf("Flag 0x02 is set, but the body of %s %s.", spell.Count(m.header.dataLen(), "byte"), problem)}
}

func (d *dissector) checkInflatedLength(f *flow) fault {
	m := f.message
	h, bound := &m.header, ""
	switch {
	case !h.compressed() || !h.complete():
		return fault{}
	case m.inflated.Status == inflate.Stopped:
		bound = "at least "
	case !m.arrived() || !m.readable() || uint64(m.length) == h.reserved():
		return fault{}
	}
	return fault{rule: uncompressedLengthMismatch, detail: fmt.Sprintf("RESERVED is %s, but the body inflates to %s%s.",
		spell.Number(h.reserved()), bound, spell.Count(m.length, "byte"))}
}

func (d *dissector) checkJSON(f *flow) fault {
	m := f.message
	s := &m.json
	if m.role == roleRequest && m.indented() && (m.acknowledged || !m.answered && d.origin.ServerPort == trapperPort && s.has(fieldRequest)) {
		return fault{invalidJSON, causeIndented, "White space precedes the JSON. A trapper reads a request as host:key:value unless its very first byte is '{'."}
	}
	if s.valid() || s.state == tooDeep || !m.arrived() || !m.readable() || m.succeeded || !d.mustBeJSON(m) {
		return fault{}
	}
	size := spell.Count(m.length, "byte")
	switch {
	case s.state == malformed:
		return fault{rule: invalidJSON, detail: fmt.Sprintf("The payload of %s stops being JSON at offset %s, where %s is expected.",
			size, spell.Number(s.offset), s.before.expected())}
	case m.gapFollows:
		return fault{} // DATALEN may be what is wrong
	}
	return fault{rule: invalidJSON, detail: fmt.Sprintf("The payload ends after %s with %s open, where %s is expected.",
		size, spell.Count(int(s.depth), "bracket"), s.state.expected())}
}

func (d *dissector) mustBeJSON(m *message) bool {
	form, port := m.form(), d.origin.ServerPort
	takesNoKeys := port == trapperPort || port == gatewayPort
	switch {
	case form == formEmpty || m.role == roleStray:
		return false
	case m.role == roleReply:
		// Agents before 7.0 take a JSON request for an item key.
		return m.request >= requestJSON && form != formRefusal && !isAcknowledgment(m.head)
	case form == formJSON && !m.json.has(fieldRequest) && (port == agentPort || m.refused):
		return false // an item key, though no good one, such as a macro that was not expanded
	case form == formJSON:
		// After a late start, this may be an item's value from the side taken for the client.
		return !d.origin.Midstream || takesNoKeys || m.json.has(fieldRequest)
	}
	return form == formOther && takesNoKeys && !m.answered
}

// verb says how the flow's side ended the connection.
func (f *flow) verb() string {
	if f.ending == dissect.Reset {
		return "reset"
	}
	return "closed"
}
