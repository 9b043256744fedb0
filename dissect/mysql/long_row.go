package mysql

import (
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// longRow follows the lengths in a message that is too long to keep, to learn
// where it ends by its own account.
type longRow struct {
	followed bool              // its columns are known
	valid    bool              // and it agrees with them so far
	types    []proto.ValueType // nil for a text row
	// opening is a binary row's marker and bitmap, or the start of a binlog event.
	opening       []byte
	openingLength int
	binlog        bool

	column, columns uint64
	width, shift    int    // of the length that is being read
	skip            uint64 // bytes left of the current value
}

// begin turns to the next message of a reply.
func (m *longRow) begin(r *reply) {
	*m = longRow{columns: r.result.Width, opening: m.opening[:0]}
	switch {
	case r.stage == binlogEvents:
		m.valid, m.binlog, m.columns, m.openingLength = true, true, 0, binlog.SizeEnd
		if r.semiSync {
			m.openingLength += binlog.SemiSyncPrefix
		}
	case r.stage != rows && r.stage != afterColumns:
	case !r.result.Binary:
		m.valid = !r.result.Doubtful
	case r.result.Typed():
		m.valid, m.types, m.openingLength = true, r.result.Types, 1+proto.RowBitmapLength(len(r.result.Types))
	}
	m.followed = m.valid
}

// fits reports whether a row that has ended may be one of its result.
func (m *longRow) fits() bool { return !m.followed || m.complete() }

func (m *longRow) feed(data []byte) {
	for m.valid && len(data) > 0 {
		n := 1
		switch {
		case len(m.opening) < m.openingLength:
			n = min(len(data), m.openingLength-len(m.opening))
			if m.opening = append(m.opening, data[:n]...); m.binlog && len(m.opening) == m.openingLength {
				size := wire.NewCursor(m.opening[m.openingLength-4:])
				m.skip = size.Uint(4) - (binlog.SizeEnd - 1)
			}
		case m.width > 0:
			m.skip |= uint64(data[0]) << m.shift
			m.width, m.shift = m.width-1, m.shift+8
		case m.skip > 0:
			n = int(min(uint64(len(data)), m.skip))
			m.skip -= uint64(n)
		default:
			n = m.beginValue(data[0])
		}
		data = data[n:]
	}
}

// beginValue starts the next column's value, and returns how many bytes that took.
func (m *longRow) beginValue(first byte) int {
	m.passNulls()
	if m.column == m.columns {
		m.valid = false // more bytes than the columns account for
		return 1
	}
	m.column++
	if m.types != nil {
		if size := m.types[m.column-1].Size(); size != proto.LengthEncoded {
			m.skip = uint64(size)
			return 0
		}
	}
	switch m.width, m.shift = proto.LenencWidth(first), 0; {
	case m.width == 0:
		m.skip = uint64(first)
	case m.width < 0:
		m.width, m.valid = 0, first == proto.NullMarker
	}
	return 1
}

func (m *longRow) passNulls() {
	for m.types != nil && m.column < m.columns && proto.HasBit(m.opening[1:], int(m.column)+proto.RowBitmapOffset) {
		m.column++
	}
}

// complete reports whether the bytes so far are a whole row.
func (m *longRow) complete() bool {
	if !m.valid || len(m.opening) < m.openingLength || m.width > 0 || m.skip > 0 {
		return false
	}
	m.passNulls()
	return m.column == m.columns
}
