package tlsstream

import (
	"bytes"
	"crypto/tls"

	"github.com/pcapframes/pcapframes/dissect"
)

// openRecord decrypts a whole protected record, and uses it if it is authentic.
func (s *Stream) openRecord(h *half, r record) {
	scratch := buffers.Get().(*buffer)
	defer buffers.Put(scratch)
	if s.mayResume(h) {
		s.resume(h, scratch[:], r)
	}
	before := h.epoch
	content, k, missed := h.open(scratch[:], r)
	if k == nil {
		h.lastFailed = true
		s.abandonMessage(h)
		s.skipRecord(h, s.whyUnopened(h))
		return
	}
	h.lastFailed = false
	if k.epoch != before {
		s.noteFirstUse(h, k, before)
	}
	if s.missedOnlyHandshake(h, k, before, missed) {
		h.doubt = loss{}
	}
	s.confirmLoss(h)

	contentType := r.header.contentType()
	if k.version == tls.VersionTLS13 {
		// The true type follows the content, and zeros follow it (RFC 8446, section 5.2).
		if content = bytes.TrimRight(content, "\x00"); len(content) == 0 {
			return
		}
		contentType, content = content[len(content)-1], content[:len(content)-1]
		if contentType == typeHandshake {
			// Under the early key this is EndOfEarlyData. No other message matters.
			s.earlyAccepted = s.earlyAccepted || k.epoch == earlyEpoch
			return
		}
	}
	s.readContent(h, contentType, content)
}

// noteFirstUse notes that k has opened its first record.
func (s *Stream) noteFirstUse(h *half, k *key, before epoch) {
	if len(s.proven) < maxHandshakes && !s.isProven(*k.source) {
		s.proven = append(s.proven, *k.source)
	}
	if s.server == nil {
		s.version, s.suiteID = k.version, k.suiteID
	}
	if before == earlyEpoch && !s.earlyAccepted {
		s.reportGap(h) // the server dropped the early data, so the stream starts anew
	}
}

// missedOnlyHandshake reports whether a record's key and number prove that
// nothing before it was application data.
func (s *Stream) missedOnlyHandshake(h *half, k *key, before epoch, missed uint64) bool {
	switch {
	case before >= applicationEpoch:
		return false
	case k.version != tls.VersionTLS13:
		return missed <= 1 // record 0 is Finished
	case k.epoch == earlyEpoch:
		return missed == 0
	case h.side == dissect.Client && s.client.earlyData && before <= earlyEpoch && !s.earlyAccepted:
		return false
	}
	return k.epoch == handshakeEpoch || missed == 0
}

// readContent takes the next bytes of one content type. Those of application
// data are authentic, because isClear lets none through.
func (s *Stream) readContent(h *half, contentType byte, content []byte) {
	switch contentType {
	case typeChangeCipherSpec:
		h.ciphered = true
		s.abandonMessage(h)
	case typeHandshake:
		s.readHandshake(h, content)
	case typeAlert:
		s.readAlerts(h, content)
	case typeApplicationData:
		if len(content) > 0 {
			s.deliver(h, content)
		}
	}
}

func (s *Stream) deliver(h *half, data []byte) {
	// This may be the answer to what the peer's unopened records said. Only a
	// server's handshake is sure to come before its client's data.
	if peer := s.peer(h); peer.doubt.why != 0 {
		if s.loadKeys(peer); peer.side == dissect.Client || !peer.hasKey {
			s.confirmLoss(peer)
		}
	}
	h.broken = false
	h.delivered += int64(len(data))
	s.plain.Data(h.side, data, s.frame)
}
