package framing

import (
	"bytes"
	"encoding/binary"
	"strings"
)

// A load balancer may put a PROXY protocol header before the client's bytes.
const (
	proxyV1       = "PROXY "
	proxyV1Limit  = 107 // the longest line that the specification allows
	ProxyV2       = "\r\n\r\n\x00\r\nQUIT\n"
	proxyV2Header = 16
)

// ProxyLength returns the length of the PROXY header that opens data, which is
// 0 if there is none. It is not known until enough of data is there.
func ProxyLength(data []byte) (n int, known bool) {
	switch {
	case mayOpen(data, proxyV1):
		end := bytes.IndexByte(data[:min(len(data), proxyV1Limit)], '\n')
		return end + 1, end >= 0 || len(data) >= proxyV1Limit
	case mayOpen(data, ProxyV2):
		if len(data) < proxyV2Header {
			return 0, false
		}
		return proxyV2Header + int(binary.BigEndian.Uint16(data[len(ProxyV2)+2:])), true
	}
	return 0, true
}

func mayOpen(data []byte, signature string) bool {
	return strings.HasPrefix(signature, string(data[:min(len(data), len(signature))]))
}

// ProxyPrefix strips that header from the start of a stream.
type ProxyPrefix struct {
	held  Piece // bytes that may yet turn out to be a header
	known bool
	skip  int
}

// Strip removes header bytes from p. It returns bytes that it had held back in
// vain, which come before p.
func (x *ProxyPrefix) Strip(p *Piece) (released Piece) {
	if !x.known {
		if len(x.held.Data) == 0 {
			x.held.At, x.held.Last = p.At, p.Last
		}
		opening := append(x.held.Data, p.Data[:min(len(p.Data), proxyV1Limit)]...)
		if x.skip, x.known = ProxyLength(opening); !x.known {
			x.held.Data = opening
			p.Take(len(p.Data))
			return Piece{}
		}
		if x.skip == 0 {
			return x.release()
		}
		x.skip -= len(x.release().Data)
	}
	x.skip -= len(p.Take(min(x.skip, len(p.Data))))
	return Piece{}
}

// release stops looking for a header, and returns what was held back.
func (x *ProxyPrefix) release() Piece {
	held := x.held
	x.held, x.known = Piece{}, true
	return held
}

// Passed reports whether the header is over, or there is none.
func (x *ProxyPrefix) Passed() bool { return x.known && x.skip == 0 }

// Held returns how many bytes are held back.
func (x *ProxyPrefix) Held() int { return len(x.held.Data) }
