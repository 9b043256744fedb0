package proto

import (
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

// Login is the client's handshake response, or the same fields of a COM_CHANGE_USER.
type Login struct {
	Caps       Capabilities
	MaxPacket  uint64
	Charset    uint16
	SSLRequest bool
	User       []byte
	Auth       Extent
	Database   []byte
	Plugin     []byte
	// LacksPlugin is set if the payload ends where the plugin's name is due.
	LacksPlugin bool
	Attributes  []byte
}

// ParseLogin reads by the capabilities that both sides have: clients set bits
// that were never offered. ok is false if even the user name is not there.
func ParseLogin(body []byte, length int64, offered Capabilities) (l Login, ok bool) {
	c := wire.NewCursor(body)
	l.Caps = Capabilities(c.Uint(2))
	if l.Caps&offered&CapProtocol41 == 0 {
		l.MaxPacket = c.Uint(3)
	} else {
		l.Caps |= Capabilities(c.Uint(2)) << 16
		l.MaxPacket, l.Charset = c.Uint(4), uint16(c.Byte())
		c.Bytes(19)
		if extended := c.Uint(4); l.Caps&CapMySQL == 0 {
			l.Caps |= Capabilities(extended) << 32
		}
	}
	if l.Caps&CapSSL != 0 && length >= 4 && (length <= 5 || length <= LoginPrefix && c.Len() == 0) {
		l.SSLRequest = true
		return l, true
	}
	l.User = c.Terminated()
	if !c.OK() {
		l.Auth = Extent{min(len(body), 5), len(body)} // whatever this is, it may be secret
		return l, false
	}
	caps := l.Caps & offered
	l.readAuth(&c, caps)
	if caps&CapConnectWithDB != 0 {
		l.Database = terminatedOrRest(&c)
	}
	l.readPlugin(&c, caps)
	return l, true
}

func ParseChangeUser(body []byte, caps Capabilities) (l Login) {
	c := wire.NewCursor(body)
	c.Byte()
	l.User = c.Terminated()
	l.readAuth(&c, caps&^CapAuthLenenc)
	l.Database, l.Charset = terminatedOrRest(&c), c.Uint16()
	l.readPlugin(&c, caps)
	return l
}

func (l *Login) readAuth(c *wire.Cursor, caps Capabilities) {
	switch {
	case caps&CapAuthLenenc != 0:
		l.Auth = ReadExtent(c, ReadLenenc(c))
	case caps&CapSecureConnection != 0:
		l.Auth = ReadExtent(c, uint64(c.Byte()))
	default:
		start := c.Offset()
		l.Auth = Extent{start, start + len(terminatedOrRest(c))}
	}
}

func (l *Login) readPlugin(c *wire.Cursor, caps Capabilities) {
	if caps&CapPluginAuth != 0 {
		l.LacksPlugin = c.Done()
		l.Plugin = terminatedOrRest(c)
	}
	if caps&CapConnectAttrs != 0 {
		l.Attributes = ReadLenencBytes(c)
	}
}
