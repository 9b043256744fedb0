package binlog

import (
	"cmp"
	"strconv"
)

// Type is an event's type code.
type Type uint8

// The types that are told from others of their kind.
const (
	ExecuteLoadQueryEvent  Type = 18
	RowsQueryEvent         Type = 29
	AnonymousGTIDEvent     Type = 34
	PartialUpdateRowsEvent Type = 39
	HeartbeatV2Event       Type = 41
	TaggedGTIDEvent        Type = 42
	MariaDBGTIDEvent       Type = 162
)

// Kind is a type without regard to its version, vendor and compression.
type Kind string

// The kinds whose bodies are read.
const (
	KindQuery              Kind = "query"
	KindRowsQuery          Kind = "rows_query"
	KindRotate             Kind = "rotate"
	KindIntVar             Kind = "intvar"
	KindIncident           Kind = "incident"
	KindRand               Kind = "rand"
	KindXAPrepare          Kind = "xa_prepare"
	KindBeginLoadQuery     Kind = "begin_load_query"
	KindAppendBlock        Kind = "append_block"
	KindUserVar            Kind = "user_var"
	KindFormatDescription  Kind = "format_description"
	KindXID                Kind = "xid"
	KindTableMap           Kind = "table_map"
	KindWriteRows          Kind = "write_rows"
	KindUpdateRows         Kind = "update_rows"
	KindDeleteRows         Kind = "delete_rows"
	KindHeartbeat          Kind = "heartbeat"
	KindGTID               Kind = "gtid"
	KindPreviousGTIDs      Kind = "previous_gtids"
	KindGTIDList           Kind = "gtid_list"
	KindBinlogCheckpoint   Kind = "binlog_checkpoint"
	KindTransactionPayload Kind = "transaction_payload"
)

const KindUnknown Kind = "unknown"

type traits uint8

const (
	aboutLog   traits = 1 << iota // it is part of no transaction
	extraData                     // version 2 of a row event
	compressed                    // by MariaDB's log_bin_compress
)

var types = [256]struct {
	name   string
	kind   Kind
	traits traits
}{
	1:  {"START_V3", "start", aboutLog},
	2:  {"QUERY", KindQuery, 0},
	3:  {"STOP", "stop", aboutLog},
	4:  {"ROTATE", KindRotate, aboutLog},
	5:  {"INTVAR", KindIntVar, 0},
	9:  {"APPEND_BLOCK", KindAppendBlock, 0},
	11: {"DELETE_FILE", "delete_file", 0},
	13: {"RAND", KindRand, 0},
	14: {"USER_VAR", KindUserVar, 0},
	15: {"FORMAT_DESCRIPTION", KindFormatDescription, aboutLog},
	16: {"XID", KindXID, 0},
	17: {"BEGIN_LOAD_QUERY", KindBeginLoadQuery, 0},
	18: {"EXECUTE_LOAD_QUERY", KindQuery, 0},
	19: {"TABLE_MAP", KindTableMap, 0},
	23: {"WRITE_ROWS_V1", KindWriteRows, 0},
	24: {"UPDATE_ROWS_V1", KindUpdateRows, 0},
	25: {"DELETE_ROWS_V1", KindDeleteRows, 0},
	26: {"INCIDENT", KindIncident, aboutLog},
	27: {"HEARTBEAT", KindHeartbeat, aboutLog},
	28: {"IGNORABLE", "ignorable", 0},
	29: {"ROWS_QUERY", KindRowsQuery, 0},
	30: {"WRITE_ROWS", KindWriteRows, extraData},
	31: {"UPDATE_ROWS", KindUpdateRows, extraData},
	32: {"DELETE_ROWS", KindDeleteRows, extraData},
	33: {"GTID", KindGTID, 0},
	34: {"ANONYMOUS_GTID", KindGTID, 0},
	35: {"PREVIOUS_GTIDS", KindPreviousGTIDs, aboutLog},
	36: {"TRANSACTION_CONTEXT", "transaction_context", 0},
	37: {"VIEW_CHANGE", "view_change", 0},
	38: {"XA_PREPARE", KindXAPrepare, 0},
	39: {"PARTIAL_UPDATE_ROWS", KindUpdateRows, extraData},
	40: {"TRANSACTION_PAYLOAD", KindTransactionPayload, 0},
	41: {"HEARTBEAT_V2", KindHeartbeat, aboutLog},
	42: {"GTID_TAGGED", KindGTID, 0},
	// MariaDB's own.
	160: {"ANNOTATE_ROWS", KindRowsQuery, 0},
	161: {"BINLOG_CHECKPOINT", KindBinlogCheckpoint, aboutLog},
	162: {"GTID", KindGTID, 0},
	163: {"GTID_LIST", KindGTIDList, aboutLog},
	164: {"START_ENCRYPTION", "start_encryption", aboutLog},
	165: {"QUERY_COMPRESSED", KindQuery, compressed},
	166: {"WRITE_ROWS_COMPRESSED_V1", KindWriteRows, compressed},
	167: {"UPDATE_ROWS_COMPRESSED_V1", KindUpdateRows, compressed},
	168: {"DELETE_ROWS_COMPRESSED_V1", KindDeleteRows, compressed},
	169: {"WRITE_ROWS_COMPRESSED", KindWriteRows, compressed | extraData},
	170: {"UPDATE_ROWS_COMPRESSED", KindUpdateRows, compressed | extraData},
	171: {"DELETE_ROWS_COMPRESSED", KindDeleteRows, compressed | extraData},
}

func (t Type) String() string {
	if name := types[t].name; name != "" {
		return name
	}
	return "type " + strconv.Itoa(int(t))
}

func (t Type) Kind() Kind          { return cmp.Or(types[t].kind, KindUnknown) }
func (t Type) Compressed() bool    { return types[t].traits&compressed != 0 }
func (t Type) InTransaction() bool { return types[t].traits&aboutLog == 0 }

// HasRows reports whether events of this type hold row images.
func (t Type) HasRows() bool {
	k := types[t].kind
	return k == KindWriteRows || k == KindUpdateRows || k == KindDeleteRows
}
