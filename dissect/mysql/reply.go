package mysql

import (
	"bytes"

	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/blame"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/boundary"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// stage is what the server's next message must be.
type stage uint8

const (
	idle     stage = iota // the start of the next reply
	unplaced              // anything: the place in the reply is lost
	opening               // the start of a reply, or of its next result
	columns
	afterColumns
	rows
	definitions // of a prepared statement's parameters or columns
	afterDefinitions
	fieldList
	binlogEvents
	authentication
)

// reply is where the server's answer stands.
type reply struct {
	judge      *blame.Judge
	login      *login
	statements *statements
	inspect    int64 // the message that needs the columns' names

	progress
	result proto.ResultSet // outlives the reply, so that its last message can be described
	left   uint64          // definitions still to come
	long   longRow         // the latest message that is too long to be judged as a whole
	// deprecatedEOF is set if the latest result ended with an EOF that the login had done away with.
	deprecatedEOF bool

	awaitsClient bool // the server has asked for authentication data
	uploading    bool // or for a LOCAL INFILE
	semiSync     bool // a semi-synchronous binlog stream restarts its ids at will
}

// progress is what starts afresh with each reply.
type progress struct {
	stage  stage
	shape  proto.ReplyShape
	paired bool // with the oldest request in the queue
	// ended is set while unplaced if the last message looked like a reply's last.
	ended bool
	// optionalEOFs is how many may or may not follow the reply that has ended.
	optionalEOFs uint8
	wantsCursor  bool
	// outParameters is set during the result that holds a procedure's.
	outParameters bool

	prepared       proto.PrepareOK // counts down
	definesColumns bool
	statement      *statement

	rows, events  int64
	affected      uint64
	hasRows       bool
	hasAffected   bool
	inTransaction proto.Answer // by the latest OK or EOF
}

// step is what a reply made of a message.
type step struct {
	kind   proto.Kind
	effect effect
	due    string // what should have come, for malformed and misplaced
}

type effect uint8

const (
	goesOn effect = iota
	endsReply
	endsAuthentication
	malformed // and yet the reply goes on
	misplaced // so the reply cannot be followed
)

func insteadOf(due string) step { return step{effect: misplaced, due: due} }

func (r *reply) reset(to stage) { r.progress = progress{stage: to} }

func (r *reply) begin(q *request) {
	r.progress = progress{stage: opening, paired: true, shape: q.Command.Reply, statement: q.statement, wantsCursor: q.wantsCursor}
}

func (r *reply) end() { r.progress = progress{optionalEOFs: r.optionalEOFs} }

// shapeless reports whether the reply under way is to a request that is not known.
func (r *reply) shapeless() bool { return r.stage > unplaced && r.shape == proto.AnyReply }

// clientContinues reports whether a client's packet belongs to the exchange
// under way, rather than beginning a command.
func (r *reply) clientContinues(id uint8) bool {
	return r.uploading || r.stage == authentication && (r.awaitsClient || id != 0) || r.login.phase == authenticating && id != 0
}

// advance takes the next message, which is no ERR.
func (r *reply) advance(m *framing.Message) step {
	switch {
	case r.stage == authentication || r.stage == opening && r.shape == proto.AuthReply:
		return r.authenticate(m)
	case r.shape == proto.TextReply:
		return step{kind: proto.KindText, effect: endsReply}
	case m.Length == 0:
		return insteadOf("a reply")
	}
	switch r.stage {
	case opening:
		return r.open(m)
	case columns:
		return r.column(m)
	case afterColumns:
		return r.afterColumns(m)
	case definitions:
		return r.definition(m)
	case afterDefinitions:
		return r.afterDefinitions(m)
	case fieldList:
		return r.field(m)
	case binlogEvents:
		return r.event(m)
	}
	return r.rowOrEnd(m)
}

func (r *reply) open(m *framing.Message) step {
	switch first := m.Head[0]; {
	case r.shape == proto.FieldsReply:
		r.stage = fieldList
	case r.shape == proto.BinlogReply:
		r.stage = binlogEvents
	case r.shape == proto.FetchReply:
		r.resumeCursor()
	case r.shape == proto.PrepareReply, r.shape == proto.AnyReply && proto.IsPrepareOK(m.Head, int(m.Length)):
		return r.prepareOK(m)
	case first == proto.OKMarker, first == proto.EOFMarker:
		return r.endResult(m)
	case r.shape == proto.OKReply, r.shape == proto.ForeignReply:
		return insteadOf("an OK")
	case first == proto.FileMarker:
		if r.uploading = true; r.login.negotiated && r.login.asked&proto.CapLocalFiles == 0 {
			r.judge.FileNotAllowed(m)
		}
		return step{kind: proto.KindFileRequest}
	default:
		return r.columnCount(m)
	}
	return r.advance(m)
}

// authenticate takes a message of a login or a change of user.
func (r *reply) authenticate(m *framing.Message) (s step) {
	r.stage = authentication
	if m.Length == 0 || m.Head[0] != proto.OKMarker {
		s.kind, r.awaitsClient = r.login.readChallenge(m.Head)
		return s
	}
	r.awaitsClient = false
	p, ok := proto.ParseOK(m.Head, int(m.Length), r.login.protocol41())
	if !ok && m.InHand() {
		return insteadOf("an OK")
	}
	r.checkState(m, p.Status)
	return step{kind: proto.KindOK, effect: endsAuthentication}
}

// endResult takes the OK or EOF that ends one result, and usually the reply.
func (r *reply) endResult(m *framing.Message) step {
	p, ok := proto.ParseOK(m.Head, int(m.Length), r.login.protocol41())
	if !ok && (r.login.negotiated || !m.InHand()) {
		return insteadOf("an OK or an EOF")
	}
	kind, results := proto.KindEOF, r.shape == proto.TextResult || r.shape == proto.BinaryResult
	if m.Head[0] == proto.OKMarker {
		kind, r.affected, r.hasAffected = proto.KindOK, r.affected+p.Affected, results
		r.checkState(m, p.Status)
	}
	if ok && r.login.protocol41() {
		r.inTransaction = proto.AnswerOf(p.Status&proto.StatusInTransaction != 0)
	}
	r.deprecatedEOF = results && p.ClassicEOF && r.login.certain(r.login.eofs) == proto.No
	// After OUT parameters MySQL's EOF lacks the flag, and the call's OK follows
	// all the same (Protocol_binary::send_parameters).
	if (p.Status&proto.StatusMoreResults != 0 || r.outParameters) && (results || r.shape == proto.AnyReply) {
		r.stage, r.outParameters = opening, false
		return step{kind: kind}
	}
	if r.shape == proto.ForeignReply {
		r.login.phase = foreign
	}
	return step{kind: kind, effect: endsReply}
}

func (r *reply) checkState(m *framing.Message, status uint16) {
	if status&proto.StatusSessionState != 0 && r.login.agreed(proto.CapSessionTrack) && m.InHand() && proto.LacksState(m.Head) {
		r.judge.MissingField(blame.SessionState, m.At)
	}
}

func (r *reply) field(m *framing.Message) step {
	if isEnd(m) {
		return r.endResult(m)
	}
	if _, ok := proto.ParseColumn(m.Head, r.login.protocol41()); !ok && m.InHand() {
		return insteadOf("a column definition or an EOF")
	}
	return step{kind: proto.KindColumn}
}

func (r *reply) event(m *framing.Message) step {
	if isEnd(m) {
		return r.endResult(m)
	}
	if m.Head[0] != proto.OKMarker {
		return insteadOf("a binlog event")
	}
	e, _ := binlog.ParseEvent(m.Head, m.Length)
	r.semiSync = r.semiSync || e.SemiSync
	r.events++
	return step{kind: proto.KindBinlogEvent}
}

// guess names a message whose place in the conversation is not known.
func (r *reply) guess(m *framing.Message) proto.Kind {
	if len(m.Head) == 0 {
		return proto.KindEmpty
	}
	e, isEvent := binlog.ParseEvent(m.Head, m.Length)
	isEvent = isEvent && e.Plausible() || r.stage == binlogEvents && m.Head[0] == proto.OKMarker
	r.ended = !isEvent && m.InHand() && boundary.IsEnding(m.Head, len(m.Head))
	switch {
	case isEvent:
		r.semiSync = r.semiSync || e.SemiSync
		return proto.KindBinlogEvent
	case r.ended && m.Head[0] == proto.EOFMarker:
		return proto.KindEOF
	case bytes.HasPrefix(m.Head, []byte(proto.ColumnCatalog)):
		return proto.KindColumn
	}
	return proto.KindUnknown
}

// isEnd tells an EOF, or the OK in its place, from a row whose first value has
// an 8-byte length: such a row fills its first packet.
func isEnd(m *framing.Message) bool {
	return m.Head[0] == proto.EOFMarker && m.Length < framing.FullPacket
}

func isClassicEOF(m *framing.Message) bool {
	return m.Length > 0 && isEnd(m) && m.Length <= proto.EOFLength
}
