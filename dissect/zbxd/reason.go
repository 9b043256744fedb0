package zbxd

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
)

// The reason why an item failed can repeat its key's parameters, and with them
// secret macros: whole, in parts, or quoted anew. So it is masked word by word.

// parameters are those of the key that a reason is about. The zero value is an
// unknown key, as when a value travels by itemid.
type parameters struct {
	text  []byte // in lower case
	known bool
}

// parameters returns those of the passive check that the message answers.
func (m *message) parameters() parameters {
	if m == nil || m.answers == nil || m.request != requestKey && m.command != passiveChecks {
		return parameters{}
	}
	request := m.answers
	key := request.key()
	if len(key) == 0 || !request.readable() || len(key) >= minText-len("\r\n") || len(request.json.raw(fieldItemKey)) >= minText {
		return parameters{} // more than minText of it is not kept until the reply
	}
	return parametersOf(key)
}

// parametersOf returns those of a whole key.
func parametersOf(key []byte) parameters {
	_, text, _ := bytes.Cut(key, []byte("["))
	return parameters{bytes.ToLower(text), true}
}

// minQuoted is the length below which one word is part of another by chance.
const minQuoted = 4

// mayBeIn reports whether a word, in lower case, may repeat some of the parameters.
func (p parameters) mayBeIn(word []byte) bool {
	if !p.known {
		const errorNumber = 3 // digits
		return len(word) > errorNumber || slices.ContainsFunc(word, func(b byte) bool { return !isDigit(b) })
	}
	if len(word) >= minQuoted && bytes.Contains(p.text, word) {
		return true
	}
	for secret := range bytes.FieldsFuncSeq(p.text, isPunctuation) {
		for part := range bytes.FieldsFuncSeq(word, isPunctuation) {
			if bytes.Equal(part, secret) || len(secret) >= minQuoted && bytes.Contains(part, secret) {
				return true
			}
		}
	}
	return false
}

func isPunctuation(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }

// maskReason returns a copy of the same length, in which each word is hidden
// that is not a common one and may repeat a parameter.
func (d *dissector) maskReason(reason []byte, of parameters) []byte {
	reason = bytes.Clone(reason)
	from, to := secretPart(reason)
	d.hide(reason[from:to])
	for word := range bytes.FieldsSeq(reason) {
		word = bytes.TrimRight(bytes.TrimLeft(word, `"'([`), `"')].,:;`)
		lower := bytes.ToLower(word)
		if _, common := slices.BinarySearch(commonWords, string(lower)); !common && len(word) > 0 && of.mayBeIn(lower) {
			d.hide(word)
		}
	}
	return reason
}

// commonWords are those that agents, the C library and Go's build their complaints from.
var commonWords = slices.Sorted(strings.FieldsSeq(`
	a accept accepted accessible access active address agent allowed already an and any are argument as at
	authentication available bad be because been before broken buffer busy by call can can't cannot certificate
	check checks closed collected collector command configuration configured connect connection convert could
	counter create data deadline denied device dial directory disabled disk do does down due during empty enabled
	eof error errno establish exceeded execute executing execution exist exists exit expected expression failed
	fetch few fifth file files filesystem find first for format found fourth from function gathered gathering get
	has have host i/o in information input instance interface internal interrupted invalid io is it item items json
	key large limit line list log long lookup lost many match maximum memory metric missing mode monitored must name
	network no not number numeric object obtain occurred of on only open operation or out output parameter
	parameters parse path peer performance permission permissions permitted pipe plugin port process query range
	read reading received referred refused regular remote request required reset resolve resource response result
	route running script second server service shell should size socket space specified start started stat status
	string such suitable support supported syntax system tcp temporarily the third this time timed timeout to too
	type udp unable unavailable unexpected unknown unreachable unsupported up user using valid value values wait
	waiting was were when while with write wrong yet`))
