package dissect

// Severity ranks findings.
type Severity string

const (
	Error   Severity = "error"   // a peer broke a rule, and the capture proves it
	Warning Severity = "warning" // worth acting on, but no proven violation
	Info    Severity = "info"
)

// Rule is one thing that is checked. Its prose is plain text in whole
// sentences, without line breaks.
type Rule struct {
	ID       string // such as "mysql.bad_sequence"
	Severity Severity
	Title    string // a phrase of at most 60 characters
	Meaning  string // what the protocol demands, and when the rule is raised
	Example  string // a few lines of bytes with remarks, at most 72 columns wide
	Hint     string // what to do, and the log line that it explains
	Causes   []Cause
}

// Cause is a known way to break a rule.
type Cause struct {
	ID      string
	Meaning string
	Hint    string // replaces the rule's
}

// Finding is one rule, broken or worth knowing, at one place.
type Finding struct {
	Rule    *Rule
	Cause   string // the ID of one of the rule's causes, or empty
	From    Side   // whose bytes or conduct it is about
	At      Position
	Message int64  // the number of the message concerned, or 0
	Detail  string // what was seen and what was expected, with numbers
	// Evidence lays out the bytes around an error, in stream order.
	Evidence []Span
	// Advice replaces the hint of the rule or cause, where the case has one of its own.
	Advice string
}

// Hint says what to do about the finding.
func (f Finding) Hint() string {
	if f.Advice != "" {
		return f.Advice
	}
	for _, c := range f.Rule.Causes {
		if c.ID == f.Cause && c.Hint != "" {
			return c.Hint
		}
	}
	return f.Rule.Hint
}

// Span is one box in a drawing of an error: a header, a body or a close.
type Span struct {
	Label  string // such as "packet 0"
	Bytes  string // a header in hex, such as "ff ff ff 00"; never payload
	Length int64  // of the body that follows Bytes, if any
	State  SpanState
}

// SpanState says what part a [Span] has in an error.
type SpanState string

const (
	SpanRight   SpanState = "right"
	SpanWrong   SpanState = "wrong"
	SpanMissing SpanState = "missing" // it was due and did not come
)
