package record

import "time"

// Event is a binlog event that was sent to a replica.
type Event struct {
	Place
	// The number of the message that carries it. The events of a compressed transaction share one.
	Message int64 `json:"message"`
	// The time of `frame`.
	Time time.Time `json:"time,omitzero"`
	// The frame where that message begins.
	Frame int64 `json:"frame"`
	// What it is, whatever the vendor, version and compression: `gtid`, `query`, `rows_query` (the statement of the rows
	// that follow), `table_map`, `write_rows`, `update_rows`, `delete_rows`, `xid` (a commit), `rotate`, `heartbeat`, and others.
	Kind string `json:"kind" values:"gtid query rows_query table_map write_rows update_rows delete_rows xid rotate heartbeat format_description previous_gtids gtid_list binlog_checkpoint transaction_payload xa_prepare intvar rand user_var begin_load_query append_block delete_file incident ignorable start stop start_encryption transaction_context view_change unknown"`
	// The type code in its header.
	Code int64 `json:"code"`
	// The server on which it was first written.
	ServerID uint64 `json:"server_id"`
	// The source's file that holds it, once a rotation or a heartbeat has named that.
	LogFile string `json:"log_file,omitempty"`
	// Where it begins in that file, or where its compressed transaction does. For a heartbeat, and for the rotation that
	// announces a file, where the stream stands. Left out if the source does not say.
	Position uint64 `json:"position,omitempty"`
	// That of its transaction, unless that is anonymous or its start was not captured.
	GTID string `json:"gtid,omitempty"`
	// The database of `table`, or a query's default one.
	Database string `json:"database,omitempty"`
	// The table of a table map or of rows, as `db.name`.
	Table string `json:"table,omitempty"`
	// The statement, with its secrets masked.
	Query string `json:"query,omitempty"`
	// How many rows it changes. A before-and-after pair is one. Left out if they could not be counted.
	Rows *int64 `json:"rows,omitempty"`
	// Its size in bytes, with header and checksum.
	Length int64 `json:"length"`
	// True if it is one of MariaDB's compressed events, or came out of a compressed transaction.
	Compressed bool `json:"compressed,omitempty"`
	// Its own time, in whole seconds by the clock of `server_id`. Left out for an event that is made up for the stream.
	Written time.Time `json:"written,omitzero"`
	// When its transaction committed, on the event that says so: the GTID, or in a log without those the XID.
	Committed time.Time `json:"committed,omitzero"`
	// From `written` to `time`. It is negative if the source's clock is ahead.
	LagUS *int64 `json:"lag_us,omitempty"`
	// Why it could not be read in full.
	Note string `json:"note,omitempty"`
}
