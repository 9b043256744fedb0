package tlsstream

import (
	"crypto/tls"

	"github.com/pcapframes/pcapframes/dissect"
)

const (
	typeClientHello = 1
	typeServerHello = 2

	// maxHello is how much of a hello is read. Post-quantum ones take 2 KB.
	maxHello = 16 << 10
	// maxHandshakes is how many of a connection's handshakes KeyLog remembers.
	maxHandshakes = 64
)

// messageReader cuts handshake records into messages, and keeps only hellos.
type messageReader struct {
	header [4]byte
	have   int    // bytes of header
	left   int    // bytes of the body still to come
	wanted bool   // the message is a hello, and not yet parsed
	hello  []byte // its length is borrowed from the budget
}

// readHandshake takes the next bytes of h's handshake messages.
func (s *Stream) readHandshake(h *half, data []byte) {
	m := &h.messages
	for len(data) > 0 {
		if m.have < len(m.header) {
			n := copy(m.header[m.have:], data)
			m.have, data = m.have+n, data[n:]
			if m.have < len(m.header) {
				return
			}
			m.left = int(m.header[1])<<16 | int(m.header[2])<<8 | int(m.header[3])
			m.wanted = s.awaitsHello(h, m.header[0])
		}
		n := min(m.left, len(data))
		if m.wanted {
			keep := min(n, maxHello-len(m.hello))
			if !s.reserve(keep) {
				s.reachLimit(h)
				keep = 0
			}
			m.hello = append(m.hello, data[:keep]...)
			if keep < n || n == m.left {
				s.takeHello(h, keep < m.left)
			}
		}
		m.left, data = m.left-n, data[n:]
		if m.left == 0 {
			m.have = 0
		}
	}
}

// awaitsHello wants one hello in the clear, since those that follow a
// HelloRetryRequest add nothing, and any that renegotiates under a key.
func (s *Stream) awaitsHello(h *half, messageType byte) bool {
	if h.side == dissect.Client {
		return messageType == typeClientHello && (s.client == nil || h.epoch >= applicationEpoch)
	}
	return messageType == typeServerHello && (s.server == nil || h.epoch >= applicationEpoch)
}

// abandonMessage makes what it can of a message whose rest will not come.
func (s *Stream) abandonMessage(h *half) {
	if h.messages.wanted {
		s.takeHello(h, true)
	}
	h.messages = messageReader{}
}

func (s *Stream) takeHello(h *half, cut bool) {
	body := h.messages.hello
	s.release(len(body))
	h.messages.hello, h.messages.wanted = nil, false
	if h.side == dissect.Client {
		s.takeClientHello(parseClientHello(body))
	} else {
		s.takeServerHello(parseServerHello(body, cut))
	}
}

func (s *Stream) takeClientHello(hello *clientHello) {
	if hello == nil {
		return
	}
	if s.client == nil {
		s.serverName = hello.serverName
		s.expireKeys()
	}
	s.client = hello
	if len(s.clientRandoms) < maxHandshakes {
		s.clientRandoms = append(s.clientRandoms, hello.random)
	}
}

func (s *Stream) takeServerHello(hello *serverHello) {
	if hello == nil {
		return
	}
	if s.server != nil {
		s.renegotiations++
	}
	s.server, s.version, s.suiteID = hello, hello.version, hello.suite
	if what := hello.unsupported(); what != "" {
		s.unsupported = what
	}
	s.expireKeys()
}

func (s *Stream) expireKeys() {
	for i := range s.halves {
		s.halves[i].keysFresh = false
	}
}

// isClear reports whether the record that h has begun is sent unprotected.
func (s *Stream) isClear(h *half) bool {
	if h.epoch > earlyEpoch {
		return false // from here on, only what is authentic counts
	}
	switch h.header.contentType() {
	case typeChangeCipherSpec:
		return h.header.length() == 1
	case typeAlert:
		return h.header.length() == alertLen
	case typeHandshake:
		// In TLS 1.3 ChangeCipherSpec means nothing (RFC 8446, appendix D.4).
		return !h.ciphered || s.version == tls.VersionTLS13
	}
	return false
}
