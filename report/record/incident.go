package record

import "time"

// Incident is one thing that went wrong, with who caused it and who suffered.
type Incident struct {
	// The capture's path, or `-` for standard input. With `--join`, the file that holds `frame`.
	File string `json:"file"`
	// Its number in its capture, from 1. Filters do not change it.
	ID int `json:"id"`
	// The kind's id, such as `row_lock`.
	Kind string `json:"kind"`
	// `problem` or `advice`.
	Severity string `json:"severity" values:"problem advice"`
	// `proven` if the bytes say it outright, or `likely` if it is inferred.
	Confidence string `json:"confidence" values:"proven likely"`
	// Where to look first: `client`, `server` or `network`.
	Party string `json:"party" values:"client server network"`
	// What happened, in a phrase.
	Title string `json:"title"`
	// The culprit's address, with its port if it is one connection. For `network`, the one host that suffers.
	Client string `json:"client,omitempty" holds:"address"`
	// The server's address, with its port if it is one service.
	Server string `json:"server,omitempty" holds:"address"`
	// The culprit's connection, if it is one.
	Stream *int64 `json:"stream,omitempty"`
	// The statement, shape or item key at the heart of it.
	Query string `json:"query,omitempty"`
	// The Zabbix host or proxy.
	Host string `json:"host,omitempty"`
	// When it first shows.
	Time time.Time `json:"time,omitzero"`
	// Where it first shows.
	Frame int64 `json:"frame"`
	// When it last shows.
	Until time.Time `json:"until,omitzero"`
	// Requests that failed or waited; connections, for the kinds that are about connections.
	Affected int64 `json:"affected"`
	// The `id` of the incident that led to this one.
	CausedBy int `json:"caused_by,omitempty"`
	// Who caused it, or why nobody can be named, for people.
	Culprit string `json:"culprit,omitempty"`
	// What happened, with numbers, for people.
	Detail string `json:"detail"`
	// Who suffered and how, for people.
	Victims string `json:"victims,omitempty"`
	// What to do, and the log line that it explains, for people.
	Hint string `json:"hint"`
	// A few frames from which the claim can be checked.
	Evidence []Evidence `json:"evidence"`
	// For locks, who held them and who waited. A long list is cut.
	Waits []Wait `json:"waits,omitempty"`
}

// Evidence is a frame from which a claim can be checked.
type Evidence struct {
	// With `--join`, the file that holds this frame, if it is not the incident's.
	File string `json:"file,omitempty"`
	// The frame.
	Frame int64 `json:"frame"`
	// Its connection.
	Stream int64 `json:"stream"`
	// What it shows.
	What string `json:"what"`
}

// Wait is one connection's part in a lock: it held it, waited for it, or both.
type Wait struct {
	// The connection.
	Stream int64 `json:"stream"`
	// Its client's address and port.
	Client string `json:"client"`
	// The statement that took the lock, or that waited.
	Query string `json:"query,omitempty"`
	// When it began to hold or to wait.
	Time time.Time `json:"time,omitzero"`
	// When that ended.
	Until time.Time `json:"until,omitzero"`
	// True if it held the lock in that time; otherwise it waited.
	Holds bool `json:"holds,omitempty"`
	// The stream that it waited for, if that is in the capture.
	WaitsFor *int64 `json:"waits_for,omitempty"`
	// The MySQL error that ended the wait.
	ErrorCode int `json:"error_code,omitempty"`
}
