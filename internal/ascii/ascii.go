// Package ascii recognises text that needs no escaping. Nearly all text is
// such, and a listing looks at gigabytes of it, so it reads a word at a time.
package ascii

const ones, highs = 0x0101010101010101, 0x8080808080808080

// Printable reports whether text has only the characters from space to tilde.
func Printable[T string | []byte](text T) bool {
	for len(text) >= 8 && unprintable(word(text)) == 0 {
		text = text[8:]
	}
	for i := range len(text) {
		if !printable(text[i]) {
			return false
		}
	}
	return true
}

// Unescaped returns how many bytes at the start of text are printable, and neither a double quote nor a backslash.
func Unescaped(text string) int {
	rest := text
	for ; len(rest) >= 8; rest = rest[8:] {
		if w := word(rest); unprintable(w)|equal(w, '"')|equal(w, '\\') != 0 {
			break
		}
	}
	n := len(text) - len(rest)
	for n < len(text) && printable(text[n]) && text[n] != '"' && text[n] != '\\' {
		n++
	}
	return n
}

func printable(c byte) bool { return ' ' <= c && c <= '~' }

// word is compiled to one load.
func word[T string | []byte](t T) uint64 {
	_ = t[7]
	return uint64(t[0]) | uint64(t[1])<<8 | uint64(t[2])<<16 | uint64(t[3])<<24 |
		uint64(t[4])<<32 | uint64(t[5])<<40 | uint64(t[6])<<48 | uint64(t[7])<<56
}

// unprintable is not 0 if any byte of w is below space or above tilde.
func unprintable(w uint64) uint64 { return ((w - ones*' ') | (w + ones) | w) & highs }

// equal is not 0 if any byte of w is c.
func equal(w uint64, c byte) uint64 {
	w ^= ones * uint64(c)
	return (w - ones) &^ w & highs
}
