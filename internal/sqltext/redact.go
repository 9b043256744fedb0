package sqltext

// SureShape is [Shaper.Shape] for text of which no value may show. Where quotes
// do not pair up, as with an unescaped apostrophe or under NO_BACKSLASH_ESCAPES,
// the inside of a string would pass for names: the shape then ends at the first string.
func (s *Shaper) SureShape(text string, cut bool) []byte {
	l, firstString, paired := lexer{rest: text, cut: cut}, -1, true
	for t := l.next(); t.kind != end && paired; t = l.next() {
		last := t.text[len(t.text)-1]
		if t.kind != literal || last != '\'' && last != '"' && !l.open {
			continue
		}
		if firstString < 0 {
			firstString = len(text) - len(l.rest) - len(t.text)
		}
		paired = (cut || !l.open) && (l.rest == "" || !isWordByte(l.rest[0]))
	}
	if !paired {
		text, cut = text[:firstString]+"'", true
	}
	return s.Shape(text, cut)
}
