package tlsstream

import (
	"crypto/tls"
	"fmt"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
)

// progress is what a side is seen to have sent of a handshake, with or without keys.
type progress struct {
	changedCipher bool // its ChangeCipherSpec has begun
	sentProtected bool // so has a record that is marked as application data
	lostBytes     bool
	lostRecords   bool // a gap may have taken whole records, or an alert
	endedAt       dissect.Frame
}

// ends reports whether all the records that h ever sent are known.
func (h *half) ends() bool {
	return !h.lostRecords && (h.ended.Deliberate() || h.ended == dissect.Dropped)
}

func (h *half) silent() bool { return h.received == 0 && !h.lostBytes }

// neverFinished reports whether h is proven to have sent no Finished.
func (s *Stream) neverFinished(h *half) bool {
	switch {
	case !h.ends() || h.sentProtected:
		return false
	case h.side == dissect.Server && h.silent():
		// Had the server been out of the capture's sight, the client would have gone on.
		peer := s.peer(h)
		return h.ended.Deliberate() || !peer.lostRecords && !peer.changedCipher && !peer.sentProtected
	}
	return !h.changedCipher || s.version == tls.VersionTLS13
}

// reportFailedHandshake reports, once both sides have ended, a close that cut the handshake short.
func (s *Stream) reportFailedHandshake() {
	client, server, closer := &s.halves[dissect.Client], &s.halves[dissect.Server], s.closer
	switch {
	case closer == nil || closer.lostRecords || s.midstream || s.failed || s.delivered() > 0:
		return
	case client.state == notTLS || server.state == notTLS:
		return // the dissector has those bytes, and says what they are
	case client.silent() && !server.silent():
		return // only one direction was captured
	case closer == client && client.sentProtected:
		return // that may be an encrypted alert
	case !s.neverFinished(client) && !s.neverFinished(server):
		return
	}
	psk := s.client != nil && s.client.offersPSK
	if s.server != nil && s.version != tls.VersionTLS13 {
		psk = isPSK(s.suiteID)
	}
	var when, cause string
	switch {
	case client.silent():
		when = "before any ClientHello"
	case server.silent() && psk:
		when, cause = "after a ClientHello that offers a pre-shared key, before any ServerHello", causePSKHello
	case server.silent():
		when, cause = "after the ClientHello, before any ServerHello", causeHello
	case client.changedCipher && s.version != tls.VersionTLS13 && psk:
		when, cause = "after the client had named its pre-shared key and sent its Finished", causePSKKey
	case client.changedCipher && s.version != tls.VersionTLS13:
		when = "after the client's key exchange and Finished"
	case client.lostRecords:
		when = "after the ServerHello, before its own Finished"
	default:
		when = "after the ServerHello, before the client's Finished"
	}
	if closer == client {
		cause = causeClientLeft
	}
	verb := "closed"
	if closer.ended == dissect.Reset {
		verb = "reset"
	}
	if s.version != 0 {
		when += fmt.Sprintf(" (%s, %s)", versionName(s.version), suiteName(s.suiteID))
	}
	s.report(dissect.Finding{Rule: handshakeFailedRule, Cause: cause, From: closer.side, At: dissect.Position{Frame: closer.endedAt},
		Detail: fmt.Sprintf("The %s %s the connection without a fatal alert, %s.", sideNames[closer.side], verb, when)})
}

// sideNames avoids "server", which may be a Zabbix agent.
var sideNames = [...]string{dissect.Client: "client", dissect.Server: "listening side"}

func isPSK(suite uint16) bool { return strings.Contains(suiteNames[suite], "PSK") }
