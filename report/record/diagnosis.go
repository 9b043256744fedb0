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

// IncidentKind is one kind of incident.
type IncidentKind struct {
	// The kind's id, such as `row_lock`.
	Kind string `json:"kind"`
	// `problem` or `advice`, as a rule; an incident has its own.
	Severity string `json:"severity" values:"problem advice"`
	// What happened, in a phrase.
	Title string `json:"title"`
	// What shows it on the wire, with the thresholds.
	Shows string `json:"shows"`
	// Who or what an incident of this kind names.
	Names string `json:"names"`
	// What to do.
	Hint string `json:"hint"`
}
