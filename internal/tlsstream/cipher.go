package tlsstream

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"crypto/hmac"
	"crypto/rc4"
	"crypto/sha512"
	"crypto/tls"
	"encoding/binary"
	"hash"

	"golang.org/x/crypto/chacha20poly1305"
)

// record is a whole record, protected or not.
type record struct {
	header header
	body   []byte
}

// An opener undoes one direction's record protection under one key.
// crypto/tls does the same, but only for a connection that it takes part in.
type opener interface {
	// open returns the plaintext, in dst's memory, if r is authentic as record
	// number seq. A failure does not hinder another try.
	open(dst []byte, seq uint64, r record) (plain []byte, ok bool)
}

// keyMaterial is one direction's share of the keys.
type keyMaterial struct{ macKey, key, iv []byte }

func newOpener(version uint16, s suite, encryptThenMAC bool, m keyMaterial) opener {
	switch s.algorithm {
	case aesGCM:
		return &aeadOpener{aead: must(cipher.NewGCM(must(aes.NewCipher(m.key)))), iv: m.iv, version: version}
	case chaCha20Poly1305:
		return &aeadOpener{aead: must(chacha20poly1305.New(m.key)), iv: m.iv, version: version}
	case rc4Stream:
		return &rc4Opener{state: *must(rc4.NewCipher(m.key)), mac: newMAC(s, m)}
	}
	newBlock := aes.NewCipher
	if s.algorithm == tripleDESCBC {
		newBlock = des.NewTripleDESCipher
	}
	mode := cipher.NewCBCDecrypter(must(newBlock(m.key)), m.iv).(cbcMode)
	o := &cbcOpener{mode: mode, mac: newMAC(s, m), encryptThenMAC: encryptThenMAC}
	if version == tls.VersionTLS10 {
		o.firstIV, o.nextIV = m.iv, bytes.Clone(m.iv)
	}
	return o
}

// must is for calls that fail only on a size, which comes from our own tables.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// pseudoHeader is what is authenticated besides the content before TLS 1.3
// (RFC 5246, section 6.2.3).
type pseudoHeader [13]byte

func (p *pseudoHeader) fill(seq uint64, h header, length int) []byte {
	binary.BigEndian.PutUint64(p[:], seq)
	copy(p[8:], h[:3])
	binary.BigEndian.PutUint16(p[11:], uint16(length))
	return p[:]
}

type aeadOpener struct {
	aead       cipher.AEAD
	iv         []byte
	version    uint16
	nonce      [12]byte
	additional pseudoHeader
}

func (o *aeadOpener) open(dst []byte, seq uint64, r record) ([]byte, bool) {
	// GCM in TLS 1.2 sends the end of its nonce (RFC 5288, section 3).
	// Elsewhere the record's number is mixed in (RFC 8446, section 5.3).
	explicit := len(o.nonce) - len(o.iv)
	length := len(r.body) - explicit - o.aead.Overhead()
	if length < 0 {
		return nil, false
	}
	copy(o.nonce[:], o.iv)
	if explicit > 0 {
		copy(o.nonce[len(o.iv):], r.body)
	} else {
		binary.BigEndian.PutUint64(o.nonce[4:], binary.BigEndian.Uint64(o.iv[4:])^seq)
	}
	var additional []byte
	if o.version == tls.VersionTLS13 {
		additional = append(o.additional[:0], r.header[:]...)
	} else {
		additional = o.additional.fill(seq, r.header, length)
	}
	plain, err := o.aead.Open(dst[:0], o.nonce[:], r.body[explicit:], additional)
	return plain, err == nil
}

// mac checks the HMAC that ends a record.
type mac struct {
	hash   hash.Hash
	header pseudoHeader
	sum    [sha512.Size384]byte
}

func newMAC(s suite, m keyMaterial) mac { return mac{hash: hmac.New(s.hash.New, m.macKey)} }

// strip returns signed without its MAC, and whether that was right.
func (m *mac) strip(seq uint64, h header, signed []byte) ([]byte, bool) {
	n := len(signed) - m.hash.Size()
	if n < 0 {
		return nil, false
	}
	m.hash.Reset()
	m.hash.Write(m.header.fill(seq, h, n))
	m.hash.Write(signed[:n])
	return signed[:n], hmac.Equal(m.hash.Sum(m.sum[:0]), signed[n:])
}

type rc4Opener struct {
	state rc4.Cipher
	mac   mac
}

func (o *rc4Opener) open(dst []byte, seq uint64, r record) ([]byte, bool) {
	state := o.state
	dst = dst[:len(r.body)]
	state.XORKeyStream(dst, r.body)
	plain, ok := o.mac.strip(seq, r.header, dst)
	if ok {
		o.state = state
	}
	return plain, ok
}

type cbcMode interface {
	cipher.BlockMode
	SetIV([]byte)
}

type cbcOpener struct {
	mode           cbcMode
	mac            mac
	encryptThenMAC bool // RFC 7366

	// TLS 1.0 sends no IV: a record continues the chain of the one before.
	firstIV, nextIV []byte
	nextSeq         uint64 // with encryptThenMAC, the record that nextIV is for
}

func (o *cbcOpener) open(dst []byte, seq uint64, r record) (plain []byte, ok bool) {
	blocks, size := r.body, o.mode.BlockSize()
	if o.encryptThenMAC {
		if blocks, ok = o.mac.strip(seq, r.header, blocks); !ok {
			return nil, false
		}
	}
	if len(blocks) == 0 || len(blocks)%size != 0 {
		return nil, false
	}
	switch {
	case o.firstIV == nil:
		o.mode.SetIV(blocks[:size])
		blocks = blocks[size:]
	case seq == 0:
		o.mode.SetIV(o.firstIV)
	default:
		o.mode.SetIV(o.nextIV)
	}
	if o.firstIV != nil && o.encryptThenMAC {
		// This MAC does not cover the IV, so only an authentic record may supply it.
		chained := seq == o.nextSeq
		o.nextSeq = seq + 1
		copy(o.nextIV, blocks[len(blocks)-size:])
		if !chained {
			return nil, false
		}
	}
	plain = dst[:len(blocks)]
	o.mode.CryptBlocks(plain, blocks)
	if plain, ok = unpad(plain); !ok || o.encryptThenMAC {
		return plain, ok
	}
	return o.mac.strip(seq, r.header, plain)
}

// follow chains the next record to r, which need not have opened: after a
// loss, the first record is the price of the IV.
func (o *cbcOpener) follow(r record) {
	if n := len(r.body) - len(o.nextIV); n >= 0 && !o.encryptThenMAC {
		copy(o.nextIV, r.body[n:])
	}
}

// unpad removes n+1 bytes of value n (RFC 5246, section 6.2.3.2).
func unpad(padded []byte) ([]byte, bool) {
	if len(padded) == 0 {
		return nil, false
	}
	last := padded[len(padded)-1:]
	n := len(padded) - int(last[0]) - 1
	if n < 0 || bytes.Count(padded[n:], last) != len(padded)-n {
		return nil, false
	}
	return padded[:n], true
}
