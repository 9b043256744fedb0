package tlsstream

import (
	"crypto/tls"
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
)

const (
	alertLen   = 2
	levelFatal = 2

	alertCloseNotify  = 0
	alertUserCanceled = 90

	// maxAlerts is how many are listed. A connection has cause for one or two.
	maxAlerts = 8
)

// alertNames has the names of RFC 5246 and RFC 8446, which logs use too.
var alertNames = map[byte]string{
	0: "close_notify", 10: "unexpected_message", 20: "bad_record_mac", 21: "decryption_failed",
	22: "record_overflow", 30: "decompression_failure", 40: "handshake_failure", 41: "no_certificate",
	42: "bad_certificate", 43: "unsupported_certificate", 44: "certificate_revoked",
	45: "certificate_expired", 46: "certificate_unknown", 47: "illegal_parameter", 48: "unknown_ca",
	49: "access_denied", 50: "decode_error", 51: "decrypt_error", 60: "export_restriction",
	70: "protocol_version", 71: "insufficient_security", 80: "internal_error",
	86: "inappropriate_fallback", 90: "user_canceled", 100: "no_renegotiation",
	109: "missing_extension", 110: "unsupported_extension", 112: "unrecognized_name",
	113: "bad_certificate_status_response", 115: "unknown_psk_identity",
	116: "certificate_required", 120: "no_application_protocol",
}

// alertReader joins the two bytes of an alert.
type alertReader struct {
	level     byte
	haveLevel bool
}

func (s *Stream) readAlerts(h *half, data []byte) {
	for _, b := range data {
		if h.alert.haveLevel {
			s.takeAlert(h, h.alert.level, b)
		}
		h.alert = alertReader{level: b, haveLevel: !h.alert.haveLevel}
	}
}

func (s *Stream) takeAlert(h *half, level, code byte) {
	name, known := alertNames[code]
	if !known {
		name = fmt.Sprintf("alert %d", code)
	}
	s.listAlert(name, h.side)
	if code == alertCloseNotify {
		h.notified = true
		return
	}
	// TLS 1.3 ignores the level (RFC 8446, section 6).
	fatal := level == levelFatal || s.version == tls.VersionTLS13 && code != alertUserCanceled
	if !fatal || s.aborted {
		return
	}
	s.aborted = true
	detail := fmt.Sprintf("The %s sent the fatal alert %s (%d)", h.side, name, code)
	if !known {
		detail = fmt.Sprintf("The %s sent the fatal %s", h.side, name)
	}
	var cause string
	switch peer := s.peer(h); {
	case peer.ended.Deliberate() && !peer.notified:
		cause = causeAbruptClose
		detail += fmt.Sprintf(" after the %s closed without close_notify", peer.side)
	case s.delivered() == 0:
		detail += " before any application data"
	}
	if s.failed = cause != causeAbruptClose; !s.failed && !s.midstream && s.delivered() == 0 && s.neverFinished(s.peer(h)) {
		return // the close is the failure, and is reported as that
	}
	s.report(dissect.Finding{Rule: alertRule, Cause: cause, From: h.side, At: s.position(h), Detail: detail + "."})
}

func (s *Stream) listAlert(name string, from dissect.Side) {
	if len(s.alerts) < maxAlerts {
		s.alerts = append(s.alerts, name+" from the "+from.String())
	}
}
