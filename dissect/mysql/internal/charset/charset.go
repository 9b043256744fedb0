// Package charset knows MySQL's character sets, and turns their text into UTF-8.
package charset

import (
	"bytes"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/pcapframes/pcapframes/internal/sqltext"
)

// A Set is a character set. The zero Set leaves bytes as they are: it is UTF-8,
// ASCII, binary, or one that is not known.
type Set uint8

type definition struct {
	name       string
	encoding   encoding.Encoding
	collations []uint16 // their ids in information_schema.COLLATIONS
	pairs      sqltext.Pairs
	wide       bool // ASCII is not itself
}

var (
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf32BE = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
)

var sets = []definition{
	{},
	{name: "latin1", encoding: charmap.Windows1252, collations: []uint16{5, 8, 15, 31, 47, 48, 49, 94}},
	{name: "latin2", encoding: charmap.ISO8859_2, collations: []uint16{2, 9, 21, 27, 77}},
	{name: "latin5", encoding: charmap.ISO8859_9, collations: []uint16{30, 78}},
	{name: "latin7", encoding: charmap.ISO8859_13, collations: []uint16{20, 41, 42, 79}},
	{name: "greek", encoding: charmap.ISO8859_7, collations: []uint16{25, 70}},
	{name: "hebrew", encoding: charmap.ISO8859_8, collations: []uint16{16, 71}},
	{name: "tis620", encoding: charmap.Windows874, collations: []uint16{18, 89}},
	{name: "koi8r", encoding: charmap.KOI8R, collations: []uint16{7, 74}},
	{name: "koi8u", encoding: charmap.KOI8U, collations: []uint16{22, 75}},
	{name: "macroman", encoding: charmap.Macintosh, collations: []uint16{39, 53}},
	{name: "cp850", encoding: charmap.CodePage850, collations: []uint16{4, 80}},
	{name: "cp852", encoding: charmap.CodePage852, collations: []uint16{40, 81}},
	{name: "cp866", encoding: charmap.CodePage866, collations: []uint16{36, 68}},
	{name: "cp1250", encoding: charmap.Windows1250, collations: []uint16{26, 34, 44, 66, 99}},
	{name: "cp1251", encoding: charmap.Windows1251, collations: []uint16{14, 23, 50, 51, 52}},
	{name: "cp1256", encoding: charmap.Windows1256, collations: []uint16{57, 67}},
	{name: "cp1257", encoding: charmap.Windows1257, collations: []uint16{29, 58, 59}},
	{name: "ujis", encoding: japanese.EUCJP, collations: []uint16{12, 91}},
	{name: "eucjpms", encoding: japanese.EUCJP, collations: []uint16{97, 98}},
	{name: "euckr", encoding: korean.EUCKR, collations: []uint16{19, 85}},
	{name: "gb2312", encoding: simplifiedchinese.GBK, collations: []uint16{24, 86}},
	{name: "sjis", encoding: japanese.ShiftJIS, collations: []uint16{13, 88}, pairs: sqltext.ShiftJIS},
	{name: "cp932", encoding: japanese.ShiftJIS, collations: []uint16{95, 96}, pairs: sqltext.ShiftJIS},
	{name: "gbk", encoding: simplifiedchinese.GBK, collations: []uint16{28, 87}, pairs: sqltext.GBK},
	{name: "gb18030", encoding: simplifiedchinese.GB18030, collations: []uint16{248, 249, 250}, pairs: sqltext.GBK},
	{name: "big5", encoding: traditionalchinese.Big5, collations: []uint16{1, 84}, pairs: sqltext.GBK},
	{name: "ucs2", encoding: utf16BE, collations: append(between(128, 151), 35, 90, 159), wide: true},
	{name: "utf16", encoding: utf16BE, collations: append(between(101, 124), 54, 55), wide: true},
	{name: "utf16le", encoding: utf16LE, collations: []uint16{56, 62}, wide: true},
	{name: "utf32", encoding: utf32BE, collations: append(between(160, 183), 60, 61), wide: true},
}

func between(first, last uint16) (ids []uint16) {
	for id := first; id <= last; id++ {
		ids = append(ids, id)
	}
	return ids
}

var byCollation = func() (table [256]Set) {
	for i, d := range sets {
		for _, id := range d.collations {
			table[id] = Set(i)
		}
	}
	return table
}()

// noPad is what MariaDB adds to a collation's id for its NO PAD variant.
const noPad = 0x400

// OfCollation returns the set of a collation's id, as a login or a column has it.
func OfCollation(id uint16) Set {
	if id &^= noPad; int(id) < len(byCollation) {
		return byCollation[id]
	}
	return 0
}

// Named returns the set of a name in lower case.
func Named(name string) Set {
	return Set(max(slices.IndexFunc(sets, func(d definition) bool { return d.name == name }), 0))
}

// Pairs returns what a lexer must know of the set.
func (s Set) Pairs() sqltext.Pairs { return sets[s].pairs }

// Wide reports whether ASCII text has other bytes in this set.
func (s Set) Wide() bool { return sets[s].wide }

// Decode returns text in UTF-8. Text that is not valid in the set, but for a
// last character that is cut short, is returned as it is, so that no byte is lost.
func (s Set) Decode(text []byte) []byte {
	if s == 0 || !s.Wide() && !slices.ContainsFunc(text, func(c byte) bool { return c >= utf8.RuneSelf }) {
		return text
	}
	decoded, err := sets[s].encoding.NewDecoder().Bytes(text)
	if _, single := sets[s].encoding.(*charmap.Charmap); !single {
		decoded = bytes.TrimSuffix(decoded, []byte(string(utf8.RuneError)))
	}
	if err != nil || len(decoded) == 0 || bytes.ContainsRune(decoded, utf8.RuneError) {
		return text
	}
	return decoded
}
