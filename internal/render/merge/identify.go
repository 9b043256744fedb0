package merge

import (
	"bytes"
	"encoding/json"
	"fmt"
)

// mistakes are the files that people hand to merge, by their first bytes.
var mistakes = []struct {
	what     string
	prefixes []string
}{
	// pcapng's magic is all white space, so its byte-order magic is looked for instead.
	{aCapture, []string{"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d"}},
	{"it is compressed; audit it if it is a capture, or else decompress it",
		[]string{"\x1f\x8b", "\x28\xb5\x2f\xfd", "\x04\x22\x4d\x18", "\xfd7zXZ", "BZh", "PK\x03\x04"}},
	{"it is HTML or XML", []string{"<"}},
	{"it looks like the output of --format csv", []string{"type,"}},
	{"it is a JSON array; give the reports one after another, as jq '.[]' does", []string{"["}},
	{"it is UTF-16 that lacks a byte order mark, or follows UTF-8; save it as UTF-8", []string{"{\x00", "\x00{", "\xff\xfe", "\xfe\xff"}},
	{"it is a message from standard error; save the report without 2>&1", []string{"pcapframes: "}},
}

const aCapture = "it is a capture, which audit reads"

// identify says what text is, which does not begin as a report does.
func identify(text []byte) string {
	if head := text[:min(len(text), 12)]; bytes.Contains(head, []byte("M<+\x1a")) || bytes.Contains(head, []byte("\x1a+<M")) {
		return aCapture
	}
	for _, m := range mistakes {
		for _, prefix := range m.prefixes {
			if bytes.HasPrefix(text, []byte(prefix)) {
				return m.what
			}
		}
	}
	line, _, _ := bytes.Cut(text, []byte("\n"))
	return fmt.Sprintf("it begins with %.40q instead of {", bytes.TrimSpace(line))
}

// lacking explains a JSON document without one of a report's parts.
func lacking(part string, document map[string]json.RawMessage) string {
	for _, listing := range []string{"connections", "messages", "exchanges", "stats", "rules"} {
		if document[listing] != nil {
			return "it lists " + listing + ", as another command does"
		}
	}
	return fmt.Sprintf("it has no %q", part)
}
