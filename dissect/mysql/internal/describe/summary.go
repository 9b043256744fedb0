package describe

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/spell"
)

const statusLastRowSent = 0x0080

// Summary returns the message in a line.
func (m *Message) Summary() string {
	if m.Kind == proto.KindRow {
		return wire.Cut(m.appendRow(make([]byte, 0, 512)), m.MaxText)
	}
	text := m.summarize()
	return text[:len(wire.Head([]byte(text), m.MaxText))]
}

// Identity spells who a login asks for.
func Identity(user, database string) string {
	var parts []string
	if user != "" {
		parts = append(parts, "user "+user)
	}
	if database != "" {
		parts = append(parts, "database "+database)
	}
	return strings.Join(parts, ", ")
}

// MissedPrepare explains a statement id that is not known. allPrepares is as in [Message].
func MissedPrepare(id uint32, allPrepares bool) string {
	if allPrepares {
		return fmt.Sprintf("statement %d is not prepared on this connection", id)
	}
	return fmt.Sprintf("the prepare of statement %d was not captured", id)
}

func (m *Message) summarize() string {
	body := m.Head
	switch m.Kind {
	case proto.KindGreeting:
		g, _ := proto.ParseGreeting(body)
		return fmt.Sprintf("server %s, connection %d", g.ServerVersion(), g.ConnectionID)
	case proto.KindSSLRequest:
		return "TLS follows"
	case proto.KindLogin:
		return Identity(m.User, m.Database)
	case proto.KindAuthSwitch:
		return "use " + m.Plugin
	case proto.KindAuthData:
		return m.summarizeAuthData()
	case proto.KindCommand:
		return strings.TrimSuffix(proto.Commands[body[0]].Name+" "+m.summarizeArguments(body), " ")
	case proto.KindOK, proto.KindEOF:
		return m.summarizeOK()
	case proto.KindErr:
		e, _ := proto.ParseErr(body)
		return fmt.Sprintf("ERR %d: %s", e.Code, m.Text)
	case proto.KindProgress:
		p := proto.ParseProgress(body)
		return fmt.Sprintf("stage %d of %d, %.1f%%: %s", p.Stage, p.Stages, float64(p.Thousandths)/1000, p.Text)
	case proto.KindColumnCount:
		return spell.Count(m.Result.Width, "column")
	case proto.KindColumn, proto.KindParameter:
		d, _ := proto.ParseColumn(body, m.protocol41())
		return string(m.plain(d.Name, m.Charsets.Results)) + " " + d.ValueType().String()
	case proto.KindPrepareOK:
		p, _ := proto.ParsePrepareOK(body)
		return fmt.Sprintf("statement %d, %s, %s", p.ID, spell.Count(p.Parameters, "parameter"), spell.Count(p.Columns, "column"))
	case proto.KindText:
		return string(body)
	case proto.KindFileRequest:
		return "send " + string(m.plain(body[1:], m.Charsets.Client))
	case proto.KindFileEnd:
		return "end of the file"
	case proto.KindBinlogEvent:
		return m.summarizeEvents()
	case proto.KindSemiSyncAck:
		ack := wire.NewCursor(body[1:])
		position := ack.Uint(8)
		return fmt.Sprintf("received up to %s:%d", ack.Rest(), position)
	case proto.KindEmpty:
		return "an empty packet"
	case proto.KindUnknown:
		return "its place in the conversation is not known"
	}
	return spell.Count(m.Length, "byte")
}

func (m *Message) summarizeAuthData() string {
	switch {
	case m.From == dissect.Client:
	case bytes.Equal(m.Head, []byte{proto.MoreDataMarker, proto.FastAuthSuccess}):
		return "fast authentication succeeded"
	case bytes.Equal(m.Head, []byte{proto.MoreDataMarker, proto.FullAuthNeeded}):
		return "full authentication is needed"
	case bytes.Contains(m.Head, []byte("PUBLIC KEY")):
		return "the server's public key"
	}
	return spell.Count(m.Length, "byte") + " for the plugin"
}

func (m *Message) summarizeArguments(body []byte) string {
	switch body[0] {
	case proto.ComQuery, proto.ComStmtPrepare:
		return m.Text
	case proto.ComInitDB, proto.ComCreateDB, proto.ComDropDB, proto.ComFieldList:
		name, _, _ := bytes.Cut(body[1:], []byte{0})
		return string(m.Charsets.Client.Decode(name))
	case proto.ComChangeUser:
		return string(m.Charsets.Client.Decode(proto.ParseChangeUser(body, m.Caps).User))
	case proto.ComProcessKill:
		id := wire.NewCursor(body[1:])
		return fmt.Sprintf("connection %d", id.Uint(4))
	case proto.ComBinlogDump, proto.ComBinlogDumpGTID:
		r := binlog.ParseDump(body)
		if set := binlog.GTIDSet(r.GTIDs); set != "" {
			return fmt.Sprintf("as server id %d, all but %s", r.ServerID, set)
		}
		return fmt.Sprintf("from %s:%d, as server id %d", r.File, r.Position, r.ServerID)
	case proto.ComStmtExecute, proto.ComStmtBulkExecute, proto.ComStmtLongData, proto.ComStmtClose, proto.ComStmtReset, proto.ComStmtFetch:
		return m.summarizeStatementUse(body)
	}
	return ""
}

func (m *Message) summarizeStatementUse(body []byte) string {
	id, ok := proto.StatementID(body)
	switch {
	case !ok:
		return ""
	case !m.Prepared:
		return "(" + MissedPrepare(id, m.AllPrepares) + ")"
	case len(m.Parameters) == 0:
		return m.Text
	}
	return m.Text + " with " + joinValues(m.Parameters)
}

func (m *Message) summarizeOK() string {
	p, _ := proto.ParseOK(m.Head, int(m.Length), m.protocol41())
	parts := []string{strings.ToUpper(m.Kind.String())}
	if p.Affected > 0 {
		parts = append(parts, spell.Count(p.Affected, "row")+" affected")
	}
	if p.LastID > 0 {
		parts = append(parts, fmt.Sprintf("insert id %d", p.LastID))
	}
	if p.Warnings > 0 {
		parts = append(parts, spell.Count(int(p.Warnings), "warning"))
	}
	if p.Status&proto.StatusCursorExists != 0 {
		parts = append(parts, "cursor open")
	}
	if p.Status&statusLastRowSent != 0 {
		parts = append(parts, "last row sent")
	}
	if p.Status&proto.StatusMoreResults != 0 {
		parts = append(parts, "more results follow")
	}
	if len(p.Info) > 0 {
		parts = append(parts, m.info(p.Info))
	}
	return strings.Join(parts, ", ")
}

// info spells the text of an OK.
func (m *Message) info(text []byte) string {
	switch {
	case !isPasswordHash(text):
		return string(m.plain(text, m.Charsets.Results))
	case m.ShowSecrets:
		return "the server's proof " + string(text[1:])
	}
	return "the server's proof " + wire.Mask
}
