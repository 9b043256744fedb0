package boundary

import (
	"bytes"

	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

const TLSHandshake = 0x16 // the first byte of a TLS connection

// OpensGreeting reports whether data begins with a server's greeting, or with
// the ERR that refuses a connection.
func OpensGreeting(data []byte) bool {
	h, body, _, ok := splitPacket(data)
	if !ok || h.Length > 1<<10 {
		return false
	}
	if h.First == proto.ErrMarker {
		return h.ID == 0 && opensRefusal(data)
	}
	version, rest, ended := bytes.Cut(body[1:], []byte{0})
	// A short snaplen ends inside the long versions that distributions give.
	const enoughVersion = 16
	if h.First != proto.ProtocolVersion || !ended && len(version) < enoughVersion || len(version) == 0 || !proto.IsText(version) {
		return false
	}
	const idAndScramble = 4 + 8
	if len(rest) > idAndScramble {
		return rest[idAndScramble] == 0
	}
	return len(body) < h.Length && h.ID == 0 && version[0] >= '0' && version[0] <= '9' && bytes.Contains(version, []byte("."))
}

// OpensLogin reports whether data begins with a protocol 4.1 login or SSLRequest.
func OpensLogin(data []byte) bool {
	h, body, _, ok := splitPacket(data)
	if !ok || h.ID != 1 && h.ID != 2 || h.Length > proto.MaxLogin || len(body) < proto.LoginPrefix {
		return false
	}
	const fillerStart, fillerEnd = 9, 28
	filler := body[fillerStart:fillerEnd]
	return proto.Capabilities(body[1])<<8&proto.CapProtocol41 != 0 && bytes.Count(filler, []byte{0}) == len(filler)
}

// OpensClientHello reports whether data begins with a TLS record that holds one.
func OpensClientHello(data []byte) bool {
	return len(data) > 6 && data[0] == TLSHandshake && data[1] == 3 && data[2] <= 3 && data[5] == 1 && data[6] == 0
}

// opensRefusal reports whether data begins with a whole ERR, whatever its id.
func opensRefusal(data []byte) bool {
	h, body, _, ok := splitPacket(data)
	return ok && h.First == proto.ErrMarker && len(body) == h.Length && len(body) > 8 && IsEnding(body, h.Length)
}

// OpensFarewell reports whether data begins with an ERR that ends a session.
// MySQL sends 4031 with id 0, as it does a refusal in place of the greeting.
func OpensFarewell(data []byte) bool {
	h, body, _, ok := splitPacket(data)
	if !ok || h.First != proto.ErrMarker {
		return false
	}
	e, ok := proto.ParseErr(body)
	return ok && proto.EndsConnection(e.Code)
}
