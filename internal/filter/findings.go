package filter

import (
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/report/record"
)

// Findings chooses among the findings of a finished audit.
type Findings struct {
	Keeps func(*record.Finding) bool
	// KeepsUnlisted is for those that the audit only counted, of which no more is
	// known than file, rule and severity. It is not sure if that is too little.
	KeepsUnlisted func(*record.Finding) (keeps, sure bool)
}

// Choose drops the other findings, from the counts of their files too, but leaves
// the summary to a merge. It returns how many it could not judge. Those stay
// counted, lest a fault pass for an all-clear.
func (s Findings) Choose(a *record.Audit) (unjudged int64) {
	type key struct{ file, rule string }
	listed, kept := map[key]int64{}, map[key]int64{}
	a.Findings = slices.DeleteFunc(a.Findings, func(f record.Finding) bool {
		k, keeps := key{f.File, f.Rule}, s.Keeps(&f)
		if listed[k]++; keeps {
			kept[k]++
		}
		return !keeps
	})
	for i := range a.Files {
		file := &a.Files[i]
		rules := []record.RuleCount{}
		for _, rule := range file.Rules {
			// A path that stands twice in a report shares its findings out in turn.
			k := key{file.File, rule.Rule}
			own := min(rule.Count, listed[k])
			count := min(own, kept[k])
			listed[k], kept[k] = listed[k]-own, kept[k]-count
			keeps, sure := s.KeepsUnlisted(&record.Finding{File: file.File, Rule: rule.Rule, Severity: rule.Severity})
			if keeps || !sure {
				count += rule.Count - own
			}
			if !sure {
				unjudged += rule.Count - own
			}
			switch rule.Severity {
			case dissect.Error:
				file.Errors -= rule.Count - count
			case dissect.Warning:
				file.Warnings -= rule.Count - count
			}
			if rule.Count = count; count > 0 {
				rules = append(rules, rule)
			}
		}
		file.Rules = rules
	}
	return unjudged
}
