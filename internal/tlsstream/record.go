package tlsstream

import (
	"crypto/tls"
	"sync"

	"github.com/pcapframes/pcapframes/dissect"
)

const (
	typeChangeCipherSpec = 20
	typeAlert            = 21
	typeHandshake        = 22
	typeApplicationData  = 23
	typeHeartbeat        = 24

	headerLen = 5
	maxBody   = 1<<14 + 2048 // RFC 5246, section 6.2.3
)

func isContentType(b byte) bool { return typeChangeCipherSpec <= b && b <= typeHeartbeat }

type header [headerLen]byte

func (h header) contentType() byte { return h[0] }
func (h header) version() uint16   { return uint16(h[1])<<8 | uint16(h[2]) }
func (h header) length() int       { return int(h[3])<<8 | int(h[4]) }

// A buffer holds one record's body. A connection has one only while a record
// that it may be able to open is incomplete.
type buffer [maxBody]byte

var buffers = sync.Pool{New: func() any { return new(buffer) }}

// state says what a direction's next byte is.
type state uint8

const (
	atStart     state = iota // the first header, unless this is not TLS
	atHeader                 // a header
	searching                // unknown: a header is searched for
	inClear                  // the body of an unprotected record
	inProtected              // the body of a record that will be tried
	inSkipped                // the body of a record that will not
	notTLS                   // plain data
)

// framer is the position of one direction in its records.
type framer struct {
	state   state
	header  header
	have    int // bytes of header
	left    int // bytes of the body still to come
	held    int // bytes of this record that are neither judged nor counted as missed
	body    *buffer
	skipWhy cause // in state inSkipped
}

// readHeader consumes the start of data, and returns the rest.
func (s *Stream) readHeader(h *half, data []byte) []byte {
	if h.state == searching && h.have == 0 {
		n := 0
		for n < len(data) && !isContentType(data[n]) {
			n++
		}
		s.discard(h, n)
		data = data[n:]
	}
	n := copy(h.header[h.have:], data)
	h.have, data = h.have+n, data[n:]
	seen := h.header[:h.have]
	switch {
	case beginsHeader(seen) && (h.state != searching || h.have < headerLen || s.isLikely(h.header)):
		if h.have == headerLen {
			s.beginRecord(h)
		}
	case h.state != atStart:
		n := 1
		for !beginsHeader(seen[n:]) {
			n++
		}
		h.state, h.have = searching, copy(h.header[:], seen[n:])
		s.discard(h, n)
	case h.side == dissect.Client && beginsSSL2Hello(seen):
		if h.have == headerLen {
			s.unsupported = "a ClientHello in the format of SSL 2.0"
			h.state, h.skipWhy, h.held = inSkipped, unsupported, headerLen
			h.left = max(0, int(seen[0]&0x7f)<<8+int(seen[1])+2-headerLen)
		}
	default:
		h.state = notTLS
		s.plain.Data(h.side, append(seen[:h.have:h.have], data...), s.frame)
		return nil
	}
	return data
}

// isLikely narrows the headers that a search accepts. About one in ten million
// places in ciphertext still passes, which costs the records that it overlaps.
func (s *Stream) isLikely(h header) bool {
	return h.length() > 0 && (s.version == 0 || h.version() == min(s.version, tls.VersionTLS12))
}

// discard gives up n bytes that belong to no known record.
func (s *Stream) discard(h *half, n int) {
	if n > 0 {
		s.mayHaveData, h.lostRecords = true, true
		h.lose(int64(n))
		s.noteUndecrypted(h, n, damagedRecord)
	}
}

func (s *Stream) beginRecord(h *half) {
	h.left, h.held = h.header.length(), headerLen
	h.changedCipher = h.changedCipher || h.header.contentType() == typeChangeCipherSpec
	h.sentProtected = h.sentProtected || h.header.contentType() == typeApplicationData
	if s.turns != nil && h.side == dissect.Server {
		s.noteTurn(h)
	}
	if s.isClear(h) {
		h.state = inClear
		return
	}
	s.mayHaveData = s.mayHaveData || h.header.contentType() == typeApplicationData
	s.loadKeys(h)
	if h.worthTrying() || s.mayResume(h) {
		h.state = inProtected
	} else {
		h.state, h.skipWhy = inSkipped, s.whyUnopened(h)
	}
}

// readBody consumes the start of data, and returns the rest.
func (s *Stream) readBody(h *half, data []byte) []byte {
	part := data[:min(h.left, len(data))]
	at := h.header.length() - h.left
	h.left -= len(part)
	h.held += len(part)
	h.addEffort(len(part))
	switch {
	case h.state == inClear:
		s.readContent(h, h.header.contentType(), part)
	case h.state != inProtected:
	case at == 0 && h.left == 0:
		s.openRecord(h, record{h.header, part})
	case h.body == nil && !s.reserve(maxBody):
		h.state, h.skipWhy = inSkipped, memoryLimit
		s.reachLimit(h)
	default:
		if h.body == nil {
			h.body = buffers.Get().(*buffer)
		}
		copy(h.body[at:], part)
		if h.left == 0 {
			s.openRecord(h, record{h.header, h.body[:h.header.length()]})
		}
	}
	if h.left == 0 {
		s.endRecord(h)
	}
	return data[len(part):]
}

func (s *Stream) endRecord(h *half) {
	if s.turns != nil && h.side == dissect.Client {
		s.noteTurn(h)
	}
	if h.state == inSkipped {
		s.skipRecord(h, h.skipWhy)
	}
	s.releaseBody(h)
	h.framer = framer{state: atHeader}
}

func (s *Stream) skipRecord(h *half, why cause) {
	if h.header.contentType() == typeAlert && h.header.length() > alertLen && s.client != nil {
		s.listAlert("encrypted alert", h.side)
	}
	h.skip()
	s.noteUndecrypted(h, h.held, why)
}

// breakRecord gives up the record at hand, if any, because bytes are missing.
func (s *Stream) breakRecord(h *half) {
	s.releaseBody(h)
	s.abandonMessage(h)
	h.alert = alertReader{}
	if !h.inBody() {
		h.held = h.have
		h.lose(int64(h.have))
	} else if h.state != inSkipped {
		h.state, h.skipWhy = inSkipped, lostRecord
	}
	s.noteUndecrypted(h, h.held, lostRecord)
	h.held = 0
}

// skipMissing passes n missing bytes. If they end within the record at hand, the
// next header's place is still known.
func (s *Stream) skipMissing(h *half, n int64) {
	if n < 0 {
		n = maxUnframed
	}
	if h.inBody() && n < int64(h.left) {
		h.left -= int(n)
		return
	}
	if h.inBody() {
		n -= int64(h.left)
		s.endRecord(h)
	}
	if n > 0 {
		h.lose(n)
		h.framer = framer{state: searching}
	}
}

func (f *framer) inBody() bool {
	return f.state == inClear || f.state == inProtected || f.state == inSkipped
}

// inRecord reports whether a record has begun and not ended.
func (f *framer) inRecord() bool { return f.have > 0 && f.state != notTLS }

func (s *Stream) releaseBody(h *half) {
	if h.body != nil {
		buffers.Put(h.body)
		h.body = nil
		s.release(maxBody)
	}
}

func (s *Stream) reserve(n int) bool {
	if budget := s.config.Budget; budget != nil {
		if budget.Bytes < int64(n) {
			return false
		}
		budget.Bytes -= int64(n)
	}
	return true
}

func (s *Stream) release(n int) {
	if budget := s.config.Budget; budget != nil {
		budget.Bytes += int64(n)
	}
}
