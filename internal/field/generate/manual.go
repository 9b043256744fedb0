package main

import (
	"fmt"
	"regexp"
	"strings"
)

// marked is a comment that names a struct, and the table below it.
var marked = regexp.MustCompile(`<!-- fields of (\w+) -->\n(?:\|.*\n)*`)

var typeWords = map[string]string{
	"Text": "text", "Address": "text", "Integer": "integer", "Duration": "integer", "Boolean": "boolean",
	"Time": "time", "TextList": "list of text", "Nested": "list",
}

// withTables writes each marked table anew. The manual's prose speaks for the structs that one embeds.
func withTables(manual []byte, all declarations) []byte {
	return marked.ReplaceAllFunc(manual, func(old []byte) []byte {
		name := string(marked.FindSubmatch(old)[1])
		table := fmt.Appendf(nil, "<!-- fields of %s -->\n| Field | Type | Meaning |\n|---|---|---|\n", name)
		return appendRows(table, "", all[name], all)
	})
}

func appendRows(table []byte, prefix string, s *structure, all declarations) []byte {
	for _, m := range s.members {
		if m.embedded {
			continue
		}
		word := typeWords[m.fieldType()]
		if m.goType == "[]byte" {
			word = "text"
		}
		if m.optional {
			word += "?"
		}
		table = fmt.Appendf(table, "| `%s%s` | %s | %s |\n", prefix, m.name, word, strings.ReplaceAll(m.meaning, "|", `\|`))
		if entry := all[strings.TrimPrefix(m.goType, "[]")]; entry != nil && entry != s {
			table = appendRows(table, prefix+m.name+"[].", entry, all)
		}
	}
	return table
}
