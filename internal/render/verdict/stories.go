package verdict

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

// A Story is an incident with all that it led to, each effect after its cause.
type Story []*record.Incident

// Stories groups the incidents of a diagnosis, problems first. Advice stands
// alone, even if a problem caused it.
func Stories(d *record.Diagnosis) (stories []Story) {
	for n := range d.Incidents {
		i := &d.Incidents[n]
		causes := func(c *record.Incident) bool { return c.ID == i.CausedBy && c.Severity == i.Severity }
		if last := len(stories) - 1; last >= 0 && slices.ContainsFunc(stories[last], causes) {
			stories[last] = append(stories[last], i)
		} else {
			stories = append(stories, Story{i})
		}
	}
	var problems, advice []Story
	for _, s := range stories {
		if s.IsProblem() {
			problems = append(problems, s)
		} else {
			advice = append(advice, s)
		}
	}
	return append(problems, advice...)
}

// IsProblem reports whether it is more than advice.
func (s Story) IsProblem() bool { return s[0].Severity == record.Problem }

// Cause returns the incident of the story that led to i, or nil.
func (s Story) Cause(i *record.Incident) *record.Incident {
	if n := slices.IndexFunc(s, func(c *record.Incident) bool { return c.ID == i.CausedBy }); n >= 0 {
		return s[n]
	}
	return nil
}

// Effects names the kinds that the first incident led to.
func (s Story) Effects() string {
	var kinds []string
	for _, i := range s[1:] {
		if !slices.Contains(kinds, i.Kind) {
			kinds = append(kinds, i.Kind)
		}
	}
	return words.Enumerate(kinds)
}

// Where says where to look first, by what the incident names.
func Where(i *record.Incident) string {
	var where string
	switch {
	case i.Party == "network" && i.Client != "" && i.Server != "":
		where = "network from " + i.Client + " to " + i.Server
	case i.Party == "network" && i.Client+i.Server != "":
		where = "network to " + cmp.Or(i.Server, i.Client)
	case i.Party == "client":
		where = words.Labelled("client", i.Client)
	case i.Party == "server":
		where = words.Labelled("server", i.Server)
	}
	return words.Join(words.Labelled("host", i.Host), where)
}

// When says from when to when an incident showed.
func When(i *record.Incident) string {
	if !words.Expressible(i.Time) {
		return ""
	}
	when := i.Time.UTC().Format(time.DateTime+".000") + " UTC"
	if words.Expressible(i.Until) && i.Until.After(i.Time) {
		when += ", for " + words.Duration(i.Until.UnixMicro()-i.Time.UnixMicro())
	}
	return when
}

// UnquotedQuery returns an incident's query, unless its sentences quote it already.
func UnquotedQuery(i *record.Incident) string {
	if query := strings.Join(strings.Fields(i.Query), " "); !strings.Contains(i.Culprit+i.Detail+i.Victims, query) {
		return query
	}
	return ""
}

// EvidencePlace says where to find a piece of evidence.
func EvidencePlace(e record.Evidence) string {
	return fmt.Sprintf("frame %d%s, stream %d", e.Frame, words.Choose(e.File == "", "", " of "+e.File), e.Stream)
}

// countStories says how many problems there are, and how much advice.
func countStories(d *record.Diagnosis) (problems, advice string) {
	var causes, effects, pieces int
	files := map[string]bool{}
	for _, s := range Stories(d) {
		if s.IsProblem() {
			causes, effects, files[s[0].File] = causes+1, effects+len(s)-1, true
		} else {
			pieces += len(s)
		}
	}
	if causes > 0 {
		problems = spell.Count(causes, "problem")
		if read := CountFiles(&d.Audit, WasRead); read > 1 && IsBatch(&d.Audit) {
			problems += " in " + spell.Number(len(files)) + " of " + spell.Count(read, "file")
		}
		if effects > 0 {
			problems += ", which led to " + spell.Number(effects) + " more"
		}
	}
	return problems, words.Choose(pieces > 0, spell.Count(pieces, "piece")+" of advice", "")
}
