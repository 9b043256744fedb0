package zbxd

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// status returns the outcome of the exchange that the message ends. It allocates nothing.
func (m *message) status() dissect.Status {
	switch {
	case m.failed():
		return dissect.StatusError
	case m.redirects() || m.asksForPlainKeys() || m.showsSuccess() && !m.ignoresJSON() && !m.inconclusive():
		return dissect.StatusOK
	}
	return dissect.StatusUnknown
}

// closeRecord fills in the outcome from the exchange's last message.
func (d *dissector) closeRecord(x *dissect.Exchange, m *message) {
	switch x.Status = m.status(); {
	case x.Status == dissect.StatusError:
		x.Error, x.Note = d.reason(m), ""
	case x.Status == dissect.StatusOK:
		x.Note = d.detour(m)
	case m.ignoresJSON():
		x.Note = "the request was not read as JSON"
	case !m.holed:
		x.Note = "the reply cannot be understood"
	}
	if processed, failed, ok := m.counts(); ok {
		x.Processed, x.Failed = new(processed), new(failed)
	}
}

// failed reports whether the message is a reply that reports an error.
func (m *message) failed() bool {
	s := &m.json
	switch {
	case m.role == roleRequest || m.redirects() || m.inconclusive():
		return false
	case m.form() == formRefusal:
		return !m.asksForPlainKeys()
	case m.request == requestKey:
		return false
	case s.has(fieldResponse):
		return string(s.get(fieldResponse)) != "success"
	}
	return s.has(fieldItemError) || s.has(fieldError) || m.request == requestLegacy && hasPrefix(m.head, "NOT OK")
}

// inconclusive reports whether a reply opens like a failure, and the part is
// missing that could make it a mere value or a redirect.
func (m *message) inconclusive() bool {
	switch s := &m.json; {
	case !m.obscured():
		return false
	case m.request != requestKey && string(s.get(fieldResponse)) == "failed":
		return !s.has(fieldInfo) && !s.has(fieldError)
	}
	return isRefusal(m.head) && bytes.IndexByte(m.head, 0) < 0
}

// redirects reports whether a member of a proxy group sends its client to another.
// It says "failed", but that is how a healthy group works.
func (m *message) redirects() bool {
	return m.json.redirects && m.json.has(fieldResponse) && m.role != roleRequest && m.request != requestKey
}

// asksForPlainKeys reports whether an agent before 7.0 took a JSON check for an
// item key. The poller then repeats the check in the old form.
func (m *message) asksForPlainKeys() bool {
	return m.role == roleReply && m.command == passiveChecks && hasPrefix(m.head, notSupported) && isRefusal(m.head)
}

// ignoresJSON reports whether a trapper acknowledges JSON that it took for host:key:value.
func (m *message) ignoresJSON() bool {
	return m.answers != nil && m.answers.indented() && isAcknowledgment(m.head)
}

// indented reports whether white space precedes the message's JSON.
func (m *message) indented() bool { return m.json.began && m.head[0] != '{' }

// detour describes a reply that makes its client ask again, and is empty for any other.
func (d *dissector) detour(m *message) string {
	switch {
	case m.asksForPlainKeys():
		return "an agent before 7.0 takes no JSON, so the poller falls back to plain keys"
	case !m.redirects():
		return ""
	case m.json.has(fieldRedirect):
		return "redirect to " + d.text(m.json.whole(fieldRedirect))
	}
	return "redirect to the configured addresses"
}

// reason returns what a message that failed gives as its reason.
func (d *dissector) reason(m *message) string {
	s := &m.json
	switch {
	case m.form() == formRefusal:
		word, why, _ := bytes.Cut(m.kept, []byte{0})
		if why = bytes.TrimRight(why, "\x00\n"); len(why) > 0 {
			return d.text(slices.Concat(word, []byte(": "), d.maskReason(why, m.parameters())))
		}
		return d.text(bytes.TrimSpace(word))
	case !s.began:
		return d.text(bytes.TrimSpace(m.kept))
	case !s.has(fieldResponse) && s.has(fieldItemError):
		return d.text(d.maskReason(s.whole(fieldItemError), m.parameters()))
	case s.has(fieldError):
		return d.text(d.maskReason(s.whole(fieldError), m.parameters()))
	case s.has(fieldInfo):
		return d.info(m)
	}
	return d.text(s.whole(fieldResponse))
}

// info returns the "info" of a reply.
func (d *dissector) info(m *message) string {
	info := m.json.whole(fieldInfo)
	if m.infoIsReason() {
		info = d.maskReason(info, parameters{})
	}
	return d.text(info)
}

// infoIsReason reports whether "info" passes on why an item or a script failed.
func (m *message) infoIsReason() bool { return m.command == itemTest || m.command == runCommand }

// countValues raises itemsFailed for a reply that counts failures.
func (d *dissector) countValues(f *flow) {
	m := f.message
	if m.role == roleRequest || m.role == roleStray && d.origin.ServerPort == agentPort {
		return
	}
	processed, failed, ok := m.counts()
	if !ok || failed == 0 {
		return
	}
	finding := dissect.Finding{Rule: itemsFailed, From: f.side, At: m.at, Message: m.number,
		Detail: fmt.Sprintf("The %s reports %s as failed and %s as processed.", d.name(f.side), spell.Count(failed, "value"), spell.Number(processed))}
	switch request := m.answers; {
	case m.command == historyPush:
		finding.Advice = advicePush
		if reason := bytes.TrimSuffix(m.json.get(fieldItemError), []byte(".")); len(reason) > 0 {
			finding.Detail += fmt.Sprintf(" Its first reason is %q.", d.maskReason(reason, parameters{}))
		}
	case request == nil || len(request.host()) == 0:
	case request.json.has(fieldHost) || request.json.items == 1:
		finding.Detail += fmt.Sprintf(" The request is for host %q.", d.maskText(request.host()))
	default:
		finding.Detail += fmt.Sprintf(" The request's first value is for host %q.", d.maskText(request.host()))
	}
	d.report(finding)
}

// counts returns how many values a reply reports as processed and as failed.
func (m *message) counts() (processed, failed int64, ok bool) {
	switch s := &m.json; {
	case m.request == requestKey:
		return 0, 0, false
	case s.everyItem && s.items > 0 && s.valid():
		failed = min(s.refused, s.items)
		return s.items - failed, failed, true
	}
	return counts(m.json.get(fieldInfo))
}

// showsSuccess reports whether enough was seen of a reply without a failure to say that it has none.
func (m *message) showsSuccess() bool {
	switch {
	case m.request == requestKey && m.bare, m.request == requestUnknown && m.bare:
		return m.form() != formHTTP
	case m.request == requestKey:
		return m.readable() || len(m.head) >= len(notSupported)
	case m.request < requestJSON:
		return m.readable() || m.json.has(fieldResponse)
	}
	return m.json.has(fieldResponse) || m.readable() && (m.json.valid() || isAcknowledgment(m.head))
}

// counts reads "processed: 1; failed: 0; ...", or the "Processed 1 Failed 0 ..." of old servers.
func counts(info []byte) (processed, failed int64, ok bool) {
	if processed, info, ok = labelled(info, "processed"); ok {
		failed, _, ok = labelled(info, "failed")
	}
	return processed, failed, ok
}

func labelled(text []byte, label string) (n int64, rest []byte, ok bool) {
	const maxDigits = 18 // more may overflow
	text = bytes.TrimLeft(text, "; ")
	if len(text) < len(label) || !bytes.EqualFold(text[:len(label)], []byte(label)) {
		return 0, nil, false
	}
	text = bytes.TrimLeft(text[len(label):], ": ")
	i := 0
	for ; i < min(len(text), maxDigits) && isDigit(text[i]); i++ {
		n = n*10 + int64(text[i]-'0')
	}
	return n, text[i:], i > 0
}
