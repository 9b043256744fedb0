package wire

import (
	"bytes"
	"cmp"
	"fmt"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/dissect"
)

// Mask stands in for a secret in text.
const Mask = "***"

// MaxText returns the length at which config cuts text.
func MaxText(config *dissect.Config) int {
	return cmp.Or(max(config.MaxText, 0), dissect.DefaultMaxText)
}

// Cut returns a copy of [Head].
func Cut(text []byte, limit int) string { return string(Head(text, limit)) }

// Head returns at most limit bytes of text, and does not split a UTF-8 character.
func Head(text []byte, limit int) []byte {
	if len(text) <= limit {
		return text
	}
	for n := limit; n >= 0 && n > limit-utf8.UTFMax; n-- {
		if utf8.RuneStart(text[n]) {
			return text[:n]
		}
	}
	return text[:limit]
}

// Hex spells bytes as "5a 42 58 44".
func Hex(data []byte) string { return fmt.Sprintf("% x", data) }

var httpOpenings = []string{"GET /", "POST /", "PUT /", "HEAD /", "DELETE /", "PATCH /", "OPTIONS ", "CONNECT ", "GET http", "POST http", "PRI * HTTP/2", "HTTP/1."}

// IsHTTP reports whether data opens an HTTP request or response.
func IsHTTP(data []byte) bool {
	for _, opening := range httpOpenings {
		if bytes.HasPrefix(data, []byte(opening)) {
			return true
		}
	}
	return false
}
