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

// File is the result for one input.
type File struct {
	// Its path, or `-` for standard input.
	File string `json:"file"`
	// `ok`, `damaged` (read up to the damage), `unreadable`, or `skipped` (found in a directory, and no capture).
	Status FileStatus `json:"status" values:"ok damaged unreadable skipped"`
	// Why `status` is not `ok`.
	Reason string `json:"reason,omitempty"`
	// True if the run was interrupted before the file's end.
	Partial bool `json:"partial,omitempty"`
	// True if it was read with `--join`. A connection then counts in the file where it began.
	Joined bool `json:"joined,omitempty"`
	// True if it was skipped, but is an archive or the like, which may hold captures.
	MayHoldCaptures bool `json:"may_hold_captures,omitempty"`
	// The exact path in base64, if it is not UTF-8.
	FileBytes []byte `json:"file_bytes,omitempty"`
	// With `--join`, the directory if that was the one argument, or else the first file of the set.
	JoinedTo string `json:"joined_to,omitempty"`
	// The arguments that `show` needs to read it alike, such as `--keylog`.
	Flags []string `json:"flags,omitempty"`
	// The arguments that narrowed the audit.
	Filters []string `json:"filters,omitempty"`
	Totals
}

// Summary is the totals over all files of an audit.
type Summary struct {
	// Inputs, whatever their `status`.
	Files int64 `json:"files"`
	// True if the run, or one of those merged, was interrupted.
	Partial bool `json:"partial,omitempty"`
	Totals
}

// Totals is what was found and examined in one file, or in all.
type Totals struct {
	// The earliest frame's time.
	FirstTime time.Time `json:"first_time,omitzero"`
	// The latest frame's time.
	LastTime time.Time `json:"last_time,omitzero"`
	// Frames read.
	Frames int64 `json:"frames"`
	// TCP connections.
	Connections int64 `json:"connections"`
	// Messages decoded.
	Messages int64 `json:"messages"`
	// Exchanges decoded.
	Exchanges int64 `json:"exchanges"`
	// Findings of severity `error`, listed or not.
	Errors int64 `json:"errors"`
	// Findings of severity `warning`, listed or not.
	Warnings int64 `json:"warnings"`
	// TCP payload, with the bytes that the capture lacks.
	Bytes int64 `json:"bytes"`
	// The part of `bytes` that no rule was checked on.
	BytesNotExamined int64 `json:"bytes_not_examined"`
	// Connections by protocol.
	Protocols []ProtocolCount `json:"protocols"`
	// Findings by rule.
	Rules []RuleCount `json:"rules"`
	// `bytes_not_examined` by reason.
	NotExamined []ReasonCount `json:"not_examined"`
	// Exchanges whose `status` is `error`, logins aside.
	FailedRequests int64 `json:"failed_requests,omitempty"`
	// MySQL logins that were refused.
	FailedLogins int64 `json:"failed_logins,omitempty"`
	// Exchanges whose `status` is `unanswered`.
	UnansweredRequests int64 `json:"unanswered_requests,omitempty"`
	// Failed requests and logins by MySQL error code.
	ErrorCodes []CodeCount `json:"error_codes,omitempty"`
}

// CodeCount counts the exchanges that failed with one MySQL error code.
type CodeCount struct {
	// MySQL's error code.
	Code int `json:"code"`
	// Exchanges that failed with it.
	Count int64 `json:"count"`
}

// ProtocolCount counts the connections of one protocol.
type ProtocolCount struct {
	// `mysql`, `zabbix`, `other`, or `none` for a connection without payload.
	Protocol string `json:"protocol" values:"mysql zabbix other none"`
	// Connections of that protocol.
	Connections int64 `json:"connections"`
}

// RuleCount counts the findings of one rule.
type RuleCount struct {
	// The rule's id, such as `mysql.bad_sequence`.
	Rule string `json:"rule"`
	// `error`, `warning` or `info`.
	Severity dissect.Severity `json:"severity" values:"error warning info"`
	// Its findings, with those beyond the limit on findings listed.
	Count int64 `json:"count"`
}

// ReasonCount counts the bytes that were not examined for one reason.
type ReasonCount struct {
	// `not_captured` (lost, or cut by the snaplen), `no_boundary` (after a late start or a gap), `after_error`,
	// `encrypted`, `other_protocol`, `other_tls` (undecrypted, on a port that is not MySQL's or Zabbix's),
	// `over_limit` or `internal_fault`.
	Reason dissect.Reason `json:"reason" values:"not_captured no_boundary after_error encrypted other_protocol other_tls over_limit internal_fault"`
	// Bytes not examined for that reason.
	Bytes int64 `json:"bytes"`
}

// Finding is one rule, broken or worth knowing, at one place. One about a whole file names no connection.
type Finding struct {
	// The capture's path, or `-` for standard input. With `--join`, the file that holds the record's frame.
	File string `json:"file"`
	// The rule's id, such as `mysql.bad_sequence`.
	Rule string `json:"rule"`
	// `error`, `warning` or `info`.
	Severity dissect.Severity `json:"severity" values:"error warning info"`
	// Which of the rule's known causes it is, where that can be told.
	Cause string `json:"cause,omitempty"`
	// The connection's number in its file, from 0: Wireshark's `tcp.stream`.
	Stream *int64 `json:"stream,omitempty"`
	// `mysql`, `zabbix`, `other`, or `none` for a connection without payload.
	Protocol string `json:"protocol,omitempty" values:"mysql zabbix other none"`
	// Address and port of the end that connected, as `10.0.0.7:51234` or `[::1]:51234`.
	Client netip.AddrPort `json:"client,omitzero"`
	// Address and port of the end that accepted.
	Server netip.AddrPort `json:"server,omitzero"`
	// The side whose bytes or conduct it is about; for an error, the one at fault.
	From string `json:"from,omitempty" values:"client server"`
	// The number of the message concerned.
	Message int64 `json:"message,omitempty"`
	// The frame that shows it.
	Frame int64 `json:"frame,omitempty"`
	// The time of `frame`.
	Time time.Time `json:"time,omitzero"`
	// The place in the bytes that `from` sent, from 0.
	Offset *int64 `json:"offset,omitempty"`
	// What was seen and what was expected, for people.
	Detail string `json:"detail"`
	// What to do, and the log line that it explains, for people.
	Hint string `json:"hint"`
	// The headers and bodies around an error, in the order sent.
	Evidence []Span `json:"evidence,omitempty"`
}

// Span is one box in a drawing of an error.
type Span struct {
	// What it is, such as `packet 0`.
	Label string `json:"label"`
	// A header in hex.
	Bytes string `json:"bytes,omitempty"`
	// The length of the body after it.
	Length int64 `json:"length,omitempty"`
	// `right`, `wrong`, or `missing` if it was due and did not come.
	State dissect.SpanState `json:"state" values:"right wrong missing"`
}
