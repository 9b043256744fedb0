package zbxd

import (
	"bytes"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// record describes the flow's message.
func (d *dissector) record(f *flow) dissect.Message {
	m := f.message
	r := dissect.Message{
		Number: m.number, From: f.side, At: m.at, LastFrame: m.last,
		Length: m.length, Compressed: m.header.compressed(), Incomplete: m.holed || !m.arrived(), Latency: m.latency,
	}
	if !m.bare {
		r.Packets = 1
	}
	if m.holed && !r.Compressed {
		r.Length = m.sent
	} else if r.Compressed && m.arrived() && m.obscured() {
		r.Length = int64(min(m.header.reserved(), maxConfigurationLength))
	}
	r.Kind, r.Summary, r.Failure = d.describe(f)
	r.Summary = wire.Cut([]byte(r.Summary), wire.MaxText(d.config))
	if m.inspected {
		r.Detail = d.detail(m, r.Kind)
	}
	return r
}

// The kinds of message.
const (
	kindRequest       = "request"
	kindKey           = "item key"
	kindResponse      = "response"
	kindValue         = "value"
	kindNotSupported  = "not supported"
	kindData          = "data"
	kindConfiguration = "configuration"
	kindUnknown       = "unknown"
)

func (d *dissector) describe(f *flow) (kind, summary string, failure bool) {
	m := f.message
	s, form := &m.json, m.form()
	failed, detour := m.failed(), d.detour(m)
	switch {
	case m.isConfiguration():
		return kindConfiguration, "proxy configuration", false
	case m.role == roleRequest && form == formKey:
		return kindKey, d.text(m.key()), false
	case m.role == roleRequest && s.has(fieldRequest):
		return kindRequest, phrase(d.text(s.get(fieldRequest)), label("host", d.text(m.host())), d.text(m.key()), m.itemCount()), false
	case form == formRefusal && failed:
		return kindNotSupported, d.reason(m), true
	case failed:
		return kindResponse, "failed: " + d.reason(m), true
	case detour != "" && form == formRefusal:
		return kindNotSupported, detour, false
	case detour != "":
		return kindResponse, detour, false
	case form == formHTTP && (m.bare || !m.isValue()):
		return kindUnknown, string(m.kept[:d.httpShown(m.kept)]), false
	case m.role != roleRequest && m.request != requestKey && s.has(fieldResponse):
		return kindResponse, phrase(d.text(s.get(fieldResponse)), d.info(m), m.itemCount()), false
	case m.role != roleRequest && m.request != requestKey && s.items == 1 && s.has(fieldItemValue) && !s.has(fieldItemKey):
		return kindValue, d.value(s.whole(fieldItemValue)), false
	case m.request != requestKey && m.role != roleRequest && isAcknowledgment(m.head):
		return kindResponse, d.text(bytes.TrimSpace(m.head)), false
	case m.request == requestKey && m.role == roleReply, m.isValue() && m.length > 0 && (m.role == roleReply || form != formJSON && f.side == dissect.Server):
		return kindValue, d.value(m.kept), false
	case m.role != roleRequest && form == formJSON:
		return kindData, phrase(m.noun(), label("version", d.text(s.get(fieldVersion))), m.itemCount()), false
	case m.request == requestLegacy && m.role == roleReply:
		return kindResponse, m.noun(), false
	case m.role == roleRequest && m.request != requestUnknown:
		return kindRequest, m.noun(), false
	}
	return kindUnknown, m.noun(), false
}

// isValue reports whether the message may be an agent's answer to an item key.
func (m *message) isValue() bool {
	return m.role == roleStray || m.role == roleReply && (m.request == requestKey || m.request == requestUnknown)
}

// isConfiguration reports whether the message holds the tables of a proxy. One
// whose request was missed is known by their lists of columns.
func (m *message) isConfiguration() bool {
	s := &m.json
	switch form := m.form(); {
	case form != formJSON && form != formOther:
		return false
	case m.configuration:
		return (s.nested || !s.began) && !s.redirects
	}
	return m.listsColumns(m.head)
}

func (m *message) listsColumns(text []byte) bool {
	return m.request != requestKey && !m.json.has(fieldRequest) && !m.json.has(fieldResponse) && bytes.Contains(text, []byte(`"fields"`))
}

// noun says what the payload is, without quoting it.
func (m *message) noun() string {
	switch form := m.form(); {
	case m.length == 0 && (!m.readable() || !m.arrived()):
		return "nothing that can be read"
	case m.length == 0:
		return "no payload"
	case form == formJSON:
		return "JSON"
	case form == formXML:
		return "XML"
	case form == formHTTP:
		return "HTTP"
	case form == formProxy:
		return "a PROXY protocol header and what follows it"
	case form == formList:
		return listRequest
	case form == formKey && m.role == roleRequest:
		return "an item key"
	case form == formLine && m.role == roleRequest:
		return "host:key:value"
	case isText(m.head):
		return "text"
	}
	return "binary data"
}

func (m *message) itemCount() string {
	if m.json.items == 0 || m.json.items == 1 && m.role == roleRequest && m.json.has(fieldItemKey) {
		return ""
	}
	return spell.Count(m.json.items, "item")
}

func label(name, text string) string {
	if text == "" {
		return ""
	}
	return name + " " + text
}

// phrase joins the parts that are not empty.
func phrase(parts ...string) string {
	kept := parts[:0]
	for _, part := range parts {
		if part != "" {
			kept = append(kept, part)
		}
	}
	return strings.Join(kept, ", ")
}
