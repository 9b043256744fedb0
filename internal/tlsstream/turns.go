package tlsstream

import (
	"crypto/tls"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/facts"
)

// What protection adds to a record's plaintext.
const (
	tagLen        = 16
	overhead13    = tagLen + 1   // and the true content type
	overheadGCM   = tagLen + 8   // and the explicit nonce
	overheadLeast = 16           // of any suite
	overheadMost  = 16 + 48 + 16 // CBC: an IV, SHA-384 and a block of padding
)

const (
	// longestClientFlight is Certificate, CertificateVerify and Finished.
	longestClientFlight = 3
	// shortestTicket is a NewSessionTicket that holds only a session id.
	shortestTicket = 49
)

// turns follows the records of both sides by their headers alone.
type turns struct {
	facts.Turns
	clientFlight  int           // records of the client's protected handshake
	serverRecords int           // since the client's Finished
	firstLength   int           // of the first of those
	serverSpoke   dissect.Frame // its latest record, if the client has sent none since
}

// FollowTurns makes the stream keep the turns that it returns up to date. Call it before the first event.
func (s *Stream) FollowTurns() *facts.Turns {
	s.turns = &turns{Turns: facts.Turns{Finished: s.midstream}}
	return &s.turns.Turns
}

// noteTurn takes a record of the client at its end, and one of the server at its start.
func (s *Stream) noteTurn(h *half) {
	t, contentType := s.turns, h.header.contentType()
	switch {
	case s.isProtectedAlert(h.header):
		if t.Alert[h.side].Number == 0 {
			t.Alert[h.side] = s.frame
		}
	case h.side == dissect.Server && contentType == typeApplicationData && t.Finished:
		t.serverData(s.frame, h.header.length(), s.version == tls.VersionTLS13)
	case h.side == dissect.Server:
		if t.Last.Hello && t.Last.Reply.Number == 0 {
			t.Last.Reply = s.frame
		}
	case contentType == typeHandshake && !t.Finished && s.peer(h).silent():
		t.Last = facts.Turn{Request: facts.Record{Frame: s.frame}, Hello: true}
	case contentType != typeApplicationData:
	case !t.Finished && s.version == tls.VersionTLS13:
		// A Finished is a header and a hash of 32 or 48 bytes.
		n := h.header.length() - overhead13
		t.clientFlight++
		t.Finished = n == 4+32 || n == 4+48 || t.clientFlight == longestClientFlight
	default:
		t.Finished = true
		t.clientData(s.measure(h.header), s.peer(h).ended != 0)
	}
}

func (t *turns) clientData(r facts.Record, late bool) {
	t.serverSpoke = dissect.Frame{}
	switch {
	case late:
		if r.Most > t.Late.Most {
			t.Late = r
		}
	case t.Last.Hello || t.Last.Reply.Number != 0:
		t.Last = facts.Turn{Request: r}
	default:
		t.Last.Request, t.Last.Earlier = r, t.Last.Request
	}
}

func (t *turns) serverData(frame dissect.Frame, length int, tls13 bool) {
	t.serverRecords++
	last := &t.Last
	if t.serverRecords == 1 {
		t.firstLength = length
	} else if tls13 && t.serverRecords == 2 && length == t.firstLength && length >= shortestTicket+overhead13 {
		// OpenSSL follows the handshake with two tickets, which may cross the first request.
		if !last.Hello {
			last.Reply, t.Answered, t.Slow = dissect.Frame{}, 0, nil
		}
		t.serverSpoke = dissect.Frame{}
		return
	}
	if t.serverSpoke.Number != 0 && frame.Time.Sub(t.serverSpoke.Time) >= facts.LongPause {
		t.Unprompted = true
	}
	t.serverSpoke = frame
	if last.Hello || last.Request.Frame.Number == 0 || last.Reply.Number != 0 {
		return
	}
	last.Reply = frame
	t.Answered++
	if frame.Time.Sub(last.Request.Frame.Time) >= facts.LongPause && len(t.Slow) < facts.MaxSlowTurns {
		t.Slow = append(t.Slow, *last)
	}
}

// gap voids the turn at hand, since the missing bytes may be a request or a reply.
// They may also be the tickets, for which no two later replies must pass.
func (t *turns) gap() {
	t.serverRecords = max(t.serverRecords, 2)
	t.Last, t.serverSpoke, t.Finished = facts.Turn{}, dissect.Frame{}, true
}

// isProtectedAlert knows one of TLS 1.3 by its length. No message of ours has two bytes.
func (s *Stream) isProtectedAlert(h header) bool {
	if h.contentType() == typeAlert {
		return h.length() > alertLen
	}
	return h.contentType() == typeApplicationData && h.length() == alertLen+overhead13 && (s.version == 0 || s.version == tls.VersionTLS13)
}

// measure bounds the plaintext of the record that ends in the frame at hand.
func (s *Stream) measure(h header) facts.Record {
	least, most := overheadLeast, overheadMost
	switch name := suiteNames[s.suiteID]; {
	case s.version == tls.VersionTLS13:
		least, most = overhead13, overhead13
	case s.version == 0 && h.length()%16 != 0:
		most = overheadGCM // whole blocks would be CBC
	case strings.Contains(name, "_GCM_"):
		least, most = overheadGCM, overheadGCM
	case strings.Contains(name, "_CHACHA20_"):
		most = tagLen
	}
	return facts.Record{Frame: s.frame, Least: max(h.length()-most, 0), Most: max(h.length()-least, 0)}
}
