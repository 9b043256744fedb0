// Package binlog reads what a replica asks for, and the events that it is sent.
// It keeps nothing from one event to the next. Names are those of MySQL's
// libbinlogevents and of MariaDB's replication protocol.
package binlog

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

const (
	// SemiSyncMarker opens the two bytes before a semi-synchronous event, and its acknowledgment.
	SemiSyncMarker = 0xef
	SemiSyncPrefix = 2
	// SizeEnd is the offset in a message just past the event's size.
	SizeEnd = 14

	HeaderLength   = 19
	ChecksumLength = 4
	// OpeningLength is the most bytes of a message that precede its event's body.
	OpeningLength = 1 + SemiSyncPrefix + HeaderLength
)

// Header is what all events begin with.
type Header struct {
	SemiSync, WantsAck        bool
	Timestamp, ServerID       uint64
	Type                      Type
	Size, NextPosition, Flags uint64
}

// Start returns the offset of the event in its message.
func (h *Header) Start() int {
	if h.SemiSync {
		return 1 + SemiSyncPrefix
	}
	return 1
}

// Time returns the zero time for an event that the server makes up for the stream.
func (h *Header) Time() time.Time {
	if h.Timestamp == 0 {
		return time.Time{}
	}
	return time.Unix(int64(h.Timestamp), 0).UTC()
}

// Plausible reports whether a server could have written the header. It tells
// an event from a binary row, which has the same marker.
func (h *Header) Plausible() bool {
	const year2001 = 1e9
	return types[h.Type].name != "" && h.Size >= HeaderLength && (h.Timestamp == 0 || h.Timestamp > year2001) &&
		h.Flags&0x7c00 == 0 && h.ServerID != 0
}

// ParseEvent reports whether the event's size matches its message, which
// is also what tells the semi-sync marker from a timestamp's first byte.
func ParseEvent(message []byte, length int64) (Header, bool) {
	if len(message) > 2 && message[1] == SemiSyncMarker {
		if h := ParseOpening(message, true); int64(h.Size) == length-1-SemiSyncPrefix {
			return h, message[0] == proto.OKMarker
		}
	}
	h := ParseOpening(message, false)
	return h, message[0] == proto.OKMarker && h.Size > 0 && int64(h.Size) == length-1
}

// ParseOpening reads the header in a message whose length cannot vouch for it.
func ParseOpening(message []byte, semiSync bool) Header {
	if !semiSync || len(message) < 1+SemiSyncPrefix {
		return ParseHeader(message[1:])
	}
	h := ParseHeader(message[1+SemiSyncPrefix:])
	h.SemiSync, h.WantsAck = true, message[2]&1 != 0
	return h
}

func ParseHeader(event []byte) (h Header) {
	c := wire.NewCursor(event)
	h.Timestamp, h.Type, h.ServerID, h.Size, h.NextPosition, h.Flags = c.Uint(4), Type(c.Byte()), c.Uint(4), c.Uint(4), c.Uint(4), c.Uint(2)
	return h
}

// Event is one that has been read, with what the events before it say about it.
type Event struct {
	Header
	Head  []byte // its first bytes
	Body  []byte // those after the header, without the checksum
	Inner bool   // it came out of a TRANSACTION_PAYLOAD
	// Verified is set if it ends in the CRC32 of its bytes.
	Verified bool
	Flaw     Flaw

	LogFile   string
	Position  uint64    // where it begins there, or 0
	GTID      string    // of its transaction
	Committed time.Time // of the transaction that it opens

	Statement Statement
	Table     *TableMap
	Counted   bool
	Rows      int64
	Images    []Image // the first, if they were asked for
}

// Flaw says why an event could not be read in full.
type Flaw string

const (
	Incomplete   Flaw = "part of it was not captured"
	BadChecksum  Flaw = "its checksum is wrong"
	Malformed    Flaw = "it is malformed"
	NoTableMap   Flaw = "its table map was not captured"
	LostTableMap Flaw = "its table map could not be read or kept"
	Unwalkable   Flaw = "its rows do not fit the columns of its table map"
	NotInflated  Flaw = "it could not be inflated"
	OverLimit    Flaw = "there was too little memory to inflate it"
)
