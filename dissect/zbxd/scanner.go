package zbxd

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math/bits"
)

// maxDepth is the deepest nesting that is followed. Zabbix's own messages stay below 10.
const maxDepth = 256

// field names a string that the scanner picks out of a message.
type field uint8

const (
	noField field = iota
	fieldRequest
	fieldResponse
	fieldInfo
	fieldError
	fieldHost
	fieldVersion
	fieldRedirect // its address
	// These come from the first element of "data".
	fieldItemHost
	fieldItemKey
	fieldItemValue
	fieldItemError
	fieldCount

	fieldData // an array, which is counted and not picked
	fieldName // a member's name, while it is being read
)

// span locates a picked string in [scanner.text].
type span struct {
	from, to int32
	found    bool
}

// scanner checks a JSON object that arrives in pieces, and picks a few strings
// out of it. Its memory does not depend on the object's size.
//
// No library will do: encoding/json and its faster rivals either want the whole
// document or pull from a reader, which takes a goroutine per connection, and
// they buffer each token, which here may be a gigabyte long.
type scanner struct {
	offset  int64  // bytes scanned; once stopped, of the byte that stopped it
	items   int64  // objects in the top-level "data" array
	refused int64  // those of them that have an "error", if everyItem is set
	text    []byte // the picked strings, still escaped
	maxText int    // the most bytes of each
	picks   [fieldCount]span
	mark    int32 // where in text the string being picked began

	arrays [maxDepth / 64]uint64 // a bit for each open bracket: set for '['
	depth  uint16

	state    state
	before   state   // what state was when the scan stopped
	culprit  [4]byte // the bytes from the one that stopped it
	culprits uint8

	section   field // the top-level member being read
	member    field // the innermost watched member being read
	picking   field
	watching  bool // names at this depth may be those of fields
	began     bool // the payload opens with '{'
	nested    bool // and holds an object or an array
	redirects bool // it has a "redirect", with or without an address
	everyItem bool // all elements of "data" are watched, which is slower than the first alone
}

func (s *scanner) valid() bool { return s.state == afterDocument || s.state == afterNUL }

func (s *scanner) scan(data []byte) {
	for len(data) > 0 && s.state < stateCount {
		n, next := s.run(data)
		if s.picking != noField {
			s.text = append(s.text, data[:min(n, s.maxText-(len(s.text)-int(s.mark)))]...)
		}
		if n < len(data) {
			if s.act(next); s.state < stateCount {
				n++
			}
		}
		s.offset += int64(n)
		data = data[n:]
	}
	s.culprits += uint8(copy(s.culprit[s.culprits:], data))
}

// run follows the grammar as far as the next byte that calls for action, and
// returns its index and the state that it leads to.
func (s *scanner) run(data []byte) (int, state) {
	t, now, watching := grammar, s.state, s.watching
	for i := 0; i < len(data); i++ {
		switch {
		case now == inName || now == inObject || now == inArray:
			i = skipText(data, i)
		case !watching && data[i] == '"' && (now == beforeFirstName || now == beforeName):
			i, now = skipMembers(data, i)
		}
		if i == len(data) {
			break
		}
		// Digits and spaces keep the state, so no lookup has to wait for the one before it.
		row := &t[now&127]
		for i+1 < len(data) && row[data[i]] == now {
			i++
		}
		next := row[data[i]]
		if next >= stateCount || watching && data[i] == '"' && now != inName+inEscape && now != inObject+inEscape {
			s.state = now
			return i, next
		}
		now = next
	}
	s.state = now
	return len(data), now
}

// skipMembers takes a short cut through the grammar from the quote that opens a
// name: past members of the form "name": "text", which are most of a message.
func skipMembers(data []byte, i int) (int, state) {
	for i < len(data) && data[i] == '"' {
		if i = skipText(data, i+1); i+2 >= len(data) || string(data[i:i+2]) != `":` {
			return i, inName
		}
		if i += 2; data[i] == ' ' {
			i++
		}
		if i == len(data) || data[i] != '"' {
			return i, inObject + beforeValue
		}
		if i = skipText(data, i+1); i+2 >= len(data) || string(data[i:i+2]) != `",` {
			return i, inObject
		}
		if i += 2; data[i] == ' ' {
			i++
		}
	}
	return i, beforeName
}

// skipText advances i, a word at a time, towards the next quote, backslash or
// control character.
func skipText(data []byte, i int) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for ; i+8 <= len(data); i += 8 {
		w := binary.LittleEndian.Uint64(data[i:])
		if hits := ((w ^ ones*'"' - ones) | (w ^ ones*'\\' - ones) | (w - ones*' ')) &^ w & highs; hits != 0 {
			return i + bits.TrailingZeros64(hits)/8
		}
	}
	return i
}

// act takes a bracket, a fault, or a quote at a depth that is being watched.
func (s *scanner) act(next state) {
	switch next {
	case openObject, openArray:
		next = s.push(next == openArray)
	case closeBracket:
		next = s.pop()
	case inName:
		s.picking, s.mark = fieldName, int32(len(s.text))
	case afterName:
		s.member = s.lookUp(unescape(s.text[s.mark:]))
		s.picking, s.text = noField, s.text[:s.mark]
	case inObject:
		if s.member < fieldCount && !s.picks[s.member].found { // receivers take the first of two
			s.picking, s.mark = s.member, int32(len(s.text))
		}
	case inObject + afterValue:
		if s.picking != noField {
			s.picks[s.picking] = span{s.mark, int32(len(s.text)), true}
			s.picking = noField
		}
	}
	s.before, s.state = s.state, next
}

func (s *scanner) push(array bool) state {
	if s.depth == maxDepth {
		return tooDeep
	}
	if s.depth == 1 {
		s.section, s.nested = s.member, true
	}
	word, bit := &s.arrays[s.depth/64], uint64(1)<<(s.depth%64)
	s.depth++
	if array {
		*word |= bit
		s.watching = false
		return beforeFirstElement
	}
	*word &^= bit
	if s.inItem() {
		s.items++
	}
	s.began = true
	s.watch()
	return beforeFirstName
}

func (s *scanner) pop() state {
	s.depth--
	switch top := s.depth - 1; {
	case s.depth == 0:
		s.watching = false
		return afterDocument
	case s.arrays[top/64]>>(top%64)&1 != 0:
		s.watching = false
		return inArray + afterValue
	}
	s.watch()
	return inObject + afterValue
}

// inItem reports whether the innermost bracket is an element of "data".
func (s *scanner) inItem() bool {
	return s.depth == 3 && s.section == fieldData && s.arrays[0]&2 != 0
}

// watch is called on entering an object, or on returning to one.
func (s *scanner) watch() {
	s.watching = s.depth == 1 || s.depth == 2 && s.section == fieldRedirect || (s.items == 1 || s.everyItem) && s.inItem()
}

func (s *scanner) lookUp(name []byte) field {
	switch s.depth {
	case 1:
		switch string(name) {
		case "request":
			return fieldRequest
		case "response":
			return fieldResponse
		case "info":
			return fieldInfo
		case "error":
			return fieldError
		case "host":
			return fieldHost
		case "version":
			return fieldVersion
		case "redirect":
			s.redirects = true
			return fieldRedirect
		case "data":
			return fieldData
		}
	case 2:
		if string(name) == "address" {
			return fieldRedirect
		}
	default:
		switch string(name) {
		case "host":
			return fieldItemHost
		case "key":
			return fieldItemKey
		case "value":
			return fieldItemValue
		case "error":
			s.refused++
			return fieldItemError
		}
	}
	return noField
}

func (s *scanner) has(f field) bool { return s.picks[f].found }

// get returns as much of a picked string as is always kept, and so may be judged
// by. It is empty if there was none.
func (s *scanner) get(f field) []byte { return unescape(s.short(f)) }

// whole returns all that was kept of a picked string, to show.
func (s *scanner) whole(f field) []byte { return unescape(s.raw(f)) }

func (s *scanner) raw(f field) []byte { return s.text[s.picks[f].from:s.picks[f].to] }

func (s *scanner) short(f field) []byte {
	raw := s.raw(f)
	return raw[:min(len(raw), minText)]
}

// shorten lets go of all that get would not return.
func (s *scanner) shorten() {
	var text []byte
	for f := range fieldCount {
		from := len(text)
		text = append(text, s.short(f)...)
		s.picks[f].from, s.picks[f].to = int32(from), int32(len(text))
	}
	s.text = text
}

// unescape decodes the inside of a valid string, which may be cut in an escape.
func unescape(raw []byte) []byte {
	if bytes.IndexByte(raw, '\\') < 0 {
		return raw
	}
	var text string
	for json.Unmarshal([]byte(`"`+string(raw)+`"`), &text) != nil {
		raw = raw[:max(bytes.LastIndexByte(raw, '\\'), 0)]
	}
	return []byte(text)
}
