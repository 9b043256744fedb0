package mysql

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/blame"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
)

// sequence is one side's view of the ids. Without compression they are the
// packets'. With it they are the envelopes': no receiver checks the ids inside,
// and senders overwrite them freely.
type sequence struct {
	stream   *framing.Stream
	judge    *blame.Judge
	login    *login
	reply    *reply
	requests *requests

	lastID uint8
	// resumed is set until the first id after a seek, which follows no other.
	resumed bool
	// continuing is set while the client's next envelope must carry on the count.
	continuing bool
	// misjudged is set if the server's message at hand is not where it was expected.
	misjudged bool
	// completed counts the commands that ended in the current envelope.
	completed int
	// misnumbered waits for the packet inside, which may excuse or explain the envelope.
	misnumbered blame.Misnumbering
}

// count checks the id of a packet or an envelope, and goes on from it either way.
func (s *sequence) count(id uint8, continues bool) blame.Misnumbering {
	server := s.stream.From == dissect.Server
	n := blame.Misnumbering{Got: id, Want: s.lastID + 1, Place: blame.InMessage}
	known := !s.resumed
	r := s.requests.current()
	switch {
	case continues:
	case server && s.login.awaitsGreeting:
		n.Want, n.Place, r = 0, blame.AtGreeting, nil
	case server && r != nil:
		n.Want, n.Place, known = r.nextID, blame.InExchange, r.idKnown
	case server:
		n.Place, known = blame.InReply, known && s.reply.stage > unplaced
	case s.login.phase == connecting:
		n.Want, n.Place, known = s.login.responseID, blame.AtLogin, true
	case r != nil && s.reply.clientContinues(id):
		n.Want, n.Place, known = r.nextID, blame.InExchange, r.idKnown
	case s.reply.uploading:
		known = false // the server has given up on the upload, and the client may too
	default:
		n.Want, n.Place, known = 0, blame.AtCommand, true
	}
	if r != nil && (server || s.reply.clientContinues(id)) {
		r.nextID, r.idKnown = id+1, true
	}
	n.Wrong = known && id != n.Want && !s.reply.semiSync
	if n.Wrong && server && !s.judge.Whole && (id == s.lastID+1 || id == 1) {
		// Where a reply ends may have been misjudged, for want of the login or of a request.
		n.Wrong, s.misjudged = false, true
	}
	s.lastID, s.resumed = id, false
	return n
}

// countEnvelope checks an envelope's id. placed says that the place among the packets inside is known.
func (s *sequence) countEnvelope(id uint8, placed bool) {
	s.judgeEnvelopeID()
	if id != s.lastID+1 {
		s.judge.NewTurn(s.stream.From)
	}
	s.misnumbered = s.count(id, s.continuing || !s.stream.Packets.AtBoundary())
	s.misnumbered.Wrong = s.misnumbered.Wrong && placed
	s.continuing, s.completed = s.stream.From == dissect.Client, 0
	if s.stream.Packets.Left > 0 {
		s.judgeEnvelopeID()
	}
}

// countPacket checks a packet's id, or returns the outcome for the envelope that it begins.
func (s *sequence) countPacket(id uint8, continues bool) blame.Misnumbering {
	if !s.stream.Compressed {
		return s.count(id, continues)
	}
	n := s.misnumbered
	s.misnumbered.Wrong = false
	return n
}

// judgeEnvelopeID stops waiting for a packet that might excuse the envelope's id.
func (s *sequence) judgeEnvelopeID() {
	if n := s.misnumbered; n.Wrong {
		s.misnumbered.Wrong = false
		s.wrongID(n)
	}
}

// wrongID raises the error for a wrong id if that is safe, and otherwise stops
// pairing replies with requests.
func (s *sequence) wrongID(n blame.Misnumbering) {
	if !s.judge.BadSequence(s.stream, n) && !s.judge.Trusted && s.stream.From == dissect.Server {
		s.misjudged = true
	}
}

// endCommand notes that a message of the client is complete.
func (s *sequence) endCommand() {
	s.continuing = false
	s.completed++
}

// replyID returns the id that the reply to that message begins with. Replies to
// commands that share an envelope are numbered unpredictably.
func (s *sequence) replyID() (id uint8, known bool) {
	return s.lastID + 1, !s.stream.Compressed || s.completed == 1
}
