package main

import (
	"bytes"
	"fmt"
	"go/format"
	"strings"
)

const readersHeader = `// Code generated from report/record by go generate. DO NOT EDIT.

package field

import (
	"net/netip"
	"time"

	"github.com/pcapframes/pcapframes/report/record"
)
`

func readers(all declarations) ([]byte, error) {
	b := bytes.NewBufferString(readersHeader)
	for _, name := range topLevel {
		s := all[name]
		fmt.Fprintf(b, "\n// %[1]sRecord returns the fields of [record.%[1]s].\n", name)
		fmt.Fprintf(b, "func %[1]sRecord() *Record[record.%[1]s] {\ntype R = record.%[1]s\nreturn &Record[R]{%[2]q, []Field[R]{\n", name, s.recordType())
		for _, m := range all.flat(s) {
			fmt.Fprintf(b, "{Name: %q, Type: %s, Meaning: %q,", m.name, m.fieldType(), m.meaning)
			if len(m.values) > 0 {
				fmt.Fprintf(b, "\nValues: %#v,", m.values)
			}
			if m.holds == "number" {
				b.WriteString("\nNumeric: true,")
			}
			if m.fieldType() != "Nested" {
				b.WriteString("\n" + reader(&m))
			}
			b.WriteString("},\n")
		}
		b.WriteString("}}\n}\n")
	}
	return format.Source(b.Bytes())
}

// reader spells the function that reads a member of r.
func reader(m *member) string {
	in := "r." + m.goName
	read, pointer := in, strings.HasPrefix(m.goType, "*")
	if pointer {
		read = "value(" + in + ")"
	}
	var key, result, present string
	switch m.fieldType() {
	case "Text":
		key, result, present = "Text", "string", in+` != ""`
	case "Boolean":
		key, result, present = "Boolean", "bool", in
	case "Time":
		key, result, present = "Time", "time.Time", "expressible("+in+")"
	case "Address":
		key, result, present = "Address", "netip.AddrPort", in+".IsValid()"
	case "TextList":
		key, result, present = "List", "[]string", "len("+in+") > 0"
	default:
		key, result, present = "Integer", "int64", in+" != 0"
	}
	switch held := strings.TrimPrefix(m.goType, "*"); {
	case m.holds == "address":
		return fmt.Sprintf("Address: func(r *R) (netip.AddrPort, bool) { return parseAddress(%s) }", in)
	case held == "uint64":
		read = "signed(" + read + ")"
	case held != result:
		read = result + "(" + read + ")"
	}
	if pointer {
		present = in + " != nil"
	} else if !m.optional {
		present = "true"
	}
	return fmt.Sprintf("%s: func(r *R) (%s, bool) { return %s, %s }", key, result, read, present)
}
