package zbxd

import (
	"bytes"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

// The members whose values are secret: by their whole name, or by a word in it.
var (
	secretNames = []string{
		"sid", "sessionid", "auth", "headers", "posts", "url", "http_proxy", "jmx_endpoint", "command", "host_metadata",
		"macros", "params", "parameters", "query_fields", "script", "manualinput",
	}
	secretWords = []string{"password", "passwd", "passphrase", "privatekey", "psk", "community", "secret", "token"}
)

func isSecret(name string) bool {
	name = strings.ToLower(name)
	return slices.Contains(secretNames, name) ||
		slices.ContainsFunc(secretWords, func(word string) bool { return strings.Contains(name, word) })
}

// quotation opens the part of a parser's complaint that repeats the request.
const quotation = " at: '"

// secretPart locates what may be secret in text: the bracketed parameters of an
// item key, where macros arrive expanded, or a quotation. Either may hold any
// character, or be cut off, so it is taken to run to the end of the text.
func secretPart(text []byte) (from, to int) {
	for i := 1; i < len(text); i++ {
		closer := byte(']')
		if text[i] == '\'' && bytes.HasSuffix(text[:i+1], []byte(quotation)) {
			closer = '\''
		} else if text[i] != '[' || !isKeyByte(text[i-1]) && text[i-1] < utf8.RuneSelf {
			continue
		}
		if end := len(bytes.TrimRight(text, whiteSpace)) - 1; end > i && text[end] == closer {
			return i + 1, end
		}
		return i + 1, len(text)
	}
	return 0, 0
}

// minQuoted is the length below which a parameter is more likely to be part of
// a reason by chance than as a quotation.
const minQuoted = 4

// hideQuoted overwrites the parameters of a request's item key wherever the
// reason for its failure repeats them, as agent 2 does with paths and addresses.
func (d *dissector) hideQuoted(request, reply *message) {
	var reason []byte
	switch s := &reply.json; {
	case d.config.OnMessage == nil && d.config.OnExchange == nil:
		return
	case isRefusal(reply.head):
		_, reason, _ = bytes.Cut(reply.head, []byte{0})
	case s.has(fieldItemError):
		reason = s.raw(fieldItemError)
	default:
		return
	}
	// What the scanner picked is a copy, and the head may have the reason too.
	_, inHead, _ := bytes.Cut(reply.head, []byte(`"error"`))
	_, parameters, _ := bytes.Cut(request.key(), []byte("["))
	for parameter := range bytes.SplitSeq(parameters, []byte(",")) {
		if parameter = bytes.Trim(parameter, ` "[]`); len(parameter) >= minQuoted {
			d.hideAll(reason, parameter)
			d.hideAll(inHead, parameter)
		}
	}
}

// text makes a name, an item key or a reason fit for a record.
func (d *dissector) text(text []byte) string {
	if from, to := secretPart(text); from < to && !d.config.ShowSecrets {
		text = slices.Concat(text[:from], []byte(wire.Mask), text[to:])
	}
	return wire.Cut(text, wire.MaxText(d.config))
}

// value makes an item's value fit for a record. Values are no secrets, but one
// that is JSON may have members that are.
func (d *dissector) value(value []byte) string {
	if !d.config.ShowSecrets && holdsJSON(value) {
		_, value = d.jsonFields(value)
	}
	return wire.Cut(value, wire.MaxText(d.config))
}

func holdsJSON(value []byte) bool {
	_, inside, _ := bytes.Cut(value, []byte("{"))
	return hasPrefix(bytes.TrimLeft(inside, whiteSpace), `"`)
}

// httpShown returns how much of an HTTP message is shown: its first line, short
// of a query or of credentials.
func (d *dissector) httpShown(head []byte) int {
	line := head
	if n := bytes.IndexAny(line, "\r\n"); n >= 0 {
		line = line[:n]
	}
	switch query := bytes.IndexByte(line, '?'); {
	case d.config.ShowSecrets:
	case bytes.IndexByte(line, '@') >= 0:
		return max(bytes.IndexByte(line, ' '), 0)
	case query >= 0:
		return query
	}
	return len(line)
}

// hide overwrites part of a copy of the payload.
func (d *dissector) hide(part []byte) {
	if !d.config.ShowSecrets {
		for i := range part {
			part[i] = '*'
		}
	}
}

func (d *dissector) hideAll(text, secret []byte) {
	for at := bytes.Index(text, secret); at >= 0; at = bytes.Index(text, secret) {
		d.hide(text[at:][:len(secret)])
		text = text[at+len(secret):]
	}
}
