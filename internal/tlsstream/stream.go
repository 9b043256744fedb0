// Package tlsstream decrypts TLS 1.0 to 1.3 with the secrets of a key log.
//
// A [Stream] stands between reassembly and a dissector and knows nothing of
// the protocol inside. It passes on application data only once it is
// authenticated, and a gap of unknown length wherever some may be missing, so
// that nobody is blamed for what could not be read.
package tlsstream

import (
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
)

// Config may be shared by streams that run on one goroutine. Any field may be nil.
type Config struct {
	// Keys is asked when a key is needed, and again while it is lacking.
	Keys      func() *Keys
	OnFinding func(dissect.Finding)
	// OnUnexamined counts the bytes that were not decrypted, when the
	// connection ends. If none were, that includes the handshake.
	OnUnexamined func(dissect.Reason, int64)
	// Budget lends the memory for records that arrive in parts.
	Budget *dissect.Budget
}

// Info describes a connection as far as it is known. Unknown text is empty.
type Info struct {
	Version    string // such as "TLS 1.3"
	Suite      string // its IANA name
	ServerName string // wire text
	Alerts     []string
	Decrypted  bool // in whole or in part
}

// Stream is the [dissect.Receiver] of one connection's encrypted events.
type Stream struct {
	config *Config
	plain  dissect.Receiver
	halves [2]half
	frame  dissect.Frame // of the event at hand

	client         *clientHello
	server         *serverHello
	version        uint16
	suiteID        uint16
	serverName     string
	unsupported    string // what is, as a noun
	renegotiations epoch
	earlyAccepted  bool
	mayHaveData    bool // a record of application data was seen, or may have been lost
	clientRandoms  []random
	proven         []secret // key log lines that have opened a record

	alerts  []string
	aborted bool          // by a fatal alert
	failed  bool          // and that was more than the answer to a close
	limited bool          // the budget has refused a loan
	starter dissect.Side  // who sent the first byte
	start   dissect.Frame // and in which frame
	lost    loss

	midstream bool
	closer    *half // the first side that was seen to end the connection

	turns *turns // nil unless they are followed
}

// half is one direction of a connection.
type half struct {
	side dissect.Side
	framer
	keyring
	progress
	messages messageReader
	alert    alertReader

	ciphered   bool // its ChangeCipherSpec has come, or may have been lost
	lastFailed bool // the last record that was tried did not open
	notified   bool // it has sent close_notify
	broken     bool // plain was told of a gap, and has had no data since
	ended      dissect.Ending

	received  int64
	delivered int64
	doubt     loss // unopened bytes that may yet prove to be handshake
}

// New returns a stream that passes what it decrypts, and both ends, to plain.
// A side whose first bytes are not TLS is passed on unchanged, unless
// midstream says that they may be the middle of a record.
func New(config *Config, midstream bool, plain dissect.Receiver) *Stream {
	s := &Stream{config: config, plain: plain, midstream: midstream}
	for i := range s.halves {
		s.halves[i].side = dissect.Side(i)
		if midstream {
			s.halves[i].state = searching
		}
	}
	return s
}

// Data implements [dissect.Receiver]. Decrypted bytes carry the frame that
// completed their record.
func (s *Stream) Data(from dissect.Side, data []byte, frame dissect.Frame) {
	h := &s.halves[from]
	if h.state == notTLS {
		s.plain.Data(from, data, frame)
		return
	}
	s.frame = frame
	if h.received == 0 && s.peer(h).received == 0 {
		s.starter, s.start = from, frame
	}
	h.received += int64(len(data))
	for len(data) > 0 {
		if !h.inBody() {
			data = s.readHeader(h, data)
		}
		if h.inBody() {
			data = s.readBody(h, data)
		}
	}
}

// Gap implements [dissect.Receiver].
func (s *Stream) Gap(from dissect.Side, n int64, frame dissect.Frame) {
	h := &s.halves[from]
	if h.state == notTLS {
		s.plain.Gap(from, n, frame)
		return
	}
	if n == 0 {
		return
	}
	s.frame = frame
	s.mayHaveData, h.lostBytes = true, true
	if !h.inBody() || n < 0 || n > int64(h.left) || h.header.contentType() == typeAlert {
		h.lostRecords = true
	}
	s.breakRecord(h)
	s.skipMissing(h, n)
	if s.turns != nil {
		s.turns.gap()
	}
	h.ciphered = h.ciphered || s.server != nil
	h.failures, h.lastFailed = 0, false
}

// End implements [dissect.Receiver].
func (s *Stream) End(from dissect.Side, why dissect.Ending, frame dissect.Frame) {
	h := &s.halves[from]
	s.frame = frame
	if h.inRecord() {
		s.breakRecord(h)
	}
	s.abandonMessage(h)
	// A dissector judges an end by what both sides have said. Neither has had
	// its say if TLS failed, or if a record is still incomplete.
	for i := range s.halves {
		side := &s.halves[i]
		s.confirmLoss(side)
		if s.failed || s.delivered() == 0 || side.inRecord() {
			s.reportGap(side)
		}
	}
	h.ended, h.endedAt = why, frame
	if s.closer == nil && why.Deliberate() {
		s.closer = h
	}
	if s.peer(h).ended != 0 {
		s.reportFailedHandshake()
		s.reportLoss()
	}
	s.plain.End(from, why, frame)
}

// Info may be called at any time.
func (s *Stream) Info() Info {
	info := Info{
		ServerName: s.serverName,
		Alerts:     slices.Clone(s.alerts),
		Decrypted:  s.delivered() > 0 || s.opened() && s.lost.why == 0,
	}
	if s.version != 0 {
		info.Version, info.Suite = versionName(s.version), suiteName(s.suiteID)
	}
	return info
}

func (s *Stream) peer(h *half) *half { return &s.halves[h.side.Peer()] }

// opened reports whether any record was authentic.
func (s *Stream) opened() bool { return len(s.proven) > 0 }

func (s *Stream) delivered() int64 { return s.halves[0].delivered + s.halves[1].delivered }
