// Package binlog reads what a replica asks for, and the events that it is sent.
package binlog

import (
	"strconv"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

const (
	// SemiSyncMarker opens the two bytes before a semi-synchronous event, and its acknowledgment.
	SemiSyncMarker = 0xef
	SemiSyncPrefix = 2
	// SizeEnd is the offset in a message just past the event's size.
	SizeEnd = 14
)

// Event is the header that all events share.
type Event struct {
	SemiSync, WantsAck        bool
	Timestamp, ServerID       uint64
	Code                      uint8
	Size, NextPosition, Flags uint64
}

func (e *Event) Name() string {
	if name := eventNames[e.Code]; name != "" {
		return name
	}
	return "type " + strconv.Itoa(int(e.Code))
}

// ParseEvent reports whether the event's size matches its message, which
// is also what tells the semi-sync marker from a timestamp's first byte.
func ParseEvent(body []byte, length int64) (Event, bool) {
	if len(body) > 2 && body[1] == SemiSyncMarker {
		if e := readHeader(body[1+SemiSyncPrefix:]); int64(e.Size) == length-1-SemiSyncPrefix {
			e.SemiSync, e.WantsAck = true, body[2]&1 != 0
			return e, body[0] == proto.OKMarker
		}
	}
	e := readHeader(body[1:])
	return e, body[0] == proto.OKMarker && e.Size > 0 && int64(e.Size) == length-1
}

func readHeader(data []byte) (e Event) {
	c := wire.NewCursor(data)
	e.Timestamp, e.Code, e.ServerID, e.Size, e.NextPosition, e.Flags = c.Uint(4), c.Byte(), c.Uint(4), c.Uint(4), c.Uint(4), c.Uint(2)
	return e
}

var eventNames = [256]string{
	1: "START_V3", 2: "QUERY", 3: "STOP", 4: "ROTATE", 5: "INTVAR", 9: "APPEND_BLOCK", 11: "DELETE_FILE", 13: "RAND", 14: "USER_VAR",
	15: "FORMAT_DESCRIPTION", 16: "XID", 17: "BEGIN_LOAD_QUERY", 18: "EXECUTE_LOAD_QUERY", 19: "TABLE_MAP",
	23: "WRITE_ROWS_V1", 24: "UPDATE_ROWS_V1", 25: "DELETE_ROWS_V1", 26: "INCIDENT", 27: "HEARTBEAT", 28: "IGNORABLE", 29: "ROWS_QUERY",
	30: "WRITE_ROWS", 31: "UPDATE_ROWS", 32: "DELETE_ROWS", 33: "GTID", 34: "ANONYMOUS_GTID", 35: "PREVIOUS_GTIDS", 36: "TRANSACTION_CONTEXT",
	37: "VIEW_CHANGE", 38: "XA_PREPARE", 39: "PARTIAL_UPDATE_ROWS", 40: "TRANSACTION_PAYLOAD", 41: "HEARTBEAT_V2", 42: "GTID_TAGGED",
	// MariaDB's own.
	160: "ANNOTATE_ROWS", 161: "BINLOG_CHECKPOINT", 162: "GTID", 163: "GTID_LIST", 164: "START_ENCRYPTION", 165: "QUERY_COMPRESSED",
	166: "WRITE_ROWS_COMPRESSED_V1", 167: "UPDATE_ROWS_COMPRESSED_V1", 168: "DELETE_ROWS_COMPRESSED_V1",
	169: "WRITE_ROWS_COMPRESSED", 170: "UPDATE_ROWS_COMPRESSED", 171: "DELETE_ROWS_COMPRESSED",
}
