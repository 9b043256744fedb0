package main

import (
	"fmt"
	"strconv"
	"strings"
)

// schema lays one out by hand, a field to a line, since people read them too.
func schema(s *structure, all declarations) []byte {
	return fmt.Appendf(nil, `{
  "$schema": "https://json-schema.org/draft/2020-12/schema",
  "title": "pcapframes %s record",
  "description": %q,
  "$comment": "This describes a whole record. One that was written with --fields has its type and may lack any other field, the required ones included.",
%s
}
`, s.recordType(), description(s), object(s, all, "  ", "#"))
}

// description turns "Stat is the exchanges of…" into "The exchanges of…".
func description(s *structure) string {
	text := strings.TrimPrefix(s.doc, s.name+" is ")
	return strings.ToUpper(text[:1]) + text[1:]
}

// object spells the members of the schema of s, which stands at a JSON pointer.
func object(s *structure, all declarations, indent, pointer string) string {
	var required, properties []string
	if pointer == "#" {
		required = append(required, "type")
		properties = append(properties, fmt.Sprintf(`"type": {"description": "The kind of record", "const": %q}`, s.recordType()))
	}
	inner := indent + "  "
	for _, m := range all.flat(s) {
		if !m.optional {
			required = append(required, m.name)
		}
		opening := fmt.Sprintf(`%q: {"description": %q, `, m.name, m.meaning)
		switch entry := all[strings.TrimPrefix(m.goType, "[]")]; entry {
		case nil:
			properties = append(properties, opening+scalar(&m)+"}")
		case s:
			properties = append(properties, fmt.Sprintf(`%s"type": "array", "items": {"$ref": %q}}`, opening, pointer))
		default:
			items := object(entry, all, inner+"  ", pointer+"/properties/"+m.name+"/items")
			properties = append(properties, opening+`"type": "array", "items": {`+"\n"+items+"\n"+inner+"}}")
		}
	}
	return indent + `"type": "object",` + "\n" + indent + `"required": ` + quoted(required) + ",\n" +
		indent + `"properties": {` + "\n" + inner + strings.Join(properties, ",\n"+inner) + "\n" + indent + "}"
}

func scalar(m *member) string {
	switch t := m.fieldType(); {
	case m.goType == "[]byte":
		return `"type": "string", "contentEncoding": "base64"`
	case m.goType == "netip.AddrPort":
		return `"type": "string", "pattern": ":[0-9]+$"`
	case t == "Time":
		return `"type": "string", "format": "date-time"`
	case t == "Boolean":
		return `"type": "boolean"`
	case t == "TextList":
		return `"type": "array", "items": {"type": "string"}`
	case m.holds == "signed":
		return `"type": "integer"`
	case t == "Integer", t == "Duration":
		return `"type": "integer", "minimum": 0`
	case len(m.values) > 0:
		// A later release may add values, so they are no enum.
		return `"type": "string", "examples": ` + quoted(m.values)
	}
	return `"type": "string"`
}

func quoted(names []string) string {
	list := make([]string, len(names))
	for i, name := range names {
		list[i] = strconv.Quote(name)
	}
	return "[" + strings.Join(list, ", ") + "]"
}
