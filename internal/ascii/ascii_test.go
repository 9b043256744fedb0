package ascii

import (
	"bytes"
	"testing"
)

func TestEveryByteAtEveryPlace(t *testing.T) {
	const length = 19 // two words and a tail
	for _, filler := range []byte(" a~") {
		for c := range 256 {
			for at := range length {
				text := bytes.Repeat([]byte{filler}, length)
				text[at] = byte(c)
				shown, plain := 0x20 <= c && c < 0x7f, length
				if !shown || c == '"' || c == '\\' {
					plain = at
				}
				if Printable(text) != shown || Printable(string(text)) != shown || Unescaped(string(text)) != plain {
					t.Fatalf("%q: Printable is %t and Unescaped %d; want %t and %d", text, Printable(text), Unescaped(string(text)), shown, plain)
				}
			}
		}
	}
}
