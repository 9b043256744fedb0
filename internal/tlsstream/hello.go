package tlsstream

import (
	"crypto/tls"

	"golang.org/x/crypto/cryptobyte"
)

// Extensions that bear on decryption or on the report.
const (
	extensionServerName        = 0
	extensionEncryptThenMAC    = 22
	extensionPreSharedKey      = 41
	extensionEarlyData         = 42
	extensionSupportedVersions = 43
)

// maxServerName is the longest DNS name.
const maxServerName = 255

type clientHello struct {
	random     random
	serverName string
	earlyData  bool
	offersPSK  bool // by a suite, or by the extension that TLS 1.3 also resumes with
}

// serverHello may also be a HelloRetryRequest, which binds the server to the
// same version and suite (RFC 8446, section 4.1.4).
type serverHello struct {
	version        uint16
	random         random
	suite          uint16
	compression    uint8
	encryptThenMAC bool
	cut            bool // some extensions were not captured
}

// parseClientHello needs the body as far as the random, and takes what follows if it can.
func parseClientHello(body cryptobyte.String) *clientHello {
	var hello clientHello
	var version uint16
	if !body.ReadUint16(&version) || version>>8 != 3 || !body.CopyBytes(hello.random[:]) {
		return nil
	}
	var skipped, suites cryptobyte.String // the session ID and the compression methods are skipped
	if !body.ReadUint8LengthPrefixed(&skipped) || !body.ReadUint16LengthPrefixed(&suites) || !body.ReadUint8LengthPrefixed(&skipped) {
		return &hello
	}
	for suite := uint16(0); !hello.offersPSK && suites.ReadUint16(&suite); {
		hello.offersPSK = isPSK(suite)
	}
	eachExtension(body, func(id uint16, data cryptobyte.String) {
		switch id {
		case extensionPreSharedKey:
			hello.offersPSK = true
		case extensionEarlyData:
			hello.earlyData = true
		case extensionServerName:
			var name cryptobyte.String
			if data.Skip(3) && data.ReadUint16LengthPrefixed(&name) { // after the list's length and the name's type
				hello.serverName = string(name[:min(len(name), maxServerName)])
			}
		}
	})
	return &hello
}

// parseServerHello needs the body as far as the compression method.
func parseServerHello(body cryptobyte.String, cut bool) *serverHello {
	hello := serverHello{cut: cut}
	var sessionID cryptobyte.String
	if !body.ReadUint16(&hello.version) || hello.version>>8 != 3 || !body.CopyBytes(hello.random[:]) ||
		!body.ReadUint8LengthPrefixed(&sessionID) || !body.ReadUint16(&hello.suite) || !body.ReadUint8(&hello.compression) {
		return nil
	}
	if cut && hello.suite>>8 == 0x13 {
		hello.version = tls.VersionTLS13
	}
	eachExtension(body, func(id uint16, data cryptobyte.String) {
		switch id {
		case extensionEncryptThenMAC:
			hello.encryptThenMAC = true
		case extensionSupportedVersions:
			data.ReadUint16(&hello.version)
		}
	})
	return &hello
}

// eachExtension visits the whole extensions of a list that may be cut short.
func eachExtension(list cryptobyte.String, visit func(id uint16, data cryptobyte.String)) {
	var id uint16
	var data cryptobyte.String
	if list.Skip(2) {
		for list.ReadUint16(&id) && list.ReadUint16LengthPrefixed(&data) {
			visit(id, data)
		}
	}
}

// unsupported names what keeps records from being decrypted with any key.
func (hello *serverHello) unsupported() string {
	if hello.version < tls.VersionTLS10 || hello.version > tls.VersionTLS13 {
		return "this version"
	}
	if _, ok := findSuite(hello.version, hello.suite); !ok {
		return "this cipher suite"
	}
	if hello.compression != 0 {
		return "record compression"
	}
	return ""
}
