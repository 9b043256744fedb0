package session

import (
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/reassembly"
	"github.com/pcapframes/pcapframes/report/record"
)

// close emits the last records, and lets go of the dissector.
func (s *Session) close() {
	var summary dissect.Summary
	if s.dissector != nil {
		summary = s.dissector.Summary()
	}
	s.messages, s.exchanges = summary.Messages, summary.Exchanges
	if s.midstream && s.protocol != None {
		s.finding(dissect.Finding{Rule: rules.Midstream, At: dissect.Position{Frame: s.first}, Detail: s.lateStart(summary.Inferred)})
	}
	if s.protocol == Other && !s.explained {
		s.notExamined = addReason(nil, s.whyNotOurs(), SumReasons(s.notExamined))
	}
	s.noteLookalike()
	if s.copyOf != nil {
		s.notExamined = nil
	}
	r := Record{Closed: s}
	if s.selected {
		r.File, _ = s.shard.capture.Locate(s.first.Number)
		if s.shard.config.Connections {
			r.Connection = s.selectedConnection(&summary)
		}
		if s.facts != nil && s.copyOf == nil {
			s.observeClose(&summary)
		}
	}
	if onKeyLog := s.shard.config.OnKeyLog; s.tls != nil && onKeyLog != nil {
		onKeyLog(s.tls.KeyLog())
	}
	if d, ok := s.dissector.(interface{ Release() }); ok {
		d.Release()
	}
	s.next, s.dissector, s.tls = nil, nil, nil
	s.shard.emit(r)
}

// whyNotOurs is the one reason for all the bytes of some other protocol. That
// they are lost or encrypted as well casts no doubt on the verdict.
func (s *Session) whyNotOurs() dissect.Reason {
	if s.tls != nil && !s.tls.Info().Decrypted {
		return dissect.OtherTLS
	}
	return dissect.OtherProtocol
}

func (s *Session) lateStart(inferred string) string {
	const opening = "The connection's opening is not in the capture. "
	switch {
	case s.protocol == Other:
		return opening + "No message of a known protocol could be found in it."
	case s.dissector == nil:
		return opening + "It carries TLS, and is taken for " + s.protocol + " by its port."
	case inferred == "":
		return opening + "It is read as " + s.protocol + "."
	}
	return opening + "It is read as " + s.protocol + ". Inferred: " + inferred + "."
}

// lifetime returns the times of the first and the last frame.
func (s *Session) lifetime() (first, last time.Time) {
	first, last = input.Expressible(s.first.Time), input.Expressible(s.end.last.Time)
	if first.IsZero() || last.Before(first) {
		last = first
	}
	return first, last
}

// selectedConnection returns the session's record, or nil if the filter rejects it.
func (s *Session) selectedConnection(summary *dissect.Summary) *record.Connection {
	r := s.connection(summary)
	if first, last := s.lifetime(); !s.records.selectsConnection(r, first, last) {
		return nil
	}
	return r
}

func (s *Session) connection(summary *dissect.Summary) *record.Connection {
	first, last := s.lifetime()
	r := &record.Connection{
		Time: first, Frames: s.end.frames,
		ClientBytes: s.bytes[dissect.Client], ServerBytes: s.bytes[dissect.Server],
		Midstream: s.midstream, CopyOf: s.copyOf, End: string(s.end.outcome),
		Compression: summary.Compression, User: summary.User, Database: summary.Database, ServerVersion: summary.ServerVersion,
		Messages: s.messages, Exchanges: s.exchanges, Errors: s.records.errors, Warnings: s.records.warnings,
		BytesNotExamined: SumReasons(s.notExamined),
		ConnectionID:     summary.ConnectionID, Driver: summary.Driver, DriverVersion: summary.DriverVersion, Program: summary.Program, AuthPlugin: summary.AuthPlugin,
	}
	r.LooksLike, _ = s.lookalike.protocol()
	r.Place, r.Frame = s.records.place(s.first.Number)
	if !first.IsZero() {
		r.DurationUS = new(last.Sub(first).Microseconds())
	}
	switch s.end.outcome {
	case reassembly.Closed, reassembly.Reset, reassembly.Refused:
		r.EndedBy = (s.end.by ^ s.flip).String()
	}
	if p := s.path; p != nil {
		r.Retransmissions, r.StalledUS = p.Retransmissions, (p.Senders[0].Window.Total + p.Senders[1].Window.Total).Microseconds()
		if p.RTT >= 0 && !first.IsZero() {
			r.RTTUS = new(p.RTT.Microseconds())
		}
	}
	if s.tls != nil {
		info := s.tls.Info()
		r.TLS, r.Decrypted = true, info.Decrypted
		r.TLSVersion, r.TLSSuite, r.TLSServerName, r.TLSAlerts = info.Version, info.Suite, info.ServerName, info.Alerts
	}
	if s.protocol == "mysql" && s.messages > 0 && (!r.TLS || r.Decrypted) {
		r.Quit = new(summary.Quit)
	}
	return r
}

// Release gives a session that is closed to a later connection. The caller
// must be the one that took its last record.
func (s *Session) Release() {
	*s = Session{}
	spareSessions.Put(s)
}

// AddTo counts a session that is closed.
func (s *Session) AddTo(t *record.Totals) {
	t.Connections++
	t.Messages += s.messages
	t.Exchanges += s.exchanges
	s.failures.addTo(t)
	if s.copyOf == nil {
		t.Bytes += s.bytes[0] + s.bytes[1]
	}
	for _, r := range s.notExamined {
		t.NotExamined = addReason(t.NotExamined, r.Reason, r.Bytes)
	}
	i := slices.IndexFunc(t.Protocols, func(p record.ProtocolCount) bool { return p.Protocol == s.protocol })
	if i < 0 {
		i, t.Protocols = len(t.Protocols), append(t.Protocols, record.ProtocolCount{Protocol: s.protocol})
	}
	t.Protocols[i].Connections++
}

func addReason(counts []record.ReasonCount, why dissect.Reason, n int64) []record.ReasonCount {
	if n <= 0 {
		return counts
	}
	for i := range counts {
		if counts[i].Reason == why {
			counts[i].Bytes += n
			return counts
		}
	}
	return append(counts, record.ReasonCount{Reason: why, Bytes: n})
}

// SumReasons returns the bytes of all reasons together.
func SumReasons(counts []record.ReasonCount) (sum int64) {
	for _, c := range counts {
		sum += c.Bytes
	}
	return sum
}
