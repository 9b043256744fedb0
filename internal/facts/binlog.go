package facts

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
)

// A BinlogSource is a dissector that reports binlog events if it is asked to, before its first bytes.
type BinlogSource interface {
	ObserveEvents(*EventObserver)
}

// EventObserver says what is wanted of binlog events.
type EventObserver struct {
	// Receive, if set, takes each event, and may keep it.
	Receive func(*Event)
	// Contents asks for statements, tables and rows, and for the events of a compressed transaction.
	Contents bool
	// Room lends the memory that those take, for messages too, so that showing them changes no verdict.
	Room *dissect.Budget
}

// Event is a binlog event. What is not explained here is as in its record.
type Event struct {
	At      dissect.Frame // the first of its message
	Message int64

	Kind       string
	Code       int64
	ServerID   uint64
	Length     int64
	Compressed bool

	Written, Committed time.Time

	LogFile  string
	Position uint64
	GTID     string

	Database, Table, Query string
	Rows                   *int64
	Note                   string
}
