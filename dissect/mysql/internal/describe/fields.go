package describe

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/sqltext"
)

// tree builds the fields of the one message that is taken apart.
type tree struct {
	m      *Message
	body   []byte
	fields []dissect.Field
}

func (t *tree) add(name, value string, children ...dissect.Field) {
	t.fields = append(t.fields, dissect.Field{Name: name, Value: value, Children: children})
}

func (t *tree) number(name string, n uint64) { t.add(name, strconv.FormatUint(n, 10)) }

// text adds a field unless it is empty.
func (t *tree) text(name string, value []byte) {
	if len(value) > 0 {
		t.add(name, wire.Cut(value, t.m.MaxText))
	}
}

func (t *tree) secret(name string, e proto.Extent) {
	value := wire.Mask + " (" + spell.Count(e.Length(), "byte") + ")"
	if t.m.ShowSecrets {
		value = quote(t.body[e.Start:e.End], t.m.MaxText)
	}
	if e.Length() > 0 {
		t.add(name, value)
	}
}

// flags adds a set of bits, with the name of each that is set.
func (t *tree) flags(name string, bits uint64, names []string) {
	var set []dissect.Field
	for bit := range 64 {
		if bits>>bit&1 != 0 && bit < len(names) {
			set = append(set, dissect.Field{Name: names[bit]})
		}
	}
	t.add(name, fmt.Sprintf("0x%04x", bits), set...)
}

var (
	capabilityNames = strings.Fields(`LONG_PASSWORD FOUND_ROWS LONG_FLAG CONNECT_WITH_DB NO_SCHEMA COMPRESS ODBC LOCAL_FILES
		IGNORE_SPACE PROTOCOL_41 INTERACTIVE SSL IGNORE_SIGPIPE TRANSACTIONS RESERVED SECURE_CONNECTION
		MULTI_STATEMENTS MULTI_RESULTS PS_MULTI_RESULTS PLUGIN_AUTH CONNECT_ATTRS PLUGIN_AUTH_LENENC_CLIENT_DATA CAN_HANDLE_EXPIRED_PASSWORDS SESSION_TRACK
		DEPRECATE_EOF OPTIONAL_RESULTSET_METADATA ZSTD_COMPRESSION_ALGORITHM QUERY_ATTRIBUTES MULTI_FACTOR_AUTHENTICATION CAPABILITY_EXTENSION SSL_VERIFY_SERVER_CERT REMEMBER_OPTIONS
		MARIADB_PROGRESS MARIADB_COM_MULTI MARIADB_STMT_BULK_OPERATIONS MARIADB_EXTENDED_METADATA MARIADB_CACHE_METADATA MARIADB_BULK_UNIT_RESULTS`)
	statusNames = strings.Fields(`IN_TRANS AUTOCOMMIT MORE_RESULTS MORE_RESULTS_EXISTS NO_GOOD_INDEX_USED NO_INDEX_USED CURSOR_EXISTS LAST_ROW_SENT
		DB_DROPPED NO_BACKSLASH_ESCAPES METADATA_CHANGED QUERY_WAS_SLOW PS_OUT_PARAMS IN_TRANS_READONLY SESSION_STATE_CHANGED ANSI_QUOTES`)
	columnFlagNames = strings.Fields(`NOT_NULL PRIMARY_KEY UNIQUE_KEY MULTIPLE_KEY BLOB UNSIGNED ZEROFILL BINARY
		ENUM AUTO_INCREMENT TIMESTAMP SET NO_DEFAULT_VALUE ON_UPDATE_NOW PART_KEY NUM`)
	executeFlagNames = strings.Fields(`CURSOR_READ_ONLY CURSOR_FOR_UPDATE CURSOR_SCROLLABLE PARAMETER_COUNT_AVAILABLE`)
)

// Fields takes the message apart.
func (m *Message) Fields() []dissect.Field {
	t := &tree{m: m, body: m.Head}
	switch m.Kind {
	case proto.KindGreeting:
		t.greeting()
	case proto.KindLogin, proto.KindSSLRequest:
		l, _ := proto.ParseLogin(m.Head, m.Length, m.Offered)
		t.flags("capabilities", uint64(l.Caps), capabilityNames)
		t.number("max packet size", l.MaxPacket)
		t.login(l)
	case proto.KindAuthSwitch:
		t.add("plugin", m.Plugin)
		t.secret("plugin data", proto.Extent{Start: min(len(m.Plugin)+2, len(m.Head)), End: len(m.Head)})
	case proto.KindAuthData:
		t.add("meaning", m.summarizeAuthData())
		t.secret("plugin data", proto.Extent{End: len(m.Head)})
	case proto.KindCommand:
		t.command()
	case proto.KindOK, proto.KindEOF:
		t.ok(int(m.Length))
	case proto.KindErr:
		e, _ := proto.ParseErr(m.Head)
		t.number("code", uint64(e.Code))
		t.text("SQLSTATE", e.State)
		t.add("message", m.Text)
	case proto.KindColumnCount:
		t.number("columns", m.Result.Width)
		t.add("definitions follow", strconv.FormatBool(!m.Result.Undefined))
	case proto.KindColumn, proto.KindParameter:
		t.column()
	case proto.KindRow:
		t.row()
	case proto.KindPrepareOK:
		p, _ := proto.ParsePrepareOK(m.Head)
		t.number("statement", uint64(p.ID))
		t.number("columns", uint64(p.Columns))
		t.number("parameters", uint64(p.Parameters))
		t.number("warnings", uint64(p.Warnings))
	case proto.KindBinlogEvent:
		t.event(m.Length)
	default:
		t.add(strings.ReplaceAll(m.Kind.String(), "_", " "), m.Summary())
	}
	return t.fields
}

func (t *tree) greeting() {
	g, _ := proto.ParseGreeting(t.body)
	t.number("protocol", uint64(g.Protocol))
	t.text("server version", g.Version)
	t.number("connection id", g.ConnectionID)
	t.secret("scramble", g.Scramble[0])
	t.flags("capabilities", uint64(g.Caps), capabilityNames)
	t.number("character set", uint64(g.Charset))
	t.flags("status", uint64(g.Status), statusNames)
	t.secret("scramble, continued", g.Scramble[1])
	t.text("plugin", g.Plugin)
}

func (t *tree) login(l proto.Login) {
	t.number("character set", uint64(l.Charset))
	t.text("user", t.m.Charsets.Client.Decode(l.User))
	t.secret("authentication data", l.Auth)
	t.text("database", t.m.Charsets.Client.Decode(l.Database))
	t.text("plugin", l.Plugin)
	var attributes []dissect.Field
	for c := wire.NewCursor(l.Attributes); c.Len() > 0; {
		name, value := proto.ReadLenencBytes(&c), t.m.plain(proto.ReadLenencBytes(&c), t.m.Charsets.Client)
		if sqltext.IsSecretName(name) && !t.m.ShowSecrets {
			value = []byte(wire.Mask)
		}
		attributes = append(attributes, dissect.Field{Name: wire.Cut(name, MaxName), Value: wire.Cut(value, t.m.MaxText)})
	}
	if attributes != nil {
		t.add("connection attributes", "", attributes...)
	}
}

func (t *tree) command() {
	code := t.body[0]
	t.add("command", fmt.Sprintf("%s (0x%02x)", proto.Commands[code].Name, code))
	switch code {
	case proto.ComQuery, proto.ComStmtPrepare:
		if q := proto.ParseQuery(t.body, t.m.Attributes); q.HasAttributes {
			attributes := t.m.ParameterFields(q.Attributes, 0, t.m.Charsets.Client)
			t.add("query attributes", strconv.Itoa(len(attributes)), attributes...)
		}
		t.add("SQL", t.m.Text)
	case proto.ComChangeUser:
		t.login(proto.ParseChangeUser(t.body, t.m.Caps))
	case proto.ComRegisterSlave:
		r := binlog.ParseRegisterSlave(t.body)
		t.number("server id", r.ServerID)
		t.text("host", r.Host)
		t.text("user", r.User)
		t.secret("password", r.Password)
		t.number("port", r.Port)
	case proto.ComBinlogDump, proto.ComBinlogDumpGTID:
		r := binlog.ParseDump(t.body)
		t.number("server id", r.ServerID)
		t.text("file", r.File)
		t.number("position", r.Position)
	case proto.ComStmtExecute, proto.ComStmtBulkExecute, proto.ComStmtLongData, proto.ComStmtClose, proto.ComStmtReset, proto.ComStmtFetch:
		t.statementUse()
	case proto.ComSetOption:
		t.add("multiple statements", strconv.FormatBool(len(t.body) > 1 && t.body[1] == 0))
	default:
		t.text("argument", []byte(t.m.summarizeArguments(t.body)))
	}
}

func (t *tree) statementUse() {
	c := wire.NewCursor(t.body)
	code, id := c.Byte(), c.Uint(4)
	t.number("statement", id)
	t.add("SQL", cmp.Or(t.m.Text, "("+MissedPrepare(uint32(id), t.m.AllPrepares)+")"))
	switch code {
	case proto.ComStmtExecute:
		t.flags("flags", c.Uint(1), executeFlagNames)
	case proto.ComStmtFetch:
		t.number("rows wanted", c.Uint(4))
	case proto.ComStmtLongData:
		t.number("parameter", c.Uint(2)+1)
	}
	parameters := t.m.Parameters
	for i := range parameters {
		parameters[i].Name = cmp.Or(parameters[i].Name, strconv.Itoa(i+1))
	}
	if len(parameters) > 0 {
		t.add("parameters", strconv.Itoa(len(parameters)), parameters...)
	}
}

func (t *tree) ok(length int) {
	p, _ := proto.ParseOK(t.body, length, t.m.protocol41())
	if !p.ClassicEOF {
		t.number("affected rows", p.Affected)
		t.number("last insert id", p.LastID)
	}
	t.flags("status", uint64(p.Status), statusNames)
	t.number("warnings", uint64(p.Warnings))
	t.text("info", []byte(t.m.info(p.Info)))
}

func (t *tree) column() {
	d, _ := proto.ParseColumn(t.body, t.m.protocol41())
	t.text("schema", t.m.Charsets.Results.Decode(d.Schema))
	t.text("table", t.m.Charsets.Results.Decode(d.Table))
	t.text("name", t.m.plain(d.Name, t.m.Charsets.Results))
	t.text("original name", t.m.plain(d.OriginalName, t.m.Charsets.Results))
	t.number("character set", uint64(d.Charset))
	t.number("length", d.Length)
	t.add("type", d.ValueType().String())
	t.flags("flags", uint64(d.Flags), columnFlagNames)
	t.number("decimals", uint64(d.Decimals))
}

func (t *tree) row() {
	for i, value := range t.m.rowValues(math.MaxInt) {
		name := "column " + strconv.Itoa(i+1)
		if names := t.m.Result.Names; i < len(names) {
			name = cmp.Or(names[i], name)
		}
		t.add(name, value.Value)
	}
}

func (t *tree) event(length int64) {
	e, _ := binlog.ParseEvent(t.body, length)
	if e.SemiSync {
		t.add("acknowledgment wanted", strconv.FormatBool(e.WantsAck))
	}
	t.add("time", time.Unix(int64(e.Timestamp), 0).UTC().Format(time.RFC3339))
	t.add("type", fmt.Sprintf("%s (%d)", e.Name(), e.Code))
	t.number("server id", e.ServerID)
	t.number("size", e.Size)
	t.number("next position", e.NextPosition)
	t.flags("flags", e.Flags, nil)
}
