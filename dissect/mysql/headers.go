package mysql

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/blame"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/boundary"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// headers judges those of one side's packets and envelopes, by where the conversation stands.
type headers struct {
	sequence
	peer *sequence

	// guessed is set from the moment a seeker finds a boundary until an
	// exchange confirms it.
	guessed bool
	// unproven is set until a message has ended since the last seek.
	unproven bool
	// packetID is the latest packet's, inside an envelope or not.
	packetID uint8
	// restarted is set if the open message's id does not follow the one before.
	restarted bool
	// continuation is set if the client's open message belongs to the exchange under way.
	continuation bool
	empty        *emptyPacket
	errID        blame.Misnumbering // of the server's open message, if it is an ERR
}

// envelope reports whether e can be one. placed is as for [sequence.countEnvelope].
func (s *headers) envelope(e *framing.Envelope, placed bool) bool {
	if s.guessed && !s.resumed && e.ID > 1 && e.ID != s.lastID+1 && e.ID != s.peer.lastID+1 {
		return false
	}
	s.countEnvelope(e.ID, placed)
	return true
}

// packet judges a header. If the framing cannot go on from it, it says why.
func (s *headers) packet(h *framing.Header, continues bool) (lost dissect.Reason) {
	from := s.stream.From
	if s.login.awaitsGreeting && from == dissect.Server && s.judge.Number(dissect.Client) > 0 && h.ID > 1 && h.First != proto.ProtocolVersion {
		// The client has answered a greeting. Without the SYN-ACK, its loss leaves no gap.
		s.login.awaitsGreeting, s.judge.Whole = false, false
	}
	n := s.countPacket(h.ID, continues)
	if !continues {
		s.restarted, s.errID.Wrong = h.ID != s.packetID+1, false
	}
	s.packetID = h.ID
	if n.Wrong || s.guessed || s.empty != nil || h.Length == 0 {
		if lost = s.unusual(h, n, continues); lost != "" {
			return lost
		}
	}
	declared := int64(h.Length)
	if continues {
		declared += s.stream.Packets.Message.Length
	} else {
		s.judge.Begin(from)
		s.continuation = from == dissect.Client && s.reply.clientContinues(s.lastID) && !s.breaksOff(h, n)
	}
	// A replica accepts events of up to 1 GiB and a header, whatever the setting.
	if declared > s.judge.MaxMessage() && (from == dissect.Client || s.reply.stage != binlogEvents) {
		s.judge.OverLimit(from, h, declared)
	}
	if h.Length > framing.JudgedHead && !continues && from == dissect.Server {
		s.reply.long.begin(s.reply)
	}
	return ""
}

// unusual judges a header that is out of the ordinary, and answers as packet does.
func (s *headers) unusual(h *framing.Header, n blame.Misnumbering, continues bool) (lost dissect.Reason) {
	client, phase := s.stream.From == dissect.Client, s.login.phase
	switch {
	case s.empty != nil && s.overflowed(h, n):
		s.judge.LengthOverflow(s.stream.From, &s.empty.header, s.empty.number)
		s.empty, lost = nil, dissect.AfterError
	case s.guessed && !s.believable(h, n, continues):
		lost = dissect.NoBoundary
	case continues:
	case h.Length == 0 && s.emptyIsAmiss(h, n):
		return ""
	case !client && h.First == proto.ErrMarker:
		s.errID, n.Wrong = n, false // an ERR may come at any boundary, with any id
	case client && phase == connecting && isHTTPHeader(h):
		s.judge.SpeaksHTTP(h)
		lost = dissect.AfterError
	case client && phase == connecting && isXProtocolHeader(h) && s.judge.Number(dissect.Client) == 0:
		s.judge.SpeaksXProtocol(h)
		lost = dissect.AfterError
	case client && h.ID == 0 && s.reply.uploading && !s.login.agreed(proto.CapLocalFiles):
		n.Wrong = false // a client that allows no files need not know how to refuse one
	case client && h.First == proto.ComQuit && h.Length == 1 && h.ID == 0:
		n.Wrong = false // a polite way to abandon a login
	case client && n.Wrong && phase == commanding && !s.reply.clientContinues(h.ID) && s.judge.Sure() && !boundary.PlausibleCommand(h.First, h.Length),
		client && n.Wrong && phase == connecting && h.Length > proto.MaxLogin:
		lost = dissect.AfterError
	}
	s.judgeEmpty()
	if n.Wrong {
		s.wrongID(n)
	}
	return lost
}

// believable reports whether a header bears out a boundary that was guessed.
func (s *headers) believable(h *framing.Header, n blame.Misnumbering, continues bool) bool {
	switch {
	case continues:
		return s.stream.Compressed || !n.Wrong
	case s.stream.From == dissect.Client:
		return s.login.phase != commanding || s.reply.clientContinues(h.ID) || h.ID == 0 && boundary.PlausibleCommand(h.First, h.Length)
	}
	return h.Length > 0 && (s.stream.Compressed || s.unproven || s.reply.semiSync && h.First == proto.OKMarker || !s.restarted || h.First == proto.ErrMarker || h.ID <= 1 || h.ID == s.peer.lastID+1)
}

// breaksOff reports whether a client leaves an upload or an authentication for a new command.
func (s *headers) breaksOff(h *framing.Header, n blame.Misnumbering) bool {
	abandoned := n.Wrong || s.requests.current() == nil && n.Want != 0
	return s.lastID == 0 && abandoned && boundary.PlausibleCommand(h.First, h.Length)
}

// skipsTerminator reports whether a packet that should continue a message is
// plainly something else, and raises that error.
func (s *headers) skipsTerminator(h *framing.Header) bool {
	var another bool
	switch {
	case h.Length == 0:
	case s.stream.From == dissect.Server:
		another = s.reply.long.complete() && !s.stream.Packets.Message.Holed
	case s.stream.Compressed:
		another = s.misnumbered.Wrong && s.misnumbered.Got == 0 && boundary.PlausibleCommand(h.First, h.Length)
	default:
		another = h.ID == 0 && s.lastID != 0xff && boundary.PlausibleCommand(h.First, h.Length)
	}
	if another {
		s.judge.TerminatorSkipped(s.stream, h)
		s.misnumbered.Wrong = false
	}
	return another
}

// flush judges the headers at hand without the bytes that follow them.
func (s *headers) flush() {
	s.stream.Packets.FlushHeader()
	s.judgeEnvelopeID()
}

// forget drops what was waiting for bytes that are lost.
func (s *headers) forget() { s.misnumbered.Wrong, s.empty, s.continuing = false, nil, false }

func isHTTPHeader(h *framing.Header) bool {
	switch string(h.Bytes()) {
	case "GET ", "POST", "HEAD", "PUT ", "DELE", "OPTI", "PATC", "CONN", "PRI ":
		return true
	}
	return false
}

// isXProtocolHeader looks for a length of four bytes, and the type of
// CapabilitiesSet or AuthenticateStart. CapabilitiesGet has the bytes of a COM_QUIT.
func isXProtocolHeader(h *framing.Header) bool {
	return h.ID == 0 && h.Length < 1<<16 && (h.First == 2 || h.First == 4)
}
