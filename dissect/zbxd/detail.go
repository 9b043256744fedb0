package zbxd

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// detail takes a message apart.
func (d *dissector) detail(m *message, kind string) *dissect.Detail {
	detail := new(dissect.Detail)
	if h := &m.header; !m.bare {
		detail.Carriers = []dissect.Carrier{{Kind: "packet", At: m.at, LastFrame: m.last, Header: bytes.Clone(h.shown()), Meaning: h.String()}}
		detail.Fields = []dissect.Field{headerFields(h)}
	}
	if m.length == 0 {
		return detail
	}
	body := dissect.Field{Name: "payload", Value: m.noun() + ", " + spell.Count(m.length, "byte")}
	body.Children, detail.Head = d.payloadFields(m, kind)
	if body.Length = len(detail.Head); len(body.Children) == 1 && body.Children[0].Length == 0 {
		body.Children[0].Length = body.Length // a key, a value or a reason
	}
	if m.length > int64(len(detail.Head)) {
		body.Value += fmt.Sprintf(", of which the first %s follow", spell.Number(len(detail.Head)))
	}
	detail.Fields = append(detail.Fields, body)
	return detail
}

func headerFields(h *header) dissect.Field {
	tree := dissect.Field{Name: "header", Value: spell.Count(len(h.shown()), "byte")}
	add := func(name, value string) {
		tree.Children = append(tree.Children, dissect.Field{Name: name, Value: value})
	}
	add("protocol", magic[:min(int(h.n), len(magic))])
	if int(h.n) >= lengthsAt {
		add("flags", h.flagNames())
	}
	if len(h.shown()) == h.size() {
		add("DATALEN", spell.Number(h.dataLen()))
		if add("RESERVED", spell.Number(h.reserved())); h.compressed() {
			tree.Children[len(tree.Children)-1].Value += " (the inflated length)"
		}
	}
	return tree
}

// payloadFields returns the fields in the payload's head, and that head with its secrets hidden.
func (d *dissector) payloadFields(m *message, kind string) (fields []dissect.Field, head []byte) {
	head = bytes.Clone(m.kept[:min(len(m.kept), inspectLength)])
	switch form := m.form(); {
	case (kind == kindConfiguration || form == formJSON && m.listsColumns(head)) && !d.config.ShowSecrets:
		// Its macros and keys lie in rows, where no name gives them away.
		d.hide(head)
		fields = []dissect.Field{{Name: "configuration", Value: wire.Mask + " (hidden whole: its rows hold passwords and keys)"}}
	case form == formJSON:
		fields, head = d.jsonFields(head, m)
	case kind == kindValue:
		fields = []dissect.Field{{Name: "value", Value: d.value(head)}}
		head = d.maskValue(head)
	case form == formHTTP:
		d.hide(head[d.httpShown(head):])
	case form == formXML:
		// The key is in base64, parameters and all.
		if _, key, ok := bytes.Cut(head, []byte("<key>")); ok {
			key, _, _ = bytes.Cut(key, []byte("</key>"))
			d.hide(key)
		}
	case kind == kindUnknown || kind == kindConfiguration:
		// The end of an overlong header may precede JSON. Of anything else, it is not known what is secret.
		start := bytes.IndexByte(head, '{')
		if start < 0 || start > len(m.lead) {
			start = len(head)
		}
		d.hide(bytes.Trim(head[:start], "\x00"))
		var rest []byte
		fields, rest = d.jsonFields(head[start:], nil)
		copy(head[start:], rest)
		shift(fields, start)
	default:
		if _, why, ok := bytes.Cut(head, []byte{0}); ok && form == formRefusal {
			copy(why, d.maskReason(why, m.parameters()))
		}
		if m.failed() {
			fields = []dissect.Field{{Name: "reason", Value: d.reason(m)}}
		} else if kind == kindKey {
			fields = []dissect.Field{{Name: "key", Value: d.text(m.key())}}
		}
		from, to := secretPart(head)
		if at := bytes.IndexByte(head, '['); at >= 0 && kind == kindRequest {
			from, to = at+1, len(head) // a key that is not well formed has parameters all the same
		}
		d.hide(head[from:to])
	}
	return fields, head
}

// jsonFields returns the fields of the first JSON object, or array of objects,
// in text, and a copy of text with their secrets hidden. From where it is cut
// off or stops being JSON, all is hidden. If text is a payload, m is its message.
func (d *dissector) jsonFields(text []byte, m *message) ([]dissect.Field, []byte) {
	masked := bytes.Clone(text)
	start := max(bytes.IndexByte(text, '{'), 0)
	if string(bytes.TrimSpace(text[:start])) == "[" {
		start = 0
	}
	w := treeBuilder{dissector: d, message: m, text: masked[start:], start: start, tokens: json.NewDecoder(bytes.NewReader(text[start:]))}
	w.tokens.UseNumber()
	root, _ := w.field("", 0)
	d.hide(bytes.TrimRight(w.text[w.done:], whiteSpace))
	return root.Children, masked
}

func shift(fields []dissect.Field, by int) {
	for i := range fields {
		fields[i].Offset += by
		shift(fields[i].Children, by)
	}
}

// treeBuilder builds the tree of a JSON text that may be broken.
type treeBuilder struct {
	*dissector
	message *message // may be nil
	tokens  *json.Decoder
	text    []byte
	start   int       // of text in the head
	done    int       // text is dealt with up to here
	value   itemValue // the latest
}

// itemValue is a string that is named "value".
type itemValue struct {
	index     int // among the fields of its object
	raw, text []byte
}

// next returns a token and its bytes, or nil bytes where the JSON ends.
func (w *treeBuilder) next() (json.Token, []byte) {
	token, err := w.tokens.Token()
	if err != nil {
		return nil, nil
	}
	from := w.done
	w.done = int(w.tokens.InputOffset())
	return token, bytes.TrimLeft(w.text[from:w.done], whiteSpace+",:")
}

// field reads one value, and reports whether the walk can go on.
func (w *treeBuilder) field(name string, depth int) (dissect.Field, bool) {
	field := dissect.Field{Name: w.cut(w.maskText([]byte(name)))}
	token, raw := w.next()
	if raw == nil || depth == maxDepth {
		w.hide(raw)
		field.Value = "(not shown: cut off, or not JSON)"
		return field, false
	}
	inside, ok := w.done-len(raw), true
	switch token := token.(type) {
	case json.Delim:
		field.Children, ok = w.members(token == '[', depth+1)
		if field.Value = "object"; token == '[' {
			field.Value = "array"
		}
	case string:
		field.Value = w.string(name, []byte(token), raw, depth)
	default:
		field.Value = string(raw)
	}
	field.Offset, field.Length = w.start+inside, w.done-inside
	if isSecret(name) && !w.config.ShowSecrets {
		secret := w.text[inside:w.done]
		if raw[0] == '"' {
			secret = secret[1 : len(secret)-1]
		}
		w.hide(secret)
		field.Value, field.Children = wire.Mask, nil
	}
	return field, ok
}

// members reads what follows an opening bracket.
func (w *treeBuilder) members(array bool, depth int) (fields []dissect.Field, ok bool) {
	// With "state":1, before or after it, a "value" is the reason why there is none.
	var values []itemValue
	unsupported := false
	defer func() {
		for _, v := range values {
			if unsupported || !ok {
				fields[v.index].Value = w.replace(v.raw, v.text, w.maskReason(v.text, parameters{}))
			}
		}
	}()
	for w.tokens.More() {
		name := "[" + strconv.Itoa(len(fields)) + "]"
		if !array {
			token, _ := w.next()
			if name, ok = token.(string); !ok {
				return fields, false
			}
		}
		w.value = itemValue{}
		field, ok := w.field(name, depth)
		if name == "value" && w.value.raw != nil && field.Children == nil {
			values = append(values, itemValue{len(fields), w.value.raw, w.value.text})
		}
		unsupported = unsupported || name == "state" && field.Value != "0"
		if fields = append(fields, field); !ok {
			return fields, false
		}
	}
	_, closer := w.next()
	return fields, closer != nil
}

// string returns a string's text for the tree, and hides its secrets in raw.
func (w *treeBuilder) string(name string, text, raw []byte, depth int) string {
	switch {
	case name == "value":
		masked := w.maskValue(text)
		w.value = itemValue{raw: raw, text: masked}
		return w.replace(raw, text, masked)
	case name == "error":
		return w.replace(raw, text, w.maskReason(text, w.message.parameters()))
	case name == "info" && (depth > 1 || w.message != nil && w.message.infoIsReason()):
		return w.replace(raw, text, w.maskReason(text, parameters{}))
	}
	return w.replace(raw, text, w.maskString(text))
}

// replace hides in raw what masked hides of text, and returns masked for the tree.
// Escapes move text along in raw, which is then hidden from the first difference on.
func (w *treeBuilder) replace(raw, text, masked []byte) string {
	same := 0
	for same < min(len(text), len(masked)) && text[same] == masked[same] {
		same++
	}
	switch inside := raw[1 : len(raw)-1]; {
	case bytes.Equal(text, masked):
	case len(masked) == len(inside) && bytes.Equal(inside, text):
		copy(inside, masked)
	default:
		// A byte that is not UTF-8 grows in text, so nothing after one is trusted.
		if at := bytes.IndexRune(inside, utf8.RuneError); at >= 0 {
			same = min(same, at)
		}
		w.hide(bytes.TrimSuffix(inside[min(same, len(inside)):], []byte("]")))
	}
	return w.cut(masked)
}
