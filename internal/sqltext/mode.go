package sqltext

import (
	"bytes"
	"unicode/utf8"
)

// A Mode is the settings by which a server splits text. The zero Mode is the
// default sql_mode, with UTF-8 or a character set of single bytes.
type Mode struct {
	NoBackslashEscapes, ANSIQuotes bool
	Pairs                          Pairs
	// Unsure is set if the settings may be others.
	Unsure bool
}

// Pairs names the character sets in which a character's second byte may look
// like ASCII, a backslash or a backtick included.
type Pairs uint8

const (
	NoPairs  Pairs = iota
	ShiftJIS       // and cp932
	GBK            // and Big5, and GB 18030, whose longer characters hold only digits
)

// hide returns text with each such second byte made one of a word, so that the
// lexer need not know of them.
func (p Pairs) hide(text []byte) string {
	if p == NoPairs {
		return string(text)
	}
	hidden := bytes.Clone(text)
	for i := 0; i+1 < len(hidden); i++ {
		first, second := hidden[i], hidden[i+1]
		katakana := p == ShiftJIS && 0xa0 <= first && first < 0xe0
		if first > 0x80 && first < 0xff && !katakana && second >= '@' {
			i++
			hidden[i] = 0x80
		}
	}
	return string(hidden)
}

// others returns the other modes that might split text differently.
func (m Mode) others(text []byte) (modes []Mode) {
	pairs := []Pairs{m.Pairs}
	if !utf8.Valid(text) {
		pairs = []Pairs{NoPairs, ShiftJIS, GBK}
	} else if m.Pairs != NoPairs {
		pairs = append(pairs, NoPairs)
	}
	escapes := bytes.IndexByte(text, '\\') >= 0
	for _, p := range pairs {
		for _, other := range []Mode{{Pairs: p}, {Pairs: p, NoBackslashEscapes: true}, {Pairs: p, ANSIQuotes: true}} {
			if other != m && (escapes || other == Mode{Pairs: p}) {
				modes = append(modes, other)
			}
		}
	}
	return modes
}
