package record

// Diagnosis is what went wrong in a set of files.
type Diagnosis struct {
	Incidents []Incident `json:"incidents"` // by capture; in each, problems first, and a cause before its effects
	// Audit says what was examined. Its findings are only the notices that a limit was reached.
	Audit
	// FilteredOut counts the incidents that filters left out.
	FilteredOut int `json:"-"`
}

// The severities of an [Incident].
const (
	Problem = "problem"
	Advice  = "advice"
)

// IncidentKind describes one thing that can go wrong.
type IncidentKind struct {
	Kind     string `json:"kind"`
	Severity string `json:"severity"` // as a rule; an incident has its own
	Title    string `json:"title"`
	Shows    string `json:"shows"` // what shows it on the wire
	Names    string `json:"names"` // who or what an incident names
	Hint     string `json:"hint"`
}
