package report

import (
	"bytes"
	"cmp"
	"maps"
	"reflect"
	"slices"
	"time"
	"unicode/utf8"
)

// Merge returns one audit of all the files in the given ones, in path order
// and with a new summary. Neither their order nor the way that the files are
// divided among them changes the result. It is also what completes a single
// audit whose files and findings were collected as they came.
//
// Results for the same path count once if they are equal, and a complete one
// replaces a partial one. Otherwise all are kept, since they may be different
// files on different hosts.
func Merge(audits ...*Audit) *Audit {
	merged := new(Audit)
	results := map[string][]*Audit{}
	for _, audit := range audits {
		merged.Summary.Partial = merged.Summary.Partial || audit.Summary.Partial
		for path, result := range audit.byPath() {
			results[path] = append(results[path], result)
		}
	}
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
func (a *Audit) byPath() map[string]*Audit {
	results := map[string]*Audit{}
	result := func(path string) *Audit {
		if results[path] == nil {
			results[path] = new(Audit)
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
		slices.SortStableFunc(r.Findings, func(a, b Finding) int { return cmp.Compare(a.Frame, b.Frame) })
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
func distinct(results []*Audit) []*Audit {
	partial := func(a *Audit) bool { return a.countFiles(func(f *File) bool { return f.Partial }) > 0 }
	if complete := slices.DeleteFunc(slices.Clone(results), partial); len(complete) > 0 {
		results = complete
	}
	compare := func(a, b *Audit) int {
		return bytes.Compare(appendValue(nil, reflect.ValueOf(a).Elem()), appendValue(nil, reflect.ValueOf(b).Elem()))
	}
	slices.SortFunc(results, compare)
	return slices.CompactFunc(results, func(a, b *Audit) bool { return compare(a, b) == 0 })
}

func addTotals(t *Totals, other *Totals) {
	include(t, other.FirstTime)
	include(t, other.LastTime)
	t.Frames += other.Frames
	t.Connections += other.Connections
	t.Messages += other.Messages
	t.Exchanges += other.Exchanges
	t.Errors += other.Errors
	t.Warnings += other.Warnings
	t.Bytes += other.Bytes
	t.BytesNotExamined += other.BytesNotExamined
	t.Protocols = addCounts(t.Protocols, other.Protocols, func(c *ProtocolCount) (string, *int64) { return c.Protocol, &c.Connections })
	t.Rules = addCounts(t.Rules, other.Rules, func(c *RuleCount) (string, *int64) { return c.Rule, &c.Count })
	t.NotExamined = addCounts(t.NotExamined, other.NotExamined, func(c *ReasonCount) (string, *int64) { return string(c.Reason), &c.Bytes })
}

func include(t *Totals, moment time.Time) {
	if !expressible(moment) {
		return
	}
	if t.FirstTime.IsZero() || moment.Before(t.FirstTime) {
		t.FirstTime = moment
	}
	if t.LastTime.IsZero() || moment.After(t.LastTime) {
		t.LastTime = moment
	}
}

// addCounts adds to sums, which are sorted by the name that parts returns.
func addCounts[C any](sums, counts []C, parts func(*C) (name string, n *int64)) []C {
	for _, count := range counts {
		name, n := parts(&count)
		i, found := slices.BinarySearchFunc(sums, name, func(sum C, name string) int {
			other, _ := parts(&sum)
			return cmp.Compare(other, name)
		})
		if found {
			_, sum := parts(&sums[i])
			*sum += *n
		} else {
			sums = slices.Insert(sums, i, count)
		}
	}
	return sums
}
