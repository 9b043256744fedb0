package words

import (
	"fmt"
	"strings"

	"github.com/pcapframes/pcapframes/internal/terminal"
)

// Shell joins words into a command line for a POSIX shell, safe to display.
func Shell(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = shellQuote(word)
	}
	return strings.Join(quoted, " ")
}

// shellQuote makes one word of any bytes. Those that cannot be displayed need
// the $'...' form of POSIX.1-2024, which bash, zsh and ksh have long had.
func shellQuote(word string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+./:,@%="
	if word != "" && word[0] != '=' && strings.Trim(word, plain) == "" {
		return word
	}
	if terminal.Visible(word) == word {
		return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	var out strings.Builder
	for _, b := range []byte(word) {
		if b < ' ' || b > '~' || b == '\'' || b == '\\' {
			fmt.Fprintf(&out, `\%03o`, b)
		} else {
			out.WriteByte(b)
		}
	}
	return "$'" + out.String() + "'"
}
