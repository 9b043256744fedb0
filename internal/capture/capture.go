// Package capture reads the frames of pcap and pcapng files, plain or
// compressed, and names the formats that it does not read.
//
// gopacket's pcapgo is not used: it keeps 8 bits of a link type, sizes its
// allocations by lengths in the file, and takes some cuts for a clean end.
package capture

import (
	"fmt"
	"time"
)

// MaxFrame is the size of the largest frame that is read. Linux's BIG TCP
// makes frames of up to 512 KiB.
const MaxFrame = 16 << 20

// Frame is one record of a capture file.
type Frame struct {
	Number int64     // from 1, as in Wireshark
	Time   time.Time // in UTC; zero if the record has none
	Link   LinkType
	Data   []byte // valid until the next call of Next or Close
	Length int    // on the wire; never below len(Data)
	FCS    int    // bytes of Length that the file declares to be a frame check sequence
}

// LinkType says which header a frame begins with. Its values are those of
// https://www.tcpdump.org/linktypes.html.
type LinkType int32

// The link types that are decoded.
const (
	// LinkNone marks a record that holds no packet but takes a frame number,
	// such as a journal entry in a pcapng file. It has no Data.
	LinkNone LinkType = -1

	LinkNull       LinkType = 0
	LinkEthernet   LinkType = 1
	LinkPPP        LinkType = 9
	LinkRawOld     LinkType = 12 // DLT_RAW, which some writers store unmapped
	LinkRawOpenBSD LinkType = 14
	LinkPPPHDLC    LinkType = 50
	LinkPPPoE      LinkType = 51
	LinkRaw        LinkType = 101
	LinkCiscoHDLC  LinkType = 104
	LinkLoop       LinkType = 108
	LinkCooked     LinkType = 113
	LinkPFLog      LinkType = 117
	LinkApplePKTAP LinkType = 149 // DLT_USER2, which macOS writes for PKTAP
	LinkIPNet      LinkType = 226
	LinkIPv4       LinkType = 228
	LinkIPv6       LinkType = 229
	LinkNFLog      LinkType = 239
	LinkPKTAP      LinkType = 258
	LinkCooked2    LinkType = 276
)

// FormatError reports an input that is no capture that this package reads.
type FormatError struct {
	Content Content
	What    string // such as "a Solaris snoop capture"
	Remedy  string // how to get a file that can be read; may be empty
}

// Content says whether frames are lost with a file that is not read.
type Content uint8

const (
	Unrelated Content = iota // nothing suggests a capture
	Container                // an archive or the like, which may hold captures
	Capture                  // one in another format, or in an unusable state
)

func (e *FormatError) Error() string {
	if e.Remedy == "" {
		return e.What
	}
	return e.What + "; " + e.Remedy
}

// DamageError reports the record at which reading had to stop. All frames
// before it have been returned.
type DamageError struct {
	Offset     int64  // where the record begins
	Compressed bool   // Offset counts decompressed bytes
	Limit      bool   // the record may be sound, but exceeds a limit of this package
	Reason     string // such as "the file ends inside a record"
}

func (e *DamageError) Error() string {
	if e.Compressed {
		return fmt.Sprintf("at offset %d of the decompressed data, %s", e.Offset, e.Reason)
	}
	return fmt.Sprintf("at offset %d, %s", e.Offset, e.Reason)
}
