package describe

import (
	"fmt"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
	"github.com/pcapframes/pcapframes/internal/sqltext"
)

var eventFlagNames = strings.Fields(`BINLOG_IN_USE FORCED_ROTATE THREAD_SPECIFIC SUPPRESS_USE UPDATE_TABLE_MAP_VERSION ARTIFICIAL RELAY_LOG IGNORABLE
	NO_FILTER MTS_ISOLATE`)

func (o Options) eventFields(e *binlog.Event) []dissect.Field {
	t := &tree{m: &Message{Options: o}, body: e.Head}
	written := "none"
	if e.Timestamp != 0 {
		written = e.Time().Format(time.RFC3339)
	}
	t.add("time", written).next(4)
	t.add("type", fmt.Sprintf("%s (%d)", e.Type, e.Type)).next(1)
	t.number("server id", e.ServerID).next(4)
	t.number("size", e.Size).next(4)
	t.number("next position", e.NextPosition).next(4)
	t.flags("flags", e.Flags, eventFlagNames).next(2)
	t.text("note", []byte(e.Flaw))
	t.text("log file", []byte(e.LogFile))
	if gtid := t.text("GTID", []byte(e.GTID)); e.Type.Kind() == binlog.KindGTID {
		gtid.in(e.Body)
	}
	if t.offset = binlog.HeaderLength; e.Flaw == "" {
		t.eventBody(e)
	} else if e.Type.HasRows() {
		t.rowsHeader(e)
	}
	if sql := t.text("SQL", []byte(o.EventSQL(e))); !e.Type.Compressed() {
		sql.in(e.Statement.SQL)
	}
	if e.Verified {
		t.add("checksum", "CRC32, correct").at(int(e.Size)-binlog.ChecksumLength, binlog.ChecksumLength)
	}
	return t.fields
}

func (t *tree) eventBody(e *binlog.Event) {
	switch c := wire.NewCursor(e.Body); e.Type.Kind() {
	case binlog.KindFormatDescription:
		f, _ := binlog.ParseFormatDescription(e.Body)
		t.number("binlog version", f.BinlogVersion).next(2)
		t.text("server version", f.ServerVersion).in(f.ServerVersion)
		if checksums := t.add("events have checksums", fmt.Sprint(f.CRC32)); f.Trailer {
			checksums.at(int(e.Size)-binlog.ChecksumLength-1, 1)
		}
	case binlog.KindRotate:
		to, _ := binlog.ParseRotate(e.Body)
		t.number("position", to.Position).next(8)
		t.text("next file", to.File).in(to.File)
	case binlog.KindHeartbeat:
		t.number("position", e.Position)
	case binlog.KindBinlogCheckpoint:
		file := binlog.ParseCheckpoint(e.Body)
		t.text("oldest file needed", file).in(file)
	case binlog.KindGTID:
		if !e.Committed.IsZero() {
			t.add("committed", e.Committed.Format(time.RFC3339Nano))
		}
	case binlog.KindPreviousGTIDs:
		t.text("GTID set", []byte(binlog.GTIDSet(e.Body))).in(e.Body)
	case binlog.KindGTIDList:
		t.text("GTID set", []byte(binlog.GTIDList(e.Body))).in(e.Body)
	case binlog.KindXID:
		t.number("XID", c.Uint(8)).next(8)
	case binlog.KindIntVar:
		const lastInsertID = 1
		name := "insert id"
		if c.Byte() == lastInsertID {
			name = "last insert id"
		}
		t.number(name, c.Uint(8)).after(1, 8)
	case binlog.KindIncident:
		t.number("code", c.Uint(2)).next(2)
		text := c.Bytes(c.Uint(1))
		t.text("message", t.m.plain(text, 0)).in(text)
	case binlog.KindUserVar:
		t.userVar(e.Body)
	case binlog.KindRand:
		t.number("seed 1", c.Uint(8)).next(8)
		t.number("seed 2", c.Uint(8)).next(8)
	case binlog.KindXAPrepare:
		if x, ok := binlog.ParseXAPrepare(e.Body); ok {
			t.add("one phase", fmt.Sprint(x.OnePhase)).next(1)
			t.number("format id", x.FormatID).next(4)
			t.add("global transaction id", quote(x.GTRID, t.m.MaxText)).in(x.GTRID)
			t.add("branch qualifier", quote(x.BQUAL, t.m.MaxText)).in(x.BQUAL)
		}
	case binlog.KindBeginLoadQuery, binlog.KindAppendBlock:
		t.number("file id", c.Uint(4)).next(4)
	case binlog.KindQuery:
		t.number("connection id", e.Statement.ThreadID).next(4)
		t.number("seconds taken", e.Statement.Seconds).next(4)
		t.number("code", e.Statement.ErrorCode).after(1, 2)
		t.text("database", e.Statement.Database).in(e.Statement.Database)
	case binlog.KindTransactionPayload:
		p, _ := binlog.ParsePayload(e.Body)
		t.number("payload size", p.Size).in(p.Data)
		t.number("uncompressed size", p.UncompressedSize)
	case binlog.KindTableMap:
		t.tableMap(e.Table)
	case binlog.KindWriteRows, binlog.KindUpdateRows, binlog.KindDeleteRows:
		t.images(e)
	}
}

func (t *tree) userVar(body []byte) {
	v, ok := binlog.ParseUserVar(body)
	if t.text("variable", v.Name).in(v.Name); ok {
		cell := binlog.Cell{Null: v.Null, Value: v.Value}
		t.add("value", t.m.spellLogged(&v.Column, &cell, sqltext.IsSecretName(v.Name))).in(v.Value)
	}
}
