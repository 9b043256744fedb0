package tlsstream

import (
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// cause says why bytes were not decrypted. Of several the greatest is
// reported, because it is the one to remove first.
type cause uint8

const (
	damagedRecord cause = iota + 1
	lostRecord
	memoryLimit
	wrongKey
	noKey
	noKeyLog
	unsupported
	noHandshake
	unfinishedHandshake
)

// loss sums up bytes that were not decrypted. The zero loss is none.
type loss struct {
	why   cause
	bytes int64
	from  dissect.Side // of the first
	at    dissect.Position
}

func (l *loss) add(more loss) {
	if l.why == 0 {
		*l = more
		return
	}
	l.why = max(l.why, more.why)
	l.bytes += more.bytes
}

// noteUndecrypted notes n bytes of h that were not decrypted. While they may be part of
// the handshake, which plain can do without, they are only held in doubt.
func (s *Stream) noteUndecrypted(h *half, n int, why cause) {
	h.doubt.add(loss{why, int64(n), h.side, s.position(h)})
	peer := s.peer(h)
	serverFinished := h.side == dissect.Server && peer.epoch >= applicationEpoch && peer.delivered > 0
	if h.epoch >= applicationEpoch || serverFinished {
		s.confirmLoss(h)
	}
}

// confirmLoss counts what h has in doubt as lost.
func (s *Stream) confirmLoss(h *half) {
	if h.doubt.why != 0 {
		s.lost.add(h.doubt)
		h.doubt = loss{}
		s.reportGap(h)
	}
}

// reportGap tells plain that h's next bytes, or its end, need not follow on its last.
func (s *Stream) reportGap(h *half) {
	if !h.broken && h.ended == 0 && h.state != notTLS {
		h.broken = true
		s.plain.Gap(h.side, dissect.UnknownLength, s.frame)
	}
}

// whyUnopened explains a whole record of h that does not open. A key that is
// wrong shows only in the end, by never having opened any.
func (s *Stream) whyUnopened(h *half) cause {
	switch {
	case h.hasKey && h.side == dissect.Client && s.client.earlyData && h.epoch == 0 && h.keys[0].epoch != earlyEpoch:
		return noKey
	case h.hasKey:
		return damagedRecord
	case s.unsupported != "":
		return unsupported
	case s.client == nil || s.server == nil && h.side == dissect.Server:
		return noHandshake
	case h.keysFrom == nil:
		return noKeyLog
	}
	return noKey
}

// reportLoss reports, once both sides have ended, what was not examined and why.
func (s *Stream) reportLoss() {
	lost := s.lost
	if !s.opened() {
		if s.aborted && s.stoppedInHandshake() {
			return // the alert tells the whole story
		}
		lost.from, lost.at, lost.bytes = s.starter, dissect.Position{Frame: s.start}, 0
		for i := range s.halves {
			if h := &s.halves[i]; h.state != notTLS {
				lost.bytes += h.received
			}
		}
		if lost.bytes == 0 {
			return
		}
	} else if lost.why == 0 {
		return
	}
	lost.why = s.rootCause(lost.why)
	if s.config.OnUnexamined != nil && lost.bytes > 0 {
		s.config.OnUnexamined(dissect.Encrypted, lost.bytes)
	}
	if s.config.OnFinding != nil {
		s.report(dissect.Finding{Rule: encryptedRule, Cause: causes[lost.why].ID, From: lost.from, At: lost.at, Detail: s.explain(lost)})
	}
}

// rootCause revises the cause seen at the time by what is known at the end.
func (s *Stream) rootCause(why cause) cause {
	if !s.opened() {
		switch {
		case s.stoppedInHandshake():
			return unfinishedHandshake
		case s.limited && why != noKeyLog:
			return memoryLimit
		case s.unsupported != "":
			return unsupported
		case s.client == nil || s.server == nil:
			return noHandshake
		}
	}
	for i := range s.halves {
		h, peer := &s.halves[i], &s.halves[i^1]
		if !s.opened() {
			s.loadKeys(h)
			why = max(why, s.whyUnopened(h))
		}
		switch {
		case !h.hasKey || !h.lastFailed || slices.ContainsFunc(h.keys, s.isProvenForData):
		case peer.epoch >= applicationEpoch && h.keys[0].epoch == applicationEpoch && h.failures <= longestFlight:
			why = max(why, noKey) // all that h sent may be a handshake whose secret is missing
		case why != lostRecord || h.failures > 1: // in TLS 1.0, one record after a gap always fails
			why = max(why, wrongKey)
		}
	}
	return why
}

// stoppedInHandshake reports whether keys would have shown nothing more.
func (s *Stream) stoppedInHandshake() bool {
	finished := s.halves[dissect.Client].ciphered && s.halves[dissect.Server].ciphered
	return s.lost.why == 0 || s.client != nil && !s.mayHaveData && !finished
}

// isProvenForData also holds if it was the peer's record that proved a master secret.
func (s *Stream) isProvenForData(k *key) bool {
	return k.epoch >= s.latestEpoch() && s.isProven(*k.source)
}

// longestFlight is the number of encrypted messages in a server's TLS 1.3 handshake.
const longestFlight = 5

func (s *Stream) explain(lost loss) string {
	var why string
	switch lost.why {
	case damagedRecord:
		why = "a record is not authentic under a key that opens others"
	case lostRecord:
		why = "a record is not whole in the capture"
	case memoryLimit:
		why = "no memory was left to collect records"
	case wrongKey:
		why = "the secret logged for this connection does not open its records"
	case noKey:
		why = "the key logs have no secret for this connection"
		if s.opened() {
			why = "the key logs have only some of this connection's secrets"
		}
	case noKeyLog:
		why = "no key log was given"
	case unsupported:
		why = s.unsupported + " is not supported"
	case noHandshake:
		why = "the handshake was not captured"
		if s.client != nil {
			why = "the ServerHello was not captured"
		}
	case unfinishedHandshake:
		why = "the handshake was never finished"
	}
	info := s.Info()
	var known []string
	if info.Version != "" {
		known = append(known, info.Version, info.Suite)
	}
	if info.ServerName != "" {
		known = append(known, "server name "+info.ServerName)
	}
	if len(known) > 0 {
		why += " (" + strings.Join(known, ", ") + ")"
	}
	switch lost.bytes {
	case 0:
		return "Some records were not examined, because " + why + "."
	case 1:
		return "1 byte was not examined, because " + why + "."
	}
	return spell.Count(lost.bytes, "byte") + " were not examined, because " + why + "."
}

func (s *Stream) reachLimit(h *half) {
	if !s.limited {
		s.limited = true
		s.report(dissect.Finding{
			Rule: rules.Limit, From: h.side, At: s.position(h),
			Detail: "The memory for incomplete messages is used up, so TLS records that span segments are skipped.",
		})
	}
}

func (s *Stream) report(f dissect.Finding) {
	if s.config.OnFinding != nil {
		s.config.OnFinding(f)
	}
}

func (s *Stream) position(h *half) dissect.Position {
	return dissect.Position{Frame: s.frame, Offset: h.delivered}
}
