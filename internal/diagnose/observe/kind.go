package observe

// Kind is one thing that can go wrong. Its prose is plain text in whole
// sentences, without line breaks.
type Kind struct {
	ID       string // such as "row_lock"
	Severity Severity
	Title    string // what happened, in at most 60 characters
	Shows    string // what shows it on the wire, with the thresholds
	Names    string // who or what an incident of this kind names
	Hint     string // what to do, with the setting or command, and the log line that it explains
}

// Severity says whether an incident did harm.
type Severity string

const (
	Problem Severity = "problem"
	Advice  Severity = "advice"
)

// Party is where to look first.
type Party string

const (
	Client  Party = "client"
	Server  Party = "server"
	Network Party = "network"
)
