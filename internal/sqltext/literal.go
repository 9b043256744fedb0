package sqltext

import "strings"

// quotedLength measures the string or identifier that s opens with a quote.
// One that does not close is longer than s.
func (m mode) quotedLength(s string) int {
	quote := m.openingQuote(s)
	for i := len(quote); i < len(s); i++ {
		switch {
		case s[i] == quote[0] && strings.HasPrefix(s[i:], quote):
			if i += len(quote); len(quote) > 1 || i == len(s) || s[i] != quote[0] {
				return i
			}
		case s[i] == '\\' && quote[0] != '`':
			i++
		}
	}
	return len(s) + 1
}

// openingQuote returns the quote that s opens with. That of a string inside
// another string is two bytes long, because it is escaped or doubled.
func (m mode) openingQuote(s string) string {
	if m.excerpt && len(s) > 2 && (s[0] == '\\' || s[0] == s[1] && s[2] != s[0] && !isDelimiter(s[2])) {
		return s[:2]
	}
	return s[:1]
}

// prefixedLength measures a literal such as x'ff', b'1', N'a', _utf8mb4'a' or
// _binary 0xff, whose prefix is s[:n]. It is 0 if s opens with none.
func (m mode) prefixedLength(s string, n int) int {
	if n == 1 && strings.IndexByte("xXbBnN", s[0]) >= 0 && strings.HasPrefix(s[1:], "'") {
		return 1 + m.quotedLength(s[1:])
	}
	if s[0] != '_' {
		return 0
	}
	n = span(s, n, func(c byte) bool { return c <= ' ' })
	switch value := s[n:]; {
	case value == "":
	case value[0] == '\'' || value[0] == '"':
		return n + m.quotedLength(value)
	case strings.HasPrefix(value, "0x") || strings.HasPrefix(value, "0b"):
		return span(s, n, isWordByte)
	case value[0] != '_':
		if prefixed := m.prefixedLength(value, 1); prefixed > 0 {
			return n + prefixed
		}
	}
	return 0
}

// numberLength measures the number that s opens with. It is 0 for a lone dot,
// and for a name that begins with digits, such as 2024_orders.
func numberLength(s string) int {
	n := span(s, 0, isDigit)
	fraction := false
	switch {
	case strings.HasPrefix(s, "0x"):
		n = span(s, 2, isHexDigit)
	case strings.HasPrefix(s, "0b"):
		n = span(s, 2, isDigit)
	default:
		if fraction = strings.HasPrefix(s[n:], "."); fraction {
			if n = span(s, n+1, isDigit); n == 1 {
				return 0
			}
		}
		n += exponentLength(s[n:])
	}
	if !fraction && n < len(s) && isWordByte(s[n]) {
		return 0
	}
	return n
}

func exponentLength(s string) int {
	if s == "" || s[0]|0x20 != 'e' {
		return 0
	}
	digits := 1
	if len(s) > 1 && (s[1] == '+' || s[1] == '-') {
		digits++
	}
	if n := span(s, digits, isDigit); n > digits || n == len(s) {
		return n
	}
	return 0
}
