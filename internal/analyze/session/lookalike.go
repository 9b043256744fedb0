package session

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/rules"
)

// The protocols that are named but not dissected, because people reach them by mistake.
const (
	looksLikeHTTP   = "http"
	looksLikeMySQLX = "mysqlx"
)

// lookalike takes the events of an [Other] connection, and keeps the first
// bytes of each side to tell what it speaks.
type lookalike struct {
	skipper
	sides [2]opening
}

// opening is the first bytes that one side sent in a row.
type opening struct {
	bytes [len("OPTIONS http://")]byte
	size  uint8
	cut   bool // by a gap
	frame dissect.Frame
}

func (l *lookalike) Data(from dissect.Side, data []byte, frame dissect.Frame) {
	if o := &l.sides[from]; !o.cut {
		if o.size == 0 {
			o.frame = frame
		}
		o.size += uint8(copy(o.bytes[o.size:], data))
	}
	l.skipper.Data(from, data, frame)
}

func (l *lookalike) Gap(from dissect.Side, _ int64, _ dissect.Frame) {
	l.sides[from].cut = l.sides[from].size > 0
}

// protocol returns what the connection speaks and the side that shows it, or nothing.
func (l *lookalike) protocol() (string, dissect.Side) {
	if l == nil {
		return "", 0
	}
	head := func(side dissect.Side) []byte { return l.sides[side].bytes[:l.sides[side].size] }
	// Either side may have either part: after a late start the roles are a guess.
	for _, side := range []dissect.Side{dissect.Server, dissect.Client} {
		switch {
		case opensHTTP(head(side)):
			return looksLikeHTTP, side
		case opensXProtocol(head(side), head(side^1)):
			return looksLikeMySQLX, side
		}
	}
	return "", 0
}

var httpMethods = []string{"GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS", "PATCH", "TRACE"}

// opensHTTP recognises a status line, a request line and HTTP/2's preface.
func opensHTTP(head []byte) bool {
	if hasPrefix(head, "HTTP/1.") || hasPrefix(head, "PRI * HTTP/2") {
		return true
	}
	method, target, _ := bytes.Cut(head, []byte(" "))
	return slices.Contains(httpMethods, string(method)) && (hasPrefix(target, "/") || hasPrefix(target, "http://"))
}

// opensXProtocol recognises the server's hello notice or, as older servers send
// none, its answer to a client's first message. A message is a length of four
// bytes, a type, and protobuf.
func opensXProtocol(server, client []byte) bool {
	const (
		hello           = "\x05\x00\x00\x00\x0b\x08\x05\x1a\x00"
		ok              = "\x01\x00\x00\x00\x00"
		capabilitiesGet = "\x01\x00\x00\x00\x01"
	)
	// Capabilities and CapabilitiesSet both have type 2, and begin with field 1.
	listsCapabilities := func(head []byte) bool { return len(head) > 2 && hasPrefix(head[2:], "\x00\x00\x02\x0a") }
	return hasPrefix(server, hello) ||
		hasPrefix(client, capabilitiesGet) && listsCapabilities(server) ||
		listsCapabilities(client) && hasPrefix(server, ok)
}

func hasPrefix(data []byte, prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }

// noteLookalike says so if a port of one of our protocols carries one of these.
func (s *Session) noteLookalike() {
	protocol, from := s.lookalike.protocol()
	expected := s.shard.config.portUse(s.server.Port()).protocol
	if protocol == "" || expected == nil || !s.selected {
		return
	}
	name := "HTTP"
	if protocol == looksLikeMySQLX {
		name = "MySQL's X Protocol"
	}
	s.records.finding(&dissect.Finding{
		Rule: rules.WrongProtocol, Cause: protocol, From: from, At: dissect.Position{Frame: s.lookalike.sides[from].frame},
		Detail: fmt.Sprintf("The %s speaks %s, although port %d is usual for %s.", from, name, s.server.Port(), expected.Name),
	})
}
