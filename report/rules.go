package report

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/encode"
	"github.com/pcapframes/pcapframes/internal/render/table"
	"github.com/pcapframes/pcapframes/report/record"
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
func (o Output) Rules(rules []*dissect.Rule) error { return o.Catalogue(rules, nil) }

// Catalogue is [Output.Rules] with the kinds of incident. NDJSON and CSV keep to
// one type of record: they hold the kinds only if there are no rules.
func (o Output) Catalogue(rules []*dissect.Rule, kinds []record.IncidentKind) error {
	p := o.printer()
	switch {
	case o.isTable():
		table.Catalogue(p, rules, kinds)
	case len(kinds) > 0 && o.Format == JSON:
		encode.CatalogueJSON(p.Writer, ruleRecords(rules), kinds)
	case len(kinds) > 0 && len(rules) == 0:
		return writeAll(o, "kind", kinds)
	default:
		return writeAll(o, "rule", ruleRecords(rules))
	}
	return p.Flush()
}

func ruleRecords(rules []*dissect.Rule) (records []ruleRecord) {
	for _, r := range rules {
		rule := ruleRecord{r.ID, r.Severity, r.Title, r.Meaning, r.Example, r.Hint, nil}
		for _, cause := range r.Causes {
			rule.Causes = append(rule.Causes, causeRecord(cause))
		}
		records = append(records, rule)
	}
	return records
}

func writeAll[R any](o Output, recordType string, records []R) error {
	listing := encodedListing[R](o, recordType)
	for i := range records {
		listing.Add(&records[i])
	}
	return listing.Close(false)
}
