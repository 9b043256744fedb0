package proto

import (
	"fmt"
)

// The commands that the code refers to. The table below has them all.
const (
	ComQuit            = 0x01
	ComInitDB          = 0x02
	ComQuery           = 0x03
	ComFieldList       = 0x04
	ComCreateDB        = 0x05
	ComDropDB          = 0x06
	ComProcessKill     = 0x0c
	ComChangeUser      = 0x11
	ComBinlogDump      = 0x12
	ComRegisterSlave   = 0x15
	ComStmtPrepare     = 0x16
	ComStmtExecute     = 0x17
	ComStmtLongData    = 0x18
	ComStmtClose       = 0x19
	ComStmtReset       = 0x1a
	ComSetOption       = 0x1b
	ComStmtFetch       = 0x1c
	ComBinlogDumpGTID  = 0x1e
	ComResetConnection = 0x1f
	ComStmtBulkExecute = 0xfa
)

// ReplyShape is what a command draws, besides an ERR.
type ReplyShape uint8

const (
	AnyReply ReplyShape = iota // not known
	NoReply
	OKReply      // OK, or an EOF in its place
	TextResult   // OK, a result set or a file request
	BinaryResult // OK or a result set
	PrepareReply
	FetchReply  // rows without definitions
	FieldsReply // definitions without a count
	TextReply   // bare text
	AuthReply
	BinlogReply
	ForeignReply // OK, and then another protocol
)

type Command struct {
	Code  uint8
	Name  string
	Reply ReplyShape
	// Least and Most bound the payload's length. Servers ignore surplus bytes,
	// so Most only serves to recognise a command; 0 is no bound.
	Least, Most int
	Long        bool // it can carry 16 MiB
	// Invalid is set if no server takes it from a client.
	Invalid bool
}

const NameLength = 1 << 10 // ample for a command that carries a few names

var (
	LoginCommand = Command{Name: "login", Reply: AuthReply}
	EmptyCommand = Command{Name: "empty command", Invalid: true}
	Commands     = commandTable([]Command{
		{Code: 0x00, Name: "COM_SLEEP", Invalid: true},
		{Code: ComQuit, Name: "COM_QUIT", Reply: NoReply, Most: 2},
		{Code: ComInitDB, Name: "COM_INIT_DB", Reply: OKReply, Most: NameLength},
		{Code: ComQuery, Name: "COM_QUERY", Reply: TextResult, Long: true},
		{Code: ComFieldList, Name: "COM_FIELD_LIST", Reply: FieldsReply, Most: NameLength},
		{Code: ComCreateDB, Name: "COM_CREATE_DB", Reply: OKReply, Most: NameLength},
		{Code: ComDropDB, Name: "COM_DROP_DB", Reply: OKReply, Most: NameLength},
		{Code: 0x07, Name: "COM_REFRESH", Reply: OKReply, Least: 2, Most: 5},
		{Code: 0x08, Name: "COM_SHUTDOWN", Reply: OKReply, Most: 5},
		{Code: 0x09, Name: "COM_STATISTICS", Reply: TextReply, Most: 1},
		{Code: 0x0a, Name: "COM_PROCESS_INFO", Reply: TextResult, Most: 1},
		{Code: 0x0b, Name: "COM_CONNECT", Invalid: true},
		{Code: ComProcessKill, Name: "COM_PROCESS_KILL", Reply: OKReply, Least: 5, Most: 9},
		{Code: 0x0d, Name: "COM_DEBUG", Reply: OKReply, Most: 1},
		{Code: 0x0e, Name: "COM_PING", Reply: OKReply, Most: 1},
		{Code: 0x0f, Name: "COM_TIME", Invalid: true},
		{Code: 0x10, Name: "COM_DELAYED_INSERT", Invalid: true},
		{Code: ComChangeUser, Name: "COM_CHANGE_USER", Reply: AuthReply, Least: 3, Most: MaxLogin},
		{Code: ComBinlogDump, Name: "COM_BINLOG_DUMP", Reply: BinlogReply, Least: 11, Most: NameLength},
		{Code: 0x13, Name: "COM_TABLE_DUMP", Invalid: true},
		{Code: 0x14, Name: "COM_CONNECT_OUT", Invalid: true},
		{Code: ComRegisterSlave, Name: "COM_REGISTER_SLAVE", Reply: OKReply, Least: 8, Most: NameLength},
		{Code: ComStmtPrepare, Name: "COM_STMT_PREPARE", Reply: PrepareReply, Long: true},
		{Code: ComStmtExecute, Name: "COM_STMT_EXECUTE", Reply: BinaryResult, Least: 10, Long: true},
		{Code: ComStmtLongData, Name: "COM_STMT_SEND_LONG_DATA", Reply: NoReply, Least: 7, Long: true},
		{Code: ComStmtClose, Name: "COM_STMT_CLOSE", Reply: NoReply, Least: 5, Most: 5},
		{Code: ComStmtReset, Name: "COM_STMT_RESET", Reply: OKReply, Least: 5, Most: 5},
		{Code: ComSetOption, Name: "COM_SET_OPTION", Reply: OKReply, Least: 3, Most: 5},
		{Code: ComStmtFetch, Name: "COM_STMT_FETCH", Reply: FetchReply, Least: 9, Most: 9},
		{Code: 0x1d, Name: "COM_DAEMON", Invalid: true},
		{Code: ComBinlogDumpGTID, Name: "COM_BINLOG_DUMP_GTID", Reply: BinlogReply, Least: 19},
		{Code: ComResetConnection, Name: "COM_RESET_CONNECTION", Reply: OKReply, Most: 1},
		{Code: 0x20, Name: "COM_CLONE", Reply: ForeignReply, Most: 1},
		{Code: 0x21, Name: "COM_SUBSCRIBE_GROUP_REPLICATION_STREAM", Reply: ForeignReply, Most: 1},
		{Code: ComStmtBulkExecute, Name: "COM_STMT_BULK_EXECUTE", Reply: BinaryResult, Least: 7, Long: true},
	})
)

func commandTable(known []Command) *[256]Command {
	table := new([256]Command)
	for code := range table {
		table[code] = Command{Code: uint8(code), Name: fmt.Sprintf("command 0x%02x", code), Invalid: true}
	}
	for _, c := range known {
		table[c.Code] = c
	}
	return table
}
