// Package merge reads stored audits, and joins audits into one.
package merge

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/internal/render/encode"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// Audits returns one audit of all the files in the given ones. What it promises
// is said at report.Merge.
func Audits(audits ...*record.Audit) *record.Audit {
	merged := new(record.Audit)
	results := map[string][]*record.Audit{}
	var files, findings int
	for _, audit := range audits {
		files, findings = files+len(audit.Files), findings+len(audit.Findings)
		merged.Summary.Partial = merged.Summary.Partial || audit.Summary.Partial
		for path, result := range byPath(audit) {
			results[path] = append(results[path], result)
		}
	}
	merged.Files, merged.Findings = slices.Grow(merged.Files, files), slices.Grow(merged.Findings, findings)
	for _, path := range slices.Sorted(maps.Keys(results)) {
		for _, result := range distinct(results[path]) {
			merged.Files = append(merged.Files, result.Files...)
			merged.Findings = append(merged.Findings, result.Findings...)
		}
	}
	for i := range merged.Files {
		merged.Summary.Files++
		merged.Summary.Partial = merged.Summary.Partial || merged.Files[i].Partial
		addTotals(&merged.Summary.Totals, &merged.Files[i].Totals)
	}
	return merged
}

// byPath splits an audit into one for each path, with names as JSON holds them.
func byPath(a *record.Audit) map[string]*record.Audit {
	results := map[string]*record.Audit{}
	result := func(path string) *record.Audit {
		if results[path] == nil {
			results[path] = new(record.Audit)
		}
		return results[path]
	}
	for _, file := range a.Files {
		if !utf8.ValidString(file.File) {
			file.File, file.FileBytes = validUTF8(file.File), []byte(file.File)
		}
		file.JoinedTo = validUTF8(file.JoinedTo)
		file.Flags, file.Filters = allValidUTF8(file.Flags), allValidUTF8(file.Filters)
		r := result(file.File)
		r.Files = append(r.Files, file)
	}
	for _, finding := range a.Findings {
		finding.File = validUTF8(finding.File)
		r := result(finding.File)
		r.Findings = append(r.Findings, finding)
	}
	for _, r := range results {
		slices.SortStableFunc(r.Findings, func(a, b record.Finding) int { return cmp.Compare(a.Frame, b.Frame) })
	}
	return results
}

func allValidUTF8(texts []string) (valid []string) {
	for _, text := range texts {
		valid = append(valid, validUTF8(text))
	}
	return valid
}

// distinct chooses among the results for one path, in an order of their own.
func distinct(results []*record.Audit) []*record.Audit {
	partial := func(a *record.Audit) bool {
		return slices.ContainsFunc(a.Files, func(f record.File) bool { return f.Partial })
	}
	if complete := slices.DeleteFunc(slices.Clone(results), partial); len(complete) > 0 {
		results = complete
	}
	compare := func(a, b *record.Audit) int { return bytes.Compare(encode.Marshal(a), encode.Marshal(b)) }
	slices.SortFunc(results, compare)
	return slices.CompactFunc(results, func(a, b *record.Audit) bool { return compare(a, b) == 0 })
}

// validUTF8 spells each byte that is not UTF-8 as [terminal.Visible] does, so that text
// looks the same whether or not it has been through JSON.
func validUTF8(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	var out strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError {
			out.WriteString(terminal.Visible(text[:size]))
		} else {
			out.WriteString(text[:size])
		}
		text = text[size:]
	}
	return out.String()
}
