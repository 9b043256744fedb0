package binlog

import (
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// DumpRequest is where a replica wants the stream to start.
type DumpRequest struct {
	File               []byte
	Position, ServerID uint64
	GTIDs              []byte // the encoded set that it has already
}

func ParseDump(body []byte) (r DumpRequest) {
	c := wire.NewCursor(body)
	if c.Byte() == proto.ComBinlogDumpGTID {
		c.Uint(2)
		r.ServerID, r.File, r.Position = c.Uint(4), c.Bytes(c.Uint(4)), c.Uint(8)
		r.GTIDs = proto.ReadClipped(&c, c.Uint(4))
		return r
	}
	r.Position = c.Uint(4)
	c.Uint(2)
	r.ServerID, r.File = c.Uint(4), c.Rest()
	return r
}

// Replica is what COM_REGISTER_SLAVE announces.
type Replica struct {
	ServerID, Port uint64
	Host, User     []byte
	Password       proto.Extent
}

func ParseRegisterSlave(body []byte) (r Replica) {
	c := wire.NewCursor(body[1:])
	r.ServerID, r.Host, r.User = c.Uint(4), c.Bytes(uint64(c.Byte())), c.Bytes(uint64(c.Byte()))
	r.Password = proto.ReadExtent(&c, uint64(c.Byte()))
	r.Password.Start, r.Password.End, r.Port = r.Password.Start+1, r.Password.End+1, c.Uint(2)
	return r
}
