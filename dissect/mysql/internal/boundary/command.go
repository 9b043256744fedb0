package boundary

import (
	"bytes"
	"slices"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// PlausibleCommand reports whether a client might send this first byte and length.
func PlausibleCommand(first, length int) bool {
	if first == framing.NoByte {
		return false
	}
	if first == binlog.SemiSyncMarker {
		return length > 9 && length < proto.NameLength
	}
	c := &proto.Commands[first]
	return !c.Invalid && length >= c.Least && (c.Most == 0 || length <= c.Most)
}

// Grade is how much a payload's content looks like its command's.
type Grade uint8

const (
	Impossible Grade = iota
	Possible
	Unmistakable
)

// GradeCommand judges the start of a plausible command's payload.
func GradeCommand(body []byte, length int) Grade {
	switch body[0] {
	case proto.ComQuery, proto.ComStmtPrepare:
		return gradeSQL(proto.ParseQuery(body, proto.Unknown).SQL)
	case proto.ComStmtExecute:
		c := wire.NewCursor(body[1:])
		_, flags, iterations := c.Uint(4), c.Byte(), c.Uint(4)
		switch {
		case !c.OK():
		case flags > 0x0f || iterations > 1:
			return Impossible
		case iterations == 1:
			return Unmistakable
		}
	case proto.ComInitDB, proto.ComCreateDB, proto.ComDropDB:
		if length == 1 || !proto.IsText(body[1:]) {
			return Impossible
		}
	case proto.ComFieldList:
		if table, _, _ := bytes.Cut(body[1:], []byte{0}); len(table) == 0 || !proto.IsText(table) {
			return Impossible
		}
	}
	return Possible
}

// DrawsRows reports whether a whole payload is a COM_QUERY that cannot succeed without a result set.
func DrawsRows(body []byte) bool {
	if body[0] != proto.ComQuery {
		return false
	}
	const verb = "select "
	sql := proto.ParseQuery(body, proto.Unknown).SQL
	if len(sql) < len(verb) || !bytes.EqualFold(sql[:len(verb)], []byte(verb)) {
		return false
	}
	for i := range len(sql) - 3 {
		if sql[i]|0x20 == 'i' && bytes.EqualFold(sql[i:i+4], []byte("into")) {
			return false
		}
	}
	return true
}

var sqlOpenings = []string{
	"alter", "analyze", "begin", "call", "change", "check", "commit", "create", "deallocate", "delete", "desc", "describe", "do", "drop",
	"execute", "explain", "flush", "grant", "handler", "insert", "kill", "load", "lock", "optimize", "prepare", "release", "rename", "replace",
	"revoke", "rollback", "savepoint", "select", "set", "show", "start", "truncate", "unlock", "update", "use", "with", "xa",
}

func gradeSQL(sql []byte) Grade {
	sql = bytes.TrimLeft(sql[:min(len(sql), 256)], " \t\r\n(")
	if !proto.IsText(sql[:min(len(sql), 12)]) {
		return Impossible
	}
	if len(sql) >= 12 && (bytes.HasPrefix(sql, []byte("/*")) || bytes.HasPrefix(sql, []byte("-- "))) {
		return Unmistakable
	}
	end := 0
	for end < len(sql) && proto.IsWordByte(sql[end]) {
		end++
	}
	if _, found := slices.BinarySearch(sqlOpenings, string(bytes.ToLower(sql[:end]))); found {
		return Unmistakable
	}
	return Possible
}
