package report

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/report/internal/table"
)

type ruleRecord struct {
	Rule     string           `json:"rule"`
	Severity dissect.Severity `json:"severity"`
	Title    string           `json:"title"`
	Meaning  string           `json:"meaning"`
	Example  string           `json:"example"`
	Hint     string           `json:"hint"`
	Causes   []causeRecord    `json:"causes"`
}

type causeRecord struct {
	ID      string `json:"cause"`
	Meaning string `json:"meaning"`
	Hint    string `json:"hint,omitempty"`
}

// Rules writes a catalogue. As a table, a catalogue of one rule explains it in full.
func (o Output) Rules(rules []*dissect.Rule) error {
	if o.isTable() {
		p := o.printer()
		table.Rules(p, rules)
		return p.Flush()
	}
	listing := encodedListing[ruleRecord](o, "rule")
	for _, r := range rules {
		rule := ruleRecord{r.ID, r.Severity, r.Title, r.Meaning, r.Example, r.Hint, nil}
		for _, cause := range r.Causes {
			rule.Causes = append(rule.Causes, causeRecord(cause))
		}
		listing.Add(&rule)
	}
	return listing.Close(false)
}
