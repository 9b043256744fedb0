// Package eventstream follows the events of one binlog dump, and keeps what
// later ones depend on. An event of any size passes in bounded memory.
package eventstream

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

const (
	// maxTables bounds the table maps of one statement, which joins 61 tables and those of its triggers.
	maxTables = 1024
	// maxFileName is FN_REFLEN.
	maxFileName = 512
)

// Options say how much is read. Checksums are verified regardless.
type Options struct {
	// OnEvent, if set, takes each event, which is valid during the call.
	OnEvent func(*binlog.Event)
	// Contents asks for statements, tables, rows and inner events too.
	Contents bool
	// HeadLimit is how much of an event is kept to be parsed.
	HeadLimit int
	Budget    *dissect.Budget
}

// A Stream takes each event as any number of Writes, and an End.
type Stream struct {
	Options
	// Keep is how much of the next row events is wanted.
	Keep binlog.Keep

	// checksums is what the format description declares, or else what the latest event suggests.
	checksums proto.Answer
	declared  bool

	file, gtid string
	hasGTIDs   bool

	tables map[uint64]*binlog.TableMap // of the statement under way
	// dropped is set if one of those came, and is not among them.
	dropped    bool
	tableBytes int64
	loan       wire.Loan

	outer, inner reader
}

func New(o Options) *Stream {
	s := &Stream{Options: o}
	s.outer.stream, s.inner.stream, s.inner.isInner = s, s, true
	return s
}

// Write takes the next bytes of an event, from its header on.
func (s *Stream) Write(data []byte) { s.outer.write(data) }

// End ends the event. whole says that all its bytes were written. It returns the
// header, and whether the checksum is wrong where the log has declared one.
func (s *Stream) End(whole bool) (h binlog.Header, corrupt bool) {
	if !whole {
		s.declared = false
	}
	s.outer.end(whole)
	return s.outer.event.Header, s.declared && s.outer.event.Flaw == binlog.BadChecksum
}

// Lose forgets all that events which went unseen may have changed, and gives back what is borrowed.
func (s *Stream) Lose() {
	s.checksums, s.declared, s.file, s.gtid = proto.Unknown, false, "", ""
	s.endStatement()
}

func (s *Stream) endStatement() {
	clear(s.tables)
	s.dropped, s.tableBytes = false, 0
	s.loan.Resize(s.Budget, 0)
}

// verify judges the checksum of a whole event, and returns how many bytes that takes.
func (s *Stream) verify(e *binlog.Event, head []byte, crc uint32) (trailer uint64) {
	e.Verified = crc == binlog.CRCResidue
	switch kind := e.Type.Kind(); {
	case kind == binlog.KindFormatDescription && uint64(len(head)) == e.Size:
		f, ok := binlog.ParseFormatDescription(head[binlog.HeaderLength:])
		if !ok {
			break
		}
		s.checksums, s.declared = proto.AnswerOf(f.CRC32), true
		if e.Verified = e.Verified || binlog.VerifyFormatDescription(head); f.CRC32 && !e.Verified {
			e.Flaw = binlog.BadChecksum
		}
		return 0 // its parser needs the trailer
	case kind == binlog.KindRotate && e.Timestamp == 0 && (e.Verified || s.checksums != proto.Yes || endsInText(head)):
		// One that the server makes up stands between two files, and may follow the setting of either.
		if e.Verified {
			return binlog.ChecksumLength
		}
		return 0
	case kind == binlog.KindHeartbeat && !e.Verified && e.Type != binlog.HeartbeatV2Event && endsInText(head):
		return 0 // it is no part of the log, whose declaration therefore proves nothing about it
	case !s.declared && (e.Verified || s.checksums == proto.Unknown):
		s.checksums = proto.AnswerOf(e.Verified)
	}
	if s.checksums == proto.Yes && !e.Verified {
		e.Flaw = binlog.BadChecksum
	}
	return s.trailer()
}

// endsInText reports whether a file's name, and not a checksum, may be an event's last bytes.
func endsInText(event []byte) bool { return proto.IsText(event[len(event)-binlog.ChecksumLength:]) }

func (s *Stream) trailer() uint64 {
	if s.checksums == proto.Yes {
		return binlog.ChecksumLength
	}
	return 0
}

// follow notes what an event changes, and says where it stands. One with a flaw only undoes what it replaces.
func (s *Stream) follow(e *binlog.Event) {
	if e.LogFile = s.file; e.Inner {
		e.Position = s.outer.event.Position
	} else if e.NextPosition > e.Size {
		e.Position = e.NextPosition - e.Size
	}
	ok := true
	switch e.Type.Kind() {
	case binlog.KindFormatDescription:
		if s.gtid = ""; e.Flaw == binlog.Incomplete {
			s.checksums = proto.Unknown
		}
	case binlog.KindRotate:
		var to binlog.Coordinates
		to, ok = binlog.ParseRotate(e.Body)
		if s.moveTo(to.File, ok && e.Flaw == ""); e.Timestamp == 0 && s.file != "" {
			e.LogFile, e.Position = s.file, to.Position
		}
	case binlog.KindHeartbeat:
		var at binlog.Coordinates
		if at, ok = binlog.ParseHeartbeat(&e.Header, e.Body); ok && e.Flaw == "" {
			s.moveTo(at.File, true)
		}
		e.LogFile, e.Position = s.file, at.Position
	case binlog.KindGTID:
		var t binlog.Transaction
		if t, ok = binlog.ParseGTID(&e.Header, e.Body); !ok || e.Flaw != "" {
			t = binlog.Transaction{}
		}
		s.gtid, s.hasGTIDs, e.Committed = t.GTID, true, t.Committed
		s.endStatement()
	case binlog.KindXID:
		if !s.hasGTIDs && e.Flaw == "" {
			e.Committed = e.Time()
		}
	case binlog.KindTableMap:
		ok = !s.Contents || s.mapTable(e)
	}
	if !ok && e.Flaw == "" {
		e.Flaw = binlog.Malformed
	}
	if e.Type.InTransaction() {
		e.GTID = s.gtid
	}
}

func (s *Stream) moveTo(file []byte, known bool) {
	if !known || len(file) > maxFileName {
		s.file = ""
	} else if s.file != string(file) {
		s.file = string(file)
	}
}

// mapTable reports whether the table map could be read.
func (s *Stream) mapTable(e *binlog.Event) bool {
	const columnBytes = 40
	table, ok := binlog.ParseTableMap(e.Body)
	delete(s.tables, table.ID)
	if ok = ok && e.Flaw == ""; ok {
		e.Table = table
	}
	size := s.tableBytes + int64(len(e.Body)+columnBytes*len(table.Columns))
	if !ok || len(s.tables) == maxTables || !s.loan.Resize(s.Budget, size) {
		s.dropped = true
		return ok
	}
	if s.tables == nil {
		s.tables = map[uint64]*binlog.TableMap{}
	}
	s.tables[table.ID], s.tableBytes = table, size
	return true
}
