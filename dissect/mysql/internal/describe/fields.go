package describe

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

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
	offset int // just past the bytes of the latest field
}

func (t *tree) add(name, value string, children ...dissect.Field) added {
	t.fields = append(t.fields, dissect.Field{Name: name, Value: value, Children: children})
	return added{t, &t.fields[len(t.fields)-1]}
}

func (t *tree) number(name string, n uint64) added { return t.add(name, strconv.FormatUint(n, 10)) }

// text adds a field unless it is empty.
func (t *tree) text(name string, value []byte) added {
	if len(value) == 0 {
		return added{tree: t}
	}
	return t.add(name, wire.Cut(value, t.m.MaxText))
}

func (t *tree) secret(name string, e proto.Extent) {
	value := wire.Mask + " (" + spell.Count(e.Length(), "byte") + ")"
	if t.m.ShowSecrets {
		value = quote(t.body[e.Start:e.End], t.m.MaxText)
	}
	if e.Length() > 0 {
		t.add(name, value).at(e.Start, e.Length())
	}
}

// flags adds a set of bits, with the name of each that is set.
func (t *tree) flags(name string, bits uint64, names []string) added {
	var set []dissect.Field
	for bit := range 64 {
		if bits>>bit&1 != 0 && bit < len(names) {
			set = append(set, dissect.Field{Name: names[bit]})
		}
	}
	return t.add(name, fmt.Sprintf("0x%04x", bits), set...)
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
	// The tree has a copy, or a message that is only summarised would be allocated too.
	t := &tree{m: new(*m), body: m.Head}
	switch m.Kind {
	case proto.KindGreeting:
		t.greeting()
	case proto.KindLogin, proto.KindSSLRequest:
		t.handshakeResponse()
	case proto.KindAuthSwitch:
		t.add("plugin", m.Plugin).after(1, len(m.Plugin))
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
		t.number("code", uint64(e.Code)).after(1, 2)
		t.text("SQLSTATE", e.State).in(e.State)
		t.add("message", m.Text).in(e.Text)
	case proto.KindColumnCount:
		t.number("columns", m.Result.Width).lenenc()
		t.add("definitions follow", strconv.FormatBool(!m.Result.Undefined)).next(1)
	case proto.KindColumn, proto.KindParameter:
		t.column()
	case proto.KindRow:
		t.row()
	case proto.KindPrepareOK:
		p, _ := proto.ParsePrepareOK(m.Head)
		t.number("statement", uint64(p.ID)).after(1, 4)
		t.number("columns", uint64(p.Columns)).next(2)
		t.number("parameters", uint64(p.Parameters)).next(2)
		t.number("warnings", uint64(p.Warnings)).after(1, 2)
	case proto.KindBinlogEvent:
		t.event()
	default:
		t.add(strings.ReplaceAll(m.Kind.String(), "_", " "), m.Summary()).rest()
	}
	return t.fields
}

func (t *tree) greeting() {
	g, _ := proto.ParseGreeting(t.body)
	t.number("protocol", uint64(g.Protocol)).next(1)
	t.text("server version", g.Version).in(g.Version)
	t.number("connection id", g.ConnectionID).after(1, 4)
	t.secret("scramble", g.Scramble[0])
	t.flags("capabilities", uint64(g.Caps), capabilityNames).after(1, 2)
	t.number("character set", uint64(g.Charset)).next(1)
	t.flags("status", uint64(g.Status), statusNames).next(2)
	t.secret("scramble, continued", g.Scramble[1])
	t.text("plugin", g.Plugin).in(g.Plugin)
}

func (t *tree) handshakeResponse() {
	l, _ := proto.ParseLogin(t.body, t.m.Length, t.m.Offered)
	capabilities, maxPacket, charset := 4, 4, 1
	if l.Caps&t.m.Offered&proto.CapProtocol41 == 0 {
		capabilities, maxPacket, charset = 2, 3, 0
	}
	t.flags("capabilities", uint64(l.Caps), capabilityNames).next(capabilities)
	t.number("max packet size", l.MaxPacket).next(maxPacket)
	t.number("character set", uint64(l.Charset)).next(charset)
	t.login(l)
}

func (t *tree) login(l proto.Login) {
	t.text("user", t.m.Charsets.Client.Decode(l.User)).in(l.User)
	t.secret("authentication data", l.Auth)
	t.text("database", t.m.Charsets.Client.Decode(l.Database)).in(l.Database)
	t.text("plugin", l.Plugin).in(l.Plugin)
	var attributes []dissect.Field
	for c := wire.NewCursor(l.Attributes); c.Len() > 0; {
		start := c.Offset()
		name, value := proto.ReadLenencBytes(&c), t.m.plain(proto.ReadLenencBytes(&c), t.m.Charsets.Client)
		if sqltext.IsSecretName(name) && !t.m.ShowSecrets {
			value = []byte(wire.Mask)
		}
		attributes = append(attributes, dissect.Field{Name: wire.Cut(name, MaxName), Value: wire.Cut(value, t.m.MaxText),
			Offset: offsetIn(t.body, l.Attributes) + start, Length: c.Offset() - start})
	}
	if attributes != nil {
		t.add("connection attributes", "", attributes...).in(l.Attributes)
	}
}

func (t *tree) command() {
	code := t.body[0]
	t.add("command", fmt.Sprintf("%s (0x%02x)", proto.Commands[code].Name, code)).next(1)
	switch code {
	case proto.ComQuery, proto.ComStmtPrepare:
		q := proto.ParseQuery(t.body, t.m.Attributes)
		if q.HasAttributes {
			attributes := t.m.ParameterFields(q.Attributes, 0, t.m.Charsets.Client)
			t.add("query attributes", strconv.Itoa(len(attributes)), attributes...).next(len(t.body) - 1 - len(q.SQL))
		}
		t.add("SQL", t.m.Text).in(q.SQL)
	case proto.ComChangeUser:
		l := proto.ParseChangeUser(t.body, t.m.Caps)
		t.number("character set", uint64(l.Charset)).at(offsetIn(t.body, l.Database)+len(l.Database)+1, 2)
		t.login(l)
	case proto.ComRegisterSlave:
		r := binlog.ParseRegisterSlave(t.body)
		t.number("server id", r.ServerID)
		t.text("host", r.Host).in(r.Host)
		t.text("user", r.User).in(r.User)
		t.secret("password", r.Password)
		t.number("port", r.Port)
	case proto.ComBinlogDump, proto.ComBinlogDumpGTID:
		r := binlog.ParseDump(t.body)
		t.number("server id", r.ServerID)
		t.text("file", r.File).in(r.File)
		t.number("position", r.Position)
		t.text("GTID set", []byte(binlog.GTIDSet(r.GTIDs))).in(r.GTIDs)
	case proto.ComStmtExecute, proto.ComStmtBulkExecute, proto.ComStmtLongData, proto.ComStmtClose, proto.ComStmtReset, proto.ComStmtFetch:
		t.statementUse()
	case proto.ComSetOption:
		t.add("multiple statements", strconv.FormatBool(len(t.body) > 1 && t.body[1] == 0)).next(2)
	default:
		t.text("argument", []byte(t.m.summarizeArguments(t.body))).rest()
	}
}

func (t *tree) statementUse() {
	c := wire.NewCursor(t.body)
	code, id := c.Byte(), c.Uint(4)
	t.number("statement", id).next(4)
	t.add("SQL", cmp.Or(t.m.Text, "("+MissedPrepare(uint32(id), t.m.AllPrepares)+")"))
	switch code {
	case proto.ComStmtExecute:
		t.flags("flags", c.Uint(1), executeFlagNames).next(1)
	case proto.ComStmtFetch:
		t.number("rows wanted", c.Uint(4)).next(4)
	case proto.ComStmtLongData:
		t.number("parameter", c.Uint(2)+1).next(2)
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
	status, warnings := 3, 1 // an EOF has them the other way round
	if t.offset = 1; !p.ClassicEOF {
		t.number("affected rows", p.Affected).lenenc()
		t.number("last insert id", p.LastID).lenenc()
		status, warnings = t.offset, t.offset+2
	}
	t.flags("status", uint64(p.Status), statusNames).at(status, 2)
	t.number("warnings", uint64(p.Warnings)).at(warnings, 2)
	t.text("info", []byte(t.m.info(p.Info))).in(p.Info)
	if !p.ClassicEOF {
		set := proto.TrackedGTIDs(t.body)
		t.text("GTID set", set).in(set)
	}
}

func (t *tree) column() {
	d, _ := proto.ParseColumn(t.body, t.m.protocol41())
	t.text("schema", t.m.Charsets.Results.Decode(d.Schema)).in(d.Schema)
	t.text("table", t.m.Charsets.Results.Decode(d.Table)).in(d.Table)
	t.text("name", t.m.plain(d.Name, t.m.Charsets.Results)).in(d.Name)
	t.text("original name", t.m.plain(d.OriginalName, t.m.Charsets.Results)).in(d.OriginalName)
	t.offset = cmp.Or(d.Fixed, len(t.body))
	t.number("character set", uint64(d.Charset)).next(2)
	t.number("length", d.Length).next(4)
	t.add("type", d.ValueType().String()).next(1)
	t.flags("flags", uint64(d.Flags), columnFlagNames).next(2)
	t.number("decimals", uint64(d.Decimals)).next(1)
}

func (t *tree) row() {
	for i, value := range t.m.rowValues() {
		name := "column " + strconv.Itoa(i+1)
		if names := t.m.Result.Names; i < len(names) {
			name = cmp.Or(names[i], name)
		}
		t.add(name, value.Value).at(value.Offset, value.Length)
	}
}
