package verdict

import (
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

// shownLimits is how many notices of a limit are spelt out.
const shownLimits = 5

// JudgeDiagnosis is [Judge] for a diagnosis.
func JudgeDiagnosis(d *record.Diagnosis) (Grade, string) {
	grade, sentence := judgeIncidents(d)
	if d.FilteredOut > 0 {
		grade, sentence = max(grade, Inconclusive), sentence+" The filters leave out "+spell.Count(d.FilteredOut, "incident")+"."
	}
	return markPartial(&d.Audit, grade, sentence)
}

func judgeIncidents(d *record.Diagnosis) (Grade, string) {
	s, caveats := &d.Summary, fileCaveats(&d.Audit)
	if len(d.Findings) > 0 {
		caveats = append(caveats, "a limit was reached")
	}
	problems, advice := countStories(d)
	if problems != "" {
		return Broken, problems + words.Labelled(", and", advice) + clause("; ", caveats) + "."
	}
	if sentence := nothingToJudge(&d.Audit, "", caveats); sentence != "" && advice == "" && d.FilteredOut == 0 {
		return Inconclusive, sentence
	}
	ours, encrypted := s.Bytes-foreign(&s.Totals), NotExamined(&s.Totals, dissect.Encrypted)
	if encrypted > 0 {
		caveats = append(caveats, words.Percent(encrypted, ours)+" of the traffic is encrypted")
	}
	if unseen := Unseen(&s.Totals) - encrypted; unseen > 0 {
		caveats = append(caveats, words.Percent(unseen, ours)+" of the traffic was not examined")
	}
	sentence := "No problem found" + words.Choose(s.Exchanges > 0, " in "+spell.Count(s.Exchanges, "exchange"), "") + " on " + spell.Count(Dissected(&s.Totals), "connection")
	if d.FilteredOut > 0 {
		sentence = "No problem within the filters"
	}
	sentence += clause(", but ", caveats) + "." + words.Choose(advice == "", "", " "+advice+".")
	if len(caveats) > 0 {
		return Inconclusive, sentence
	}
	return Clean, sentence
}

// Unexplained says, if nothing was found, which requests failed all the same.
func Unexplained(d *record.Diagnosis) []string {
	if d.FilteredOut > 0 || slices.ContainsFunc(d.Incidents, func(i record.Incident) bool { return i.Severity == record.Problem }) {
		return nil
	}
	return Failures(&record.Audit{Summary: d.Summary})
}

// Limits says which limits were reached.
func Limits(d *record.Diagnosis) (sentences []string) {
	for _, f := range d.Findings[:min(len(d.Findings), shownLimits)] {
		sentences = append(sentences, words.Choose(len(d.Files) > 1, f.File+": ", "")+f.Detail)
	}
	if more := len(d.Findings) - shownLimits; more > 0 {
		sentences = append(sentences, spell.Number(more)+" more: --format json has them.")
	}
	return sentences
}

// BlindSpots says what a diagnosis of these files could have missed, and why.
func BlindSpots(a *record.Audit) (sentences []string) {
	t := &a.Summary.Totals
	if NotExamined(t, dissect.Encrypted) > 0 {
		sentences = append(sentences, "Encrypted traffic is judged by its turns, sizes, timing and TCP alone. Its statements and errors are hidden.")
	}
	if NotExamined(t, dissect.NotCaptured) > 0 {
		sentences = append(sentences, "Bytes are missing from the capture. That is held against nobody, but a cause may be among them.")
	}
	for _, count := range t.Rules {
		switch count.Rule {
		case rules.Midstream.ID:
			sentences = append(sentences, spell.Count(count.Count, "connection")+" opened before the capture. Who logged in, and what was locked or prepared before then, is unknown.")
		case rules.OneSided.ID:
			sentences = append(sentences, "Only one direction of "+spell.Count(count.Count, "connection")+" was captured, so no request there can be matched with a reply.")
		case rules.Unsupported.ID:
			sentences = append(sentences, "Some frames are of a kind that is not decoded ('audit --rule "+count.Rule+"' says which).")
		}
	}
	return sentences
}
