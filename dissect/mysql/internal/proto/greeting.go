package proto

import (
	"bytes"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

const (
	ProtocolVersion = 10
	// LoginPrefix is the fixed part of a protocol 4.1 login, and a whole SSLRequest.
	LoginPrefix = 32
	// MaxLogin allows for the 64 KiB of connection attributes that servers accept.
	MaxLogin = 128 << 10
)

// Greeting is the server's first message.
type Greeting struct {
	Protocol     uint8
	Version      []byte
	ConnectionID uint64
	Caps         Capabilities
	AllCaps      bool // the payload reaches past the last of them
	Charset      uint8
	Status       uint16
	Plugin       []byte
	Scramble     [2]Extent
}

// ServerVersion drops the prefix with which MariaDB placates old replicas.
func (g *Greeting) ServerVersion() []byte {
	if bytes.Contains(g.Version, []byte("MariaDB")) {
		return bytes.TrimPrefix(g.Version, []byte("5.5.5-"))
	}
	return g.Version
}

func ParseGreeting(body []byte) (g Greeting, ok bool) {
	c := wire.NewCursor(body)
	g.Protocol, g.Version, g.ConnectionID = c.Byte(), c.Terminated(), c.Uint(4)
	g.Scramble[0] = ReadExtent(&c, 8)
	c.Byte()
	ok = c.OK() && g.Protocol == ProtocolVersion
	// Each generation of servers has added to what follows.
	g.Caps, g.Charset, g.Status = Capabilities(c.Uint(2)), c.Byte(), c.Uint16()
	g.Caps |= Capabilities(c.Uint(2)) << 16
	scrambleLength := uint64(c.Byte())
	c.Bytes(6)
	if extended := c.Uint(4); g.Caps&CapMySQL == 0 {
		g.Caps |= Capabilities(extended) << 32
	}
	g.AllCaps = c.OK()
	if g.Caps&CapSecureConnection != 0 {
		g.Scramble[1] = ReadExtent(&c, max(scrambleLength, 21)-8)
	}
	g.Plugin = terminatedOrRest(&c)
	return g, ok
}
