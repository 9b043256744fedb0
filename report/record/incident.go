package record

import "time"

// Incident is one thing that went wrong, with who caused it and who suffered.
type Incident struct {
	File       string `json:"file"`
	ID         int    `json:"id"` // from 1 in its capture
	Kind       string `json:"kind"`
	Severity   string `json:"severity"`   // problem or advice
	Confidence string `json:"confidence"` // proven or likely
	Party      string `json:"party"`      // where to look first: client, server or network
	Title      string `json:"title"`

	// Client and Server are the culprit's ends. One has a port only if it stands for one socket.
	Client string `json:"client,omitempty"`
	Server string `json:"server,omitempty"`
	Stream *int64 `json:"stream,omitempty"`
	Query  string `json:"query,omitempty"`
	Host   string `json:"host,omitempty"`

	Time     time.Time `json:"time,omitzero"`
	Frame    int64     `json:"frame"`
	Until    time.Time `json:"until,omitzero"` // when it last shows
	Affected int64     `json:"affected"`
	CausedBy int       `json:"caused_by,omitempty"`

	Culprit  string     `json:"culprit,omitempty"` // in words, or why none can be named
	Detail   string     `json:"detail"`
	Victims  string     `json:"victims,omitempty"` // in words
	Hint     string     `json:"hint"`
	Evidence []Evidence `json:"evidence"`
	Waits    []Wait     `json:"waits,omitempty"` // for locks
}

// Evidence is a frame from which a claim can be checked.
type Evidence struct {
	File   string `json:"file,omitempty"` // with --join, if it is not the incident's
	Frame  int64  `json:"frame"`
	Stream int64  `json:"stream"`
	What   string `json:"what"`
}

// Wait is one connection's part in a lock: it held it, waited for it, or both.
type Wait struct {
	Stream int64     `json:"stream"`
	Client string    `json:"client"`
	Query  string    `json:"query,omitempty"`
	Time   time.Time `json:"time,omitzero"`
	Until  time.Time `json:"until,omitzero"`
	// Holds is set from taking a lock until giving it up. Otherwise the time is spent waiting.
	Holds bool `json:"holds,omitempty"`
	// WaitsFor is the stream that it waited for, if that is in the capture.
	WaitsFor  *int64 `json:"waits_for,omitempty"`
	ErrorCode int    `json:"error_code,omitempty"`
}
