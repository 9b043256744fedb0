package zbxd

import (
	"bytes"
	"io"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

const (
	// maxKeyLength is Zabbix's 2,048 characters, at their widest. No more of
	// any one text is kept, whatever MaxText allows.
	maxKeyLength = 2048 * utf8.UTFMax
	// minText is what is kept of a text to understand it, even if none is shown.
	minText = 256
	// inspectLength is how much of an inspected payload is taken apart.
	inspectLength = 4 << 10
)

// The replies of an agent that has no value to give.
const (
	notSupported = "ZBX_NOTSUPPORTED"
	agentError   = "ZBX_ERROR"
)

// listRequest is how agents asked for their checks before JSON.
const listRequest = "ZBX_GET_ACTIVE_CHECKS"

// The signatures of the header that a load balancer may put before its client's bytes.
const (
	proxyV1 = "PROXY "
	proxyV2 = "\r\n\r\n\x00\r\nQUIT\n"
)

// payload keeps the little that is needed of a body, after inflation.
type payload struct {
	length    int64
	kept      []byte // its first bytes, to show; of JSON only minText, since the scanner picks the rest
	keep      int    // the most that kept may hold
	head      []byte // the first minText of them: all that a verdict may rest on
	final     byte   // its last byte that is no white space
	json      scanner
	contents  *contents // nil unless they are wanted
	inspected bool
	opaque    bool // it answers an item key, so it is a value even if it is JSON
	out       io.Writer
}

func (p *payload) begin(config *dissect.Config, inspected bool) {
	p.keep = minText
	if config.OnMessage != nil || config.OnExchange != nil {
		p.keep += min(wire.MaxText(config), maxKeyLength)
	}
	p.json.maxText = p.keep
	if inspected {
		p.inspected, p.out, p.keep = true, config.Payload, max(p.keep, inspectLength)
	}
}

func (p *payload) write(data []byte) {
	if p.length == 0 && len(data) > 0 && data[0] == '{' && !p.inspected && !p.opaque {
		p.keep = minText
	}
	p.length += int64(len(data))
	p.kept = append(p.kept, data[:min(len(data), p.keep-len(p.kept))]...)
	p.head = p.kept[:min(len(p.kept), minText)]
	for i := len(data) - 1; i >= 0; i-- {
		if !isSpace(data[i]) {
			p.final = data[i]
			break
		}
	}
	p.json.scan(data)
	if p.contents != nil {
		p.contents.write(data)
	}
	p.copyOut(data)
}

// writeAfterGap takes bytes that no verdict can rest on.
func (p *payload) writeAfterGap(data []byte) {
	if p.contents != nil {
		p.contents.write(data)
	}
	p.copyOut(data)
}

func (p *payload) copyOut(data []byte) {
	if p.out != nil {
		_, _ = p.out.Write(data) // the writer remembers its errors
	}
}

// trim lets go of long texts once they have been reported, so that a
// connection that stays open stays small.
func (p *payload) trim() {
	const roomy = 4 * minText
	p.contents = nil
	if cap(p.kept) > roomy {
		p.kept = bytes.Clone(p.head)
		p.head = p.kept
	}
	if cap(p.json.text) > roomy {
		p.json.shorten()
	}
}

// emptied returns a payload with nothing but this one's buffers.
func (p *payload) emptied() payload {
	return payload{kept: p.kept[:0], json: scanner{text: p.json.text[:0]}}
}

// unfinished reports whether the payload visibly lacks its end.
func (p *payload) unfinished() bool {
	if p.json.began {
		return !p.json.valid() && p.json.state != tooDeep
	}
	return p.final != ']' && bytes.IndexByte(p.head, '[') > 0 && p.form() == formKey
}

// form is what a payload looks like. An item's value may look like anything.
type form uint8

const (
	formOther form = iota
	formEmpty
	formJSON
	formKey
	formXML
	formLine // host:key:value
	formList // listRequest
	formHTTP
	formProxy   // a PROXY protocol header
	formRefusal // notSupported or agentError
)

func (p *payload) form() form {
	if p.json.began {
		return formJSON
	}
	return formOf(p.head)
}

func formOf(head []byte) form {
	text := bytes.TrimRight(head, " \t\r\n\x00")
	name := 0
	for name < len(text) && isKeyByte(text[name]) {
		name++
	}
	switch {
	case len(text) == 0:
		return formEmpty
	case hasPrefix(head, proxyV1) || hasPrefix(head, proxyV2):
		return formProxy
	case hasPrefix(bytes.TrimLeft(text, " \t\r\n\ufeff"), "{"):
		return formJSON
	case text[0] == '<':
		return formXML
	case hasPrefix(text, listRequest):
		return formList
	case isRefusal(text):
		return formRefusal
	case name > 0 && (name == len(text) || text[name] == '['):
		return formKey
	case wire.IsHTTP(text):
		return formHTTP
	case name > 0 && bytes.Count(text, []byte(":")) >= 2 && isText(text):
		return formLine
	}
	return formOther
}

// isRefusal compares as a poller does: all the text up to a NUL, less the end of its line.
func isRefusal(text []byte) bool {
	if !hasPrefix(text, "ZBX_") {
		return false
	}
	word, _, _ := bytes.Cut(text, []byte{0})
	word = bytes.TrimRight(word, " \r\n")
	return string(word) == notSupported || string(word) == agentError
}

// isAcknowledgment reports whether text is a trapper's answer to XML or to host:key:value.
func isAcknowledgment(text []byte) bool {
	word := string(bytes.TrimSpace(text))
	return word == "OK" || word == "NOT OK"
}

func isKeyByte(b byte) bool {
	return 'a' <= b|0x20 && b|0x20 <= 'z' || isDigit(b) || b == '.' || b == '_' || b == '-'
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }
func isSpace(b byte) bool { return b == ' ' || b == '\t' || b == '\r' || b == '\n' }

// isText reports whether data is free of control characters.
func isText(data []byte) bool {
	for _, b := range data {
		if b < ' ' && !isSpace(b) {
			return false
		}
	}
	return true
}

func hasPrefix(data []byte, prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
