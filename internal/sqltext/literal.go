package sqltext

import "strings"

// quotedLength measures the string or identifier that s opens with a quote.
// One that does not close is longer than s.
func (m Mode) quotedLength(s string) int {
	quote, escapes := s[0], m.escapesIn(s[0])
	for i := 1; i < len(s); i++ {
		switch {
		case s[i] == quote:
			if i++; i == len(s) || s[i] != quote {
				return i
			}
		case s[i] == '\\' && escapes:
			i++
		}
	}
	return len(s) + 1
}

// escapesIn reports whether a backslash escapes between such quotes. In a name it never does.
func (m Mode) escapesIn(quote byte) bool {
	return !m.NoBackslashEscapes && (quote == '\'' || quote == '"' && !m.ANSIQuotes)
}

// unquote returns the value of a string, and for each of its bytes and its end
// the offset in s.
func (m Mode) unquote(s string) (value []byte, offsets []int) {
	i := strings.IndexAny(s, `'"`)
	if i < 0 {
		return nil, nil
	}
	quote := s[i]
	for i++; i < len(s) && (s[i] != quote || i+1 < len(s)); i++ {
		offsets = append(offsets, i)
		c := s[i]
		if i+1 < len(s) && (c == quote || c == '\\' && m.escapesIn(quote)) {
			i++
			if c = s[i]; strings.IndexByte("nrt", c) >= 0 {
				c = '\n' // white space, and the end of a comment
			}
		}
		value = append(value, c)
	}
	return value, append(offsets, i)
}

// prefixedLength measures a literal such as x'ff', b'1', N'a', _utf8mb4'a' or
// _binary 0xff, whose prefix is s[:n]. It is 0 if s opens with none.
func (m Mode) prefixedLength(s string, n int) int {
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
