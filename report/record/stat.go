package record

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
)

// Stat is the exchanges of one query shape or Zabbix request, or of one group of `--by`, in all or in one interval.
type Stat struct {
	// `mysql` or `zabbix`. A group of `--by` that holds both has none.
	Protocol string `json:"protocol,omitempty" values:"mysql zabbix"`
	// The SQL without its literals, or the name of a command or request. Left out if `--by` does not name it.
	Shape string `json:"shape,omitempty"`
	// Exchanges.
	Count int64 `json:"count"`
	// Those whose `status` is `error`.
	Errors int64 `json:"errors"`
	// Rows returned by all of them.
	Rows int64 `json:"rows"`
	// The sum of their durations.
	TotalUS int64 `json:"total_us"`
	// The median duration, within 1%. Like the next three, it is left out if no exchange has a duration.
	P50US *int64 `json:"p50_us,omitempty"`
	// The 95th percentile, within 1%.
	P95US *int64 `json:"p95_us,omitempty"`
	// The 99th percentile, within 1%.
	P99US *int64 `json:"p99_us,omitempty"`
	// The longest duration, exactly.
	MaxUS *int64 `json:"max_us,omitempty"`
	// With `--interval`, the start of the interval in which the requests began.
	Time time.Time `json:"time,omitzero"`
	// True for the group of all that came beyond a limit. Its `shape` says so in words.
	Other bool `json:"other,omitempty"`

	// With `--by`, the exchanges' `file`.
	File string `json:"file,omitempty"`
	// With `--by`, their `stream`.
	Stream *int64 `json:"stream,omitempty"`
	// With `--by`, their `client`, without its port.
	Client string `json:"client,omitempty" holds:"address"`
	// With `--by`, their `server`.
	Server string `json:"server,omitempty" holds:"address"`
	// With `--by`, their `message`.
	Message *int64 `json:"message,omitempty"`
	// With `--by`, their `frame`.
	Frame *int64 `json:"frame,omitempty"`
	// With `--by`, their `command`.
	Command string `json:"command,omitempty"`
	// With `--by`, their `query`.
	Query string `json:"query,omitempty"`
	// With `--by`, their `parameters`, joined by commas.
	Parameters string `json:"parameters,omitempty"`
	// With `--by`, their `status`.
	Status dissect.Status `json:"status,omitempty" values:"ok error no_reply unanswered unknown"`
	// With `--by`, their `duration_us`.
	DurationUS *int64 `json:"duration_us,omitempty"`
	// With `--by`, their `affected_rows`.
	AffectedRows *int64 `json:"affected_rows,omitempty"`
	// With `--by`, their `error_code`.
	ErrorCode *int64 `json:"error_code,omitempty"`
	// With `--by`, their `error`.
	Error string `json:"error,omitempty"`
	// With `--by`, their `host`.
	Host string `json:"host,omitempty"`
	// With `--by`, their `processed`.
	Processed *int64 `json:"processed,omitempty"`
	// With `--by`, their `failed`.
	Failed *int64 `json:"failed,omitempty"`
	// With `--by`, their `note`.
	Note string `json:"note,omitempty"`
	// With `--by`, their `user`.
	User string `json:"user,omitempty"`
	// With `--by`, their `database`.
	Database string `json:"database,omitempty"`
	// With `--by`, their `in_transaction`.
	InTransaction *bool `json:"in_transaction,omitempty"`
	// With `--by`, their `first_byte_us`.
	FirstByteUS *int64 `json:"first_byte_us,omitempty"`
	// With `--by`, their `last_frame`.
	LastFrame *int64 `json:"last_frame,omitempty"`
	// With `--by`, their `last_file`.
	LastFile string `json:"last_file,omitempty"`
}

// Grouping is exchanges grouped by some of their fields, and perhaps over time.
type Grouping struct {
	By       []string      // the names of those fields
	Interval time.Duration // 0 if time is not divided
	Groups   []Group       // the largest total time first
	BoundsUS []int64       // of each [Period.Within], ascending
	Partial  bool
}

// Group is the exchanges that agree in the fields of a [Grouping].
type Group struct {
	Stat             // over the whole time
	Values  []string // of those fields as text; empty for one that is absent
	Periods []Period // in order, without empty ones
}

// Period is a group's sums in one interval.
type Period struct {
	Start                        time.Time // zero if time is not divided, or the exchanges have none
	Count, Errors, Rows, TotalUS int64
	Timed                        int64   // exchanges with a duration
	Within                       []int64 // those that took at most each of [Grouping.BoundsUS]
}
