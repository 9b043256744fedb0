package capture

import (
	"encoding/binary"
	"io"
	"math"
)

// The format is described in https://github.com/lz4/lz4/tree/dev/doc.
const (
	magicLZ4       = 0x184d2204
	magicLZ4Legacy = 0x184c2102 // lz4 -l

	lz4HasDictionary    = 0x01
	lz4HasChecksum      = 0x04
	lz4HasSize          = 0x08
	lz4HasBlockChecksum = 0x10

	lz4Stored   = 1 << 31 // a flag in a block's size
	lz4MaxBlock = 4 << 20
)

// isSkippable recognises the frames of user data, which lz4 and zstd share.
func isSkippable(magic uint32) bool { return magic&^0xf == 0x184d2a50 }

// skipToLZ4 consumes the skippable frames that a file begins with, if lz4 follows them.
func skipToLZ4(file *buffer) {
	for at := int64(0); at <= MaxFrame && file.has(int(at)+4); {
		magic := littleEndian.uint32(file.unread()[at:])
		if magic == magicLZ4 || magic == magicLZ4Legacy {
			file.advance(int(at))
		}
		if !isSkippable(magic) || !file.has(int(at)+8) {
			return
		}
		at += 8 + int64(littleEndian.uint32(file.unread()[at+4:]))
	}
}

// lz4Mender passes on an lz4 file, with a last block that is cut short made
// into a whole, shorter one. The decompressor would drop that block, which
// holds up to 4 MiB and so is often the entire capture.
type lz4Mender struct {
	file    *buffer
	ahead   int // bytes to pass on before the next header
	inFrame bool
	flags   byte
}

func (m *lz4Mender) Read(p []byte) (int, error) {
	if m.ahead == 0 {
		m.ahead = m.measure()
	}
	n, err := m.file.Read(p[:min(len(p), m.ahead)])
	m.ahead -= n
	if err == io.EOF && m.inFrame {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// measure returns the size of the frame header or block that comes next. What
// it does not know, it leaves to the decompressor.
func (m *lz4Mender) measure() int {
	const theRest = math.MaxInt
	if !m.inFrame {
		if m.file.has(8) && isSkippable(littleEndian.uint32(m.file.unread())) {
			return int(min(8+int64(littleEndian.uint32(m.file.unread()[4:])), theRest))
		}
		if !m.file.has(5) || littleEndian.uint32(m.file.unread()) != magicLZ4 {
			return theRest
		}
		m.inFrame, m.flags = true, m.file.unread()[4]
		return 7 + m.optional(lz4HasSize, 8) + m.optional(lz4HasDictionary, 4)
	}
	if !m.file.has(4) {
		return theRest
	}
	header := littleEndian.uint32(m.file.unread())
	size := int(header &^ lz4Stored)
	switch {
	case header == 0: // the frame's end
		m.inFrame = false
		return 4 + m.optional(lz4HasChecksum, 4)
	case size > lz4MaxBlock:
		return theRest
	case m.file.has(4 + size):
		return 4 + size + m.optional(lz4HasBlockChecksum, 4)
	}
	block := m.file.unread()[4:]
	if header&lz4Stored == 0 {
		block = endWithLiterals(block)
	}
	m.file.truncate(4 + len(block))
	if len(block) > 0 {
		binary.LittleEndian.PutUint32(m.file.unread(), header&lz4Stored|uint32(len(block)))
	}
	return theRest
}

func (m *lz4Mender) optional(flag byte, size int) int {
	if m.flags&flag == 0 {
		return 0
	}
	return size
}

// endWithLiterals rewrites the start of a block, in place, to end as a block
// must: with a sequence that has literals and no match.
func endWithLiterals(block []byte) []byte {
	for rest := block; len(rest) > 0; {
		start, token := len(block)-len(rest), rest[0]
		count, after := lz4Length(token>>4, rest[1:])
		literals := after[:min(count, len(after))]
		_, rest = lz4Length(token&15, after[min(count+2, len(after)):]) // a match is an offset and a length
		if len(rest) > 0 {
			continue
		}
		block = append(block[:start], byte(min(len(literals), 15))<<4)
		for n := len(literals) - 15; n >= 0; n -= 255 {
			block = append(block, byte(min(n, 255)))
		}
		return append(block, literals...)
	}
	return block
}

// lz4Length reads a length that begins in a token and may go on in data.
func lz4Length(nibble byte, data []byte) (length int, rest []byte) {
	length = int(nibble)
	for more := nibble == 15; more && len(data) > 0; data = data[1:] {
		length += int(data[0])
		more = data[0] == 255
	}
	return length, data
}
