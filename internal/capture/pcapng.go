package capture

import (
	"bytes"
	"time"

	"github.com/pcapframes/pcapframes/internal/spell"
)

// The format is described in https://datatracker.ietf.org/doc/draft-ietf-opsawg-pcapng/.
const (
	blockSection        = 0x0a0d0d0a
	blockInterface      = 1
	blockObsoletePacket = 2
	blockSimplePacket   = 3
	blockStatistics     = 5
	blockEnhancedPacket = 6
	blockSecrets        = 10

	// These hold no packet, but Wireshark numbers them as frames.
	blockJournal       = 9
	blockSysdigEvent   = 0x204
	blockSysdigEvent2  = 0x216
	blockSysdigLarge   = 0x221
	blockCustom        = 0x00000bad
	blockCustomPrivate = 0x40000bad

	byteOrderMagic = 0x1a2b3c4d
	secretsTLS     = 0x544c534b

	// A block is its type, its length, a body, and its length again.
	blockHeaderSize = 8
	blockOverhead   = 12
)

// maxBlock bounds a block that must be held whole: a frame with its options.
// Blocks that are skipped may have any size.
const maxBlock = MaxFrame + 128<<10

// readBlock reads one block, and reports whether it has filled in r.frame.
func (r *Reader) readBlock() (found bool, err error) {
	if !r.in.has(blockOverhead) {
		return false, r.cut("block header", blockOverhead)
	}
	header := r.in.unread()
	kind := r.order.uint32(header) // a section's type reads the same both ways
	if kind == blockSection {
		if err := r.beginSection(header[blockHeaderSize:]); err != nil {
			return false, err
		}
	}
	size := int64(r.order.uint32(header[4:]))
	if size < blockOverhead+fixedSize(kind) {
		return false, r.damage("a block of type %#x declares an impossible length of %d bytes", kind, size)
	}
	size = (size + 3) &^ 3 // some writers leave the padding out of the length

	switch kind {
	case blockSection, blockInterface, blockStatistics, blockEnhancedPacket, blockObsoletePacket, blockSimplePacket:
		body, err := r.takeBlock(size)
		if err != nil {
			return false, err
		}
		switch kind {
		case blockSection:
			return false, r.checkVersion(body)
		case blockInterface:
			return false, r.addInterface(body)
		case blockStatistics:
			r.statistics(body)
			return false, nil
		case blockSimplePacket:
			return true, r.simplePacket(body)
		case blockObsoletePacket:
			return true, r.obsoletePacket(body)
		}
		return true, r.packet(r.order.uint32(body), body)
	case blockSecrets:
		return false, r.secrets(size)
	case blockJournal, blockSysdigEvent, blockSysdigEvent2, blockSysdigLarge, blockCustom, blockCustomPrivate:
		r.frame = Frame{Number: r.frame.Number, Link: LinkNone}
		return true, r.skipBlock(size)
	}
	return false, r.skipBlock(size)
}

// fixedSize returns the size of the fields that a block's body begins with.
func fixedSize(kind uint32) int64 {
	switch kind {
	case blockEnhancedPacket, blockObsoletePacket:
		return 20
	case blockSection:
		return 16
	case blockInterface, blockSecrets:
		return 8
	case blockSimplePacket:
		return 4
	}
	return 0
}

// takeBlock consumes the current block and returns its body.
func (r *Reader) takeBlock(size int64) ([]byte, error) {
	if size > maxBlock {
		// Its end tells an oversized block from a damaged length.
		if err := r.skipBlock(size); err != nil {
			return nil, err
		}
		return nil, r.limit("a block of %s bytes exceeds the frame size limit of %d MiB", spell.Number(size), MaxFrame>>20)
	}
	if !r.in.has(int(size)) {
		return nil, r.cut("block", size)
	}
	block := r.in.unread()[:size]
	r.in.advance(len(block))
	return block[blockHeaderSize : size-4], r.checkTrailer(block[size-4:], size)
}

// skipBlock consumes what is left of the current block.
func (r *Reader) skipBlock(size int64) error {
	if !r.in.skip(r.record+size-4-r.in.offset) || !r.in.has(4) {
		return r.cut("block", size)
	}
	trailer := r.in.unread()
	r.in.advance(4)
	return r.checkTrailer(trailer, size)
}

func (r *Reader) checkTrailer(trailer []byte, size int64) error {
	if repeated := int64(r.order.uint32(trailer)); (repeated+3)&^3 != size {
		return r.damage("a block declares %s bytes at its start and %s at its end", spell.Number(size), spell.Number(repeated))
	}
	return nil
}

func (r *Reader) beginSection(magic []byte) error {
	switch {
	case littleEndian.uint32(magic) == byteOrderMagic:
		r.order = littleEndian
	case bigEndian.uint32(magic) == byteOrderMagic:
		r.order = bigEndian
	default:
		return r.damage("a pcapng section lacks its byte-order magic")
	}
	r.dropped, r.interfaces = r.Dropped(), r.interfaces[:0]
	return nil
}

// checkVersion accepts any minor version: 1.2 exists, and is the same as 1.0.
func (r *Reader) checkVersion(body []byte) error {
	if major := r.order.uint16(body[4:]); major != 1 {
		return r.damage("the pcapng version is %d.%d, not 1.0", major, r.order.uint16(body[6:]))
	}
	return nil
}

// packet reads an enhanced or an obsolete packet block, which differ only in
// the width of the interface's number.
func (r *Reader) packet(number uint32, body []byte) error {
	if int64(number) >= int64(len(r.interfaces)) {
		return r.damage("a packet names interface %d, but its section describes %d", number, len(r.interfaces))
	}
	source := &r.interfaces[number]
	ticks := uint64(r.order.uint32(body[4:]))<<32 | uint64(r.order.uint32(body[8:]))
	captured, length, data := r.order.uint32(body[12:]), r.order.uint32(body[16:]), body[20:]
	if int64(captured) > int64(len(data)) {
		return r.damage("a packet claims %s bytes in a block with room for %s", spell.Number(captured), spell.Number(len(data)))
	}
	r.setFrame(source, source.time(ticks), data[:captured:captured], length)
	if options := data[(captured+3)&^3:]; len(options) > 0 {
		source.drops.addBetweenPackets(r.counter(options, optionDropCount))
	}
	return nil
}

// obsoletePacket has a count of drops in the other half of the interface's number.
func (r *Reader) obsoletePacket(body []byte) error {
	const unknown = 0xffff
	number, dropped := r.order.uint16(body), r.order.uint16(body[2:])
	err := r.packet(uint32(number), body)
	if err == nil && dropped != unknown {
		r.interfaces[number].drops.addBetweenPackets(int64(dropped))
	}
	return err
}

func (r *Reader) simplePacket(body []byte) error {
	if len(r.interfaces) == 0 {
		return r.damage("a packet comes before the description of any interface")
	}
	source := &r.interfaces[0]
	length, data := r.order.uint32(body), body[4:]
	captured := min(length, uint32(len(data)))
	if source.snaplen != 0 {
		captured = min(captured, source.snaplen)
	}
	r.setFrame(source, time.Time{}, data[:captured:captured], length)
	return nil
}

func (r *Reader) setFrame(source *ngInterface, at time.Time, data []byte, length uint32) {
	r.frame.Time, r.frame.Link, r.frame.FCS = at, source.link, source.fcs
	r.frame.Data, r.frame.Length = data, wireLength(length, len(data))
}

// secrets hands a TLS key log to OnSecrets. One above MaxFrame goes in several
// pieces of whole lines.
func (r *Reader) secrets(size int64) error {
	const headerSize = blockHeaderSize + 8
	if !r.in.has(headerSize) {
		return r.cut("block", size)
	}
	header := r.in.unread()
	kind, left := r.order.uint32(header[8:]), int64(r.order.uint32(header[12:]))
	if room := size - headerSize - 4; left > room {
		return r.damage("a secrets block claims %s bytes and has room for %s", spell.Number(left), spell.Number(room))
	}
	r.in.advance(headerSize)
	for kind == secretsTLS && r.OnSecrets != nil && left > 0 {
		n := int(min(left, MaxFrame))
		if !r.in.has(n) {
			return r.cut("block", size)
		}
		piece := r.in.unread()[:n]
		if end := bytes.LastIndexByte(piece, '\n'); int64(n) < left && end >= n/2 {
			piece = piece[:end+1]
		}
		r.OnSecrets(piece)
		r.in.advance(len(piece))
		left -= int64(len(piece))
	}
	return r.skipBlock(size)
}
