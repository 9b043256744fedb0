package sqltext

import "strings"

// Fill returns a statement with its placeholders replaced by parameters, as far
// as they go. A parameter in quotes has its own quotes doubled, and no escapes.
//
// Outside quotes the result has no line break: comments that end with their line
// get brackets. A quote that the statement leaves open is closed.
func Fill(statement string, parameters []string) string {
	var out strings.Builder
	out.Grow(len(statement))
	for l := (lexer{rest: statement}); l.rest != ""; {
		before := l.rest
		t := l.next()
		writeBlanks(&out, before[:len(before)-len(l.rest)-len(t.text)])
		switch {
		case t.text == "?" && len(parameters) > 0:
			if s := out.String(); s != "" && isWordByte(s[len(s)-1]) {
				out.WriteByte(' ')
			}
			out.WriteString(asLiteral(parameters[0]))
			if parameters = parameters[1:]; l.rest != "" && isWordByte(l.rest[0]) {
				out.WriteByte(' ')
			}
		case l.open && t.text != "":
			out.WriteString(strings.TrimRight(t.text, `\`))
			out.WriteByte(t.text[max(strings.IndexAny(t.text, "'\"`"), 0)])
		default:
			out.WriteString(t.text)
		}
	}
	return strings.TrimSpace(out.String())
}

// writeBlanks writes what the lexer passed over between two tokens.
func writeBlanks(out *strings.Builder, s string) {
	for s != "" {
		var text string
		switch {
		case strings.HasPrefix(s, "/*") && !opensExecutable(s):
			text, s, _ = strings.Cut(s[2:], "*/")
			text = "/*" + text + "*/"
		case s[0] == '#', strings.HasPrefix(s, "--"):
			text, s, _ = strings.Cut(s, "\n")
			text = "/* " + strings.ReplaceAll(strings.TrimSpace(strings.TrimLeft(text, "#-")), "*/", "* /") + " */ "
		default:
			text, s = s[:1], s[1:]
		}
		for i := range len(text) {
			out.WriteByte(max(text[i], ' '))
		}
	}
}

// asLiteral makes sure that a parameter is one value, whatever its sender put in it.
func asLiteral(parameter string) string {
	if len(parameter) >= 2 && parameter[0] == '\'' {
		parameter = strings.ReplaceAll(parameter, `\`, `\\`)
	}
	value := strings.TrimPrefix(parameter, "-")
	l := lexer{rest: value}
	if t := l.next(); t.text == value && !l.open && (t.kind == literal || t.is("null") || t.is("default") || t.is("ignore")) {
		return parameter
	}
	return "'" + strings.NewReplacer(`\`, `\\`, "'", "''").Replace(parameter) + "'"
}
