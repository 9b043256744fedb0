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

// maskText hides the parameters of an item key, or a quotation, in text.
func (d *dissector) maskText(text []byte) []byte {
	if from, to := secretPart(text); from < to && !d.config.ShowSecrets {
		return slices.Concat(text[:from], []byte(wire.Mask), text[to:])
	}
	return text
}

// maskValue hides the secret members of a value that is JSON. Other values are no
// secrets, nor is JSON that names none, even if it is cut off or text follows it.
func (d *dissector) maskValue(value []byte) []byte {
	if d.config.ShowSecrets || !holdsJSON(value) || !mayHoldSecret(value) {
		return value
	}
	return d.maskJSON(value)
}

// mayHoldSecret reports whether text has a secret member's name, an escape that
// could spell one, or an item key's parameters. It need not be JSON.
func mayHoldSecret(text []byte) bool {
	if from, _ := secretPart(text); from > 0 || bytes.Contains(text, []byte(`\u00`)) {
		return true
	}
	for name := range bytes.FieldsFuncSeq(text, func(r rune) bool { return r != '_' && isPunctuation(r) }) {
		if isSecret(string(name)) {
			return true
		}
	}
	return false
}

// maskJSON treats text as a message's payload, in which reasons are masked too.
func (d *dissector) maskJSON(text []byte) []byte {
	if !d.config.ShowSecrets {
		_, text = d.jsonFields(text, nil)
	}
	return text
}

// maskString hides the secrets of a string that may hold a key, or JSON as an item test does.
func (d *dissector) maskString(text []byte) []byte {
	if from, _ := secretPart(text); holdsJSON(text) && (from == 0 || from > bytes.IndexByte(text, '{')) {
		return d.maskJSON(text)
	}
	return d.maskText(text)
}

// text makes a name, an item key or a reason fit for a record.
func (d *dissector) text(text []byte) string { return d.cut(d.maskString(text)) }

// value makes an item's value fit for a record.
func (d *dissector) value(value []byte) string { return d.cut(d.maskValue(value)) }

func (d *dissector) cut(text []byte) string { return wire.Cut(text, wire.MaxText(d.config)) }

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
