package record

import (
	"net/netip"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
)

// Audit is the verdict on a set of files. As JSON it is what `merge` reads.
type Audit struct {
	Files    []File    `json:"files"`
	Findings []Finding `json:"findings"`
	Summary  Summary   `json:"summary"`
}

// FileStatus says how far a file could be read.
type FileStatus string

// The statuses of a [File].
const (
	FileOK         FileStatus = "ok"         // read to its end, unless [File.Partial] is set
	FileDamaged    FileStatus = "damaged"    // read up to a cut or a corrupt record
	FileUnreadable FileStatus = "unreadable" // not read at all
	FileSkipped    FileStatus = "skipped"    // found in a directory, and no capture
)

// File is the result for one input. With --join, a connection counts in the
// file where it began, and a finding in the file that holds its frame.
type File struct {
	File    string     `json:"file"`
	Status  FileStatus `json:"status"`
	Reason  string     `json:"reason,omitempty"`  // why Status is not ok
	Partial bool       `json:"partial,omitempty"` // the run was interrupted before the file's end
	Joined  bool       `json:"joined,omitempty"`  // read with --join

	// MayHoldCaptures marks a skipped file that cannot be looked into, such as an archive.
	MayHoldCaptures bool `json:"may_hold_captures,omitempty"`

	// How the file was read, so that a merged report can still say it.
	FileBytes []byte   `json:"file_bytes,omitempty"` // the exact name, if it is not UTF-8
	JoinedTo  string   `json:"joined_to,omitempty"`  // with --join, the directory that was named, or else the set's first file
	Flags     []string `json:"flags,omitempty"`      // the arguments that `show` needs too, such as --keylog
	Filters   []string `json:"filters,omitempty"`    // the arguments that narrowed the audit
	Totals
}

// Summary adds up the files.
type Summary struct {
	Files   int64 `json:"files"`
	Partial bool  `json:"partial,omitempty"`
	Totals
}

// Totals is what was found and examined in one file, or in all.
type Totals struct {
	FirstTime   time.Time `json:"first_time,omitzero"`
	LastTime    time.Time `json:"last_time,omitzero"`
	Frames      int64     `json:"frames"`
	Connections int64     `json:"connections"`
	Messages    int64     `json:"messages"`
	Exchanges   int64     `json:"exchanges"`
	Errors      int64     `json:"errors"`
	Warnings    int64     `json:"warnings"`
	// Bytes is all TCP payload, missing bytes included.
	Bytes            int64 `json:"bytes"`
	BytesNotExamined int64 `json:"bytes_not_examined"`

	// Each list is sorted by its first field, and has no entry that counts 0.
	Protocols   []ProtocolCount `json:"protocols"`
	Rules       []RuleCount     `json:"rules"` // every finding, kept or not
	NotExamined []ReasonCount   `json:"not_examined"`

	// Exchanges that went wrong, which need not break a rule.
	FailedRequests     int64       `json:"failed_requests,omitempty"` // logins aside
	FailedLogins       int64       `json:"failed_logins,omitempty"`
	UnansweredRequests int64       `json:"unanswered_requests,omitempty"`
	ErrorCodes         []CodeCount `json:"error_codes,omitempty"` // sorted by code
}

// CodeCount counts the exchanges that failed with one MySQL error code.
type CodeCount struct {
	Code  int   `json:"code"`
	Count int64 `json:"count"`
}

// ProtocolCount counts the connections of one protocol.
type ProtocolCount struct {
	Protocol    string `json:"protocol"`
	Connections int64  `json:"connections"`
}

// RuleCount counts the findings of one rule.
type RuleCount struct {
	Rule     string           `json:"rule"`
	Severity dissect.Severity `json:"severity"`
	Count    int64            `json:"count"`
}

// ReasonCount counts the bytes that were not examined for one reason.
type ReasonCount struct {
	Reason dissect.Reason `json:"reason"`
	Bytes  int64          `json:"bytes"`
}

// Finding is one rule, broken or worth knowing, at one place. One about a file
// as a whole has no connection.
type Finding struct {
	File     string           `json:"file"`
	Rule     string           `json:"rule"`
	Severity dissect.Severity `json:"severity"`
	Cause    string           `json:"cause,omitempty"`
	Stream   *int64           `json:"stream,omitempty"`
	Protocol string           `json:"protocol,omitempty"`
	Client   netip.AddrPort   `json:"client,omitzero"`
	Server   netip.AddrPort   `json:"server,omitzero"`
	From     string           `json:"from,omitempty"`
	Message  int64            `json:"message,omitempty"`
	Frame    int64            `json:"frame,omitempty"`
	Time     time.Time        `json:"time,omitzero"`
	Offset   *int64           `json:"offset,omitempty"`
	Detail   string           `json:"detail"`
	Hint     string           `json:"hint"`
	Evidence []Span           `json:"evidence,omitempty"`
}

// Span is one box in a drawing of an error.
type Span struct {
	Label  string            `json:"label"`
	Bytes  string            `json:"bytes,omitempty"`
	Length int64             `json:"length,omitempty"`
	State  dissect.SpanState `json:"state"`
}
