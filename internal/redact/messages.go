package redact

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// Message returns a copy without values and without the payload's bytes.
func Message(protocol string, m *dissect.Message) *dissect.Message {
	r := &dissect.Message{
		Number: m.Number, From: m.From, At: m.At, LastFrame: m.LastFrame, Kind: m.Kind, Length: m.Length, Packets: m.Packets,
		Compressed: m.Compressed, Incomplete: m.Incomplete, ErrorCode: m.ErrorCode, Failure: m.Failure, Latency: m.Latency,
	}
	if m.Detail != nil {
		r.Detail = &dissect.Detail{Carriers: m.Detail.Carriers}
	}
	switch protocol {
	case "mysql":
		if r.Summary = mysqlSummary(m); m.Detail != nil && m.Kind != "row" { // a row's fields bear any name
			r.Detail.Fields = mysqlFields(m.Detail.Fields, m.ErrorCode)
		}
	case "zabbix":
		if r.Summary = zabbixSummary(m); m.Detail != nil {
			r.Detail.Fields = zabbixFields(m.Detail.Fields, m.Kind == "request" || m.Kind == "response" || m.Kind == "data")
		}
	}
	if r.Summary == "" {
		r.Summary = spell.Count(m.Length, "byte") + ", redacted"
	}
	return r
}

var (
	okPart = regexp.MustCompile(`^(OK|EOF|[\d,]+ rows? affected|[\d,]+ warnings?|cursor open|last row sent|more results follow|` +
		`Rows matched: \d+  Changed: \d+  Warnings: \d+)$`)
	eventOpening  = regexp.MustCompile(`^[\w ]+, next position \d+`)
	columnType    = regexp.MustCompile(` [A-Z_0-9]+( UNSIGNED)?$`)
	missedPrepare = regexp.MustCompile(`^\((statement \d+ is not prepared on this connection|the prepare of statement \d+ was not captured)\)$`)
	zabbixPart    = regexp.MustCompile(`^(host [\w. -]+|version [\d.]+|[\d,]+ items?|JSON|XML|[\w.-]+\[\*\*\*\]|[a-z]+(\.[a-z_]+)+|` +
		`processed: \d+; failed: \d+; total: \d+; seconds spent: [\d.]+)$`)
)

// partsLike keeps those of a summary's parts that have a known form.
func partsLike(form *regexp.Regexp, summary string) []string {
	return slices.DeleteFunc(strings.Split(summary, ", "), func(part string) bool { return !form.MatchString(part) })
}

func mysqlSummary(m *dissect.Message) string {
	switch m.Kind {
	case "greeting", "ssl_request", "login", "auth_switch", "auth_data", "column_count", "prepare_ok", "file_end", "semi_sync_ack", "empty", "unknown":
		return m.Summary
	case "command":
		return command(m.Summary)
	case "ok", "eof":
		return strings.Join(partsLike(okPart, m.Summary), ", ")
	case "error":
		code, text, _ := strings.Cut(m.Summary, ": ")
		return code + ": " + Error(m.ErrorCode, text)
	case "column", "parameter":
		// SELECT 'x' names its column x.
		if m.Length < dissect.DefaultMaxText { // or the type may be cut off
			return Mark + columnType.FindString(m.Summary)
		}
	case "binlog_event":
		return eventOpening.FindString(m.Summary)
	}
	return ""
}

func command(summary string) string {
	name, arguments, _ := strings.Cut(summary, " ")
	switch name {
	case "COM_INIT_DB", "COM_CREATE_DB", "COM_DROP_DB", "COM_FIELD_LIST", "COM_CHANGE_USER", "COM_PROCESS_KILL", "COM_BINLOG_DUMP", "COM_BINLOG_DUMP_GTID", "command":
		return summary
	case "COM_STMT_EXECUTE", "COM_STMT_BULK_EXECUTE":
		arguments, _, _ = strings.Cut(arguments, " with ")
	case "COM_QUERY", "COM_STMT_PREPARE", "COM_STMT_SEND_LONG_DATA", "COM_STMT_CLOSE", "COM_STMT_RESET", "COM_STMT_FETCH":
	default:
		return name
	}
	return strings.TrimSpace(name + " " + statement(arguments))
}

func statement(text string) string {
	if missedPrepare.MatchString(text) {
		return text
	}
	return SQL(text)
}

func zabbixSummary(m *dissect.Message) string {
	first, rest, _ := strings.Cut(m.Summary, ", ")
	switch {
	case m.Failure, m.Kind == "not supported":
		return Reason(m.Summary)
	case m.Kind == "item key":
		return Key(m.Summary)
	case m.Kind == "configuration":
		return m.Summary
	case m.Kind == "data":
		return strings.Join(partsLike(zabbixPart, m.Summary), ", ")
	case m.Kind == "request":
		first = request(first)
	case m.Kind == "response":
		first = Reason(first)
	default:
		return ""
	}
	return strings.Join(append([]string{first}, partsLike(zabbixPart, rest)...), ", ")
}

var (
	// plainFields hold numbers of the protocol, or names. Below flagFields are the names of bits.
	plainFields = strings.Split("protocol,server version,connection id,character set,plugin,max packet size,user,database,meaning,"+
		"command,server id,host,port,position,statement,rows wanted,parameter,multiple statements,affected rows,warnings,code,SQLSTATE,"+
		"columns,definitions follow,schema,table,length,type,decimals,parameters,query attributes,acknowledgment wanted,time,size,next position,"+
		"note,log file,GTID,GTID set,checksum,binlog version,events have checksums,next file,oldest file needed,committed,XID,seconds taken,"+
		"payload size,uncompressed size,table id,ends its statement,one phase,file id,rows,further events", ",")
	flagFields = []string{"capabilities", "status", "flags"}

	// The members of Zabbix's JSON whose values are kept, and those of which only the names are.
	plainMembers = strings.Fields("request response host version variant clock ns id itemid hostid state delay timeout lastlogsize mtime port more config_revision")
	namedMembers = append(strings.Fields("data value info error key session host_metadata interface ip"), "history data")
	arrayIndex   = regexp.MustCompile(`^\[\d+\]$`)
)

func mysqlFields(fields []dissect.Field, errorCode int) (kept []dissect.Field) {
	for _, f := range fields {
		r := dissect.Field{Name: f.Name, Value: Mark}
		switch {
		case slices.Contains(flagFields, f.Name):
			r = f
		case slices.Contains(plainFields, f.Name):
			r.Value = f.Value
		case f.Name == "inner event":
			r.Value, r.Children = f.Value, mysqlFields(f.Children, errorCode)
		case f.Name == "SQL":
			r.Value = statement(f.Value)
		case f.Name == "message":
			r.Value = Error(errorCode, f.Value)
		}
		kept = append(kept, r)
	}
	return kept
}

// zabbixFields keeps the header, and the outline of a payload that is the protocol's own JSON.
func zabbixFields(fields []dissect.Field, outline bool) (kept []dissect.Field) {
	for _, f := range fields {
		switch {
		case f.Name == "header":
			kept = append(kept, f)
		case f.Name == "payload":
			what, _, _ := strings.Cut(f.Value, ", of which")
			if kept = append(kept, dissect.Field{Name: f.Name, Value: what}); outline {
				kept[len(kept)-1].Children = members(f.Children)
			}
		}
	}
	return kept
}

func members(fields []dissect.Field) (kept []dissect.Field) {
	for _, f := range fields {
		r := dissect.Field{Name: f.Name, Value: Mark}
		switch {
		case f.Children != nil && (f.Name == "data" || f.Name == "history data" || arrayIndex.MatchString(f.Name)):
			r.Value, r.Children = f.Value, members(f.Children)
		case f.Name == "key":
			r.Value = Key(f.Value)
		case slices.Contains(plainMembers, f.Name):
			r.Value = f.Value
		case !slices.Contains(namedMembers, f.Name):
			r.Name = Mark
		}
		kept = append(kept, r)
	}
	return kept
}
