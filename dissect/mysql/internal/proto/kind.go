// Package proto reads payloads into typed messages, under the names that the
// specification gives them. It holds no state and raises no finding.
package proto

// Kind is what a message is, by its place in the conversation.
type Kind uint8

func (k Kind) String() string { return kindNames[k] }

const (
	KindUnknown Kind = iota
	KindEmpty
	KindGreeting
	KindSSLRequest
	KindLogin
	KindAuthSwitch
	KindAuthData
	KindCommand
	KindOK
	KindErr
	KindEOF
	KindProgress
	KindColumnCount
	KindColumn
	KindParameter
	KindRow
	KindPrepareOK
	KindText
	KindFileRequest
	KindFileData
	KindFileEnd
	KindBinlogEvent
	KindSemiSyncAck
)

var kindNames = [...]string{
	KindUnknown: "unknown", KindEmpty: "empty", KindGreeting: "greeting", KindSSLRequest: "ssl_request", KindLogin: "login",
	KindAuthSwitch: "auth_switch", KindAuthData: "auth_data", KindCommand: "command", KindOK: "ok", KindErr: "error", KindEOF: "eof",
	KindProgress: "progress", KindColumnCount: "column_count", KindColumn: "column", KindParameter: "parameter", KindRow: "row",
	KindPrepareOK: "prepare_ok", KindText: "text", KindFileRequest: "file_request", KindFileData: "file_data", KindFileEnd: "file_end",
	KindBinlogEvent: "binlog_event", KindSemiSyncAck: "semi_sync_ack",
}
