package tlsstream

import (
	"crypto"
	"crypto/hkdf"
	"crypto/hmac"
	_ "crypto/md5" // registers the hashes that crypto.Hash names
	_ "crypto/sha1"
	_ "crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
)

// epoch orders the keys that one direction uses in turn.
type epoch int64

const (
	earlyEpoch epoch = iota + 1 // 0-RTT
	handshakeEpoch
	applicationEpoch // each key update or renegotiation adds one
)

// key is one guess at how a direction's records are protected.
type key struct {
	opener
	epoch   epoch
	seq     uint64 // of the next record, if none is lost
	version uint16
	suiteID uint16
	source  *secret // the key log line that it comes from
	traffic []byte  // in TLS 1.3, the secret that the next key is derived from
}

// newKey12 expands a master secret (RFC 5246, section 6.3).
func newKey12(master *secret, hello *serverHello, s suite, side dissect.Side, e epoch) *key {
	macLen := s.hash.Size()
	if s.isAEAD() {
		macLen = 0
	}
	seed := slices.Concat([]byte("key expansion"), hello.random[:], master.random[:])
	block := prf(hello.version, s, master.bytes(), seed, 2*(macLen+s.keyLen+s.ivLen))
	next := func(n int) []byte { // the client's comes first in each pair
		mine := block[n*int(side):][:n]
		block = block[2*n:]
		return mine
	}
	m := keyMaterial{macKey: next(macLen), key: next(s.keyLen), iv: next(s.ivLen)}
	return &key{
		opener: newOpener(hello.version, s, hello.encryptThenMAC, m),
		epoch:  e, version: hello.version, suiteID: hello.suite, source: master,
	}
}

// prf is the pseudorandom function of RFC 2246 or RFC 5246, section 5.
func prf(version uint16, s suite, secret, seed []byte, n int) []byte {
	if version == tls.VersionTLS12 {
		if s.hash == crypto.SHA384 {
			return pHash(crypto.SHA384, secret, seed, n)
		}
		return pHash(crypto.SHA256, secret, seed, n)
	}
	half := len(secret) / 2
	out := pHash(crypto.MD5, secret[:half], seed, n)
	subtle.XORBytes(out, out, pHash(crypto.SHA1, secret[half:], seed, n))
	return out
}

func pHash(hash crypto.Hash, secret, seed []byte, n int) []byte {
	h := hmac.New(hash.New, secret)
	var out []byte
	for a := seed; len(out) < n; h.Reset() {
		h.Write(a)
		a = h.Sum(nil)
		h.Reset()
		h.Write(a)
		h.Write(seed)
		out = h.Sum(out)
	}
	return out[:n]
}

// newKey13 expands a traffic secret (RFC 8446, section 7.3).
func newKey13(source *secret, traffic []byte, suiteID uint16, e epoch) *key {
	s, _ := findSuite(tls.VersionTLS13, suiteID)
	m := keyMaterial{key: expandLabel(s.hash, traffic, "key", s.keyLen), iv: expandLabel(s.hash, traffic, "iv", 12)}
	return &key{
		opener: newOpener(tls.VersionTLS13, s, false, m),
		epoch:  e, version: tls.VersionTLS13, suiteID: suiteID, source: source, traffic: traffic,
	}
}

// updated returns the key that follows a KeyUpdate (RFC 8446, section 7.2).
func (k *key) updated() *key {
	s, _ := findSuite(tls.VersionTLS13, k.suiteID)
	return newKey13(k.source, expandLabel(s.hash, k.traffic, "traffic upd", len(k.traffic)), k.suiteID, k.epoch+1)
}

// expandLabel is HKDF-Expand-Label without a context (RFC 8446, section 7.1).
func expandLabel(hash crypto.Hash, secret []byte, label string, n int) []byte {
	label = "tls13 " + label
	info := string([]byte{0, byte(n), byte(len(label))}) + label + "\x00"
	return must(hkdf.Expand(hash.New, secret, info, n))
}

// trafficLabels lists each side's TLS 1.3 secrets.
var trafficLabels = [2][]struct {
	label label
	epoch epoch
}{
	dissect.Client: {{clientEarly, earlyEpoch}, {clientHandshake, handshakeEpoch}, {clientTraffic, applicationEpoch}},
	dissect.Server: {{serverHandshake, handshakeEpoch}, {serverTraffic, applicationEpoch}},
}

// loadKeys derives the keys that h has yet to use, if a hello or a key log has
// arrived since it last did.
func (s *Stream) loadKeys(h *half) {
	if h.keysFresh && h.hasKey {
		return
	}
	logs := s.keys()
	if h.keysFresh && h.keysFrom == logs {
		return
	}
	h.keysFresh, h.keysFrom = true, logs
	h.keys = slices.DeleteFunc(h.keys, func(k *key) bool { return k.epoch > h.epoch })
	switch {
	case logs == nil || s.client == nil || s.unsupported != "":
	case s.server == nil || s.server.version == tls.VersionTLS13:
		s.loadKeys13(h, logs)
	case s.latestEpoch() > h.epoch:
		suite, _ := findSuite(s.server.version, s.server.suite)
		for _, master := range s.find(logs, secretID{s.client.random, masterSecret}) {
			h.keys = append(h.keys, newKey12(&master, s.server, suite, h.side, s.latestEpoch()))
			if s.server.cut && !s.server.encryptThenMAC && !suite.isAEAD() {
				guess := *s.server
				guess.encryptThenMAC = true
				h.keys = append(h.keys, newKey12(&master, &guess, suite, h.side, s.latestEpoch()))
			}
		}
	}
	h.hasKey = len(h.keys) > 0 && h.keys[len(h.keys)-1].epoch >= s.latestEpoch()
}

func (s *Stream) loadKeys13(h *half, logs *Keys) {
	for _, l := range trafficLabels[h.side] {
		if l.epoch <= h.epoch {
			continue
		}
		ids := suites13 // early data has the suite of an earlier connection
		if s.server != nil && l.epoch != earlyEpoch {
			ids = []uint16{s.server.suite}
		}
		for _, line := range logs.find(secretID{s.client.random, l.label}) {
			for _, id := range ids {
				h.keys = append(h.keys, newKey13(&line, line.bytes(), id, l.epoch))
			}
		}
	}
}

// latestEpoch is that of the first application key of the latest handshake.
func (s *Stream) latestEpoch() epoch { return applicationEpoch + s.renegotiations }

func (s *Stream) keys() *Keys {
	if s.config.Keys == nil {
		return nil
	}
	return s.config.Keys()
}
