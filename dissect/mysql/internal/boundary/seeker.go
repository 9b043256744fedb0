// Package boundary finds a believable start of a packet or an envelope after
// loss, and tells by the same signs whether a connection speaks MySQL at all.
package boundary

import (
	"iter"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

const (
	// seekWindow is how many bytes are searched for a boundary at a time: two
	// of the 16 KiB buffers that servers fill before they write.
	seekWindow = 32 << 10
	// Overlap is how much of a full window is searched again with the next,
	// since too little of a packet that begins there may have been seen.
	Overlap  = 256
	markCost = 128
)

// Seeker holds bytes whose framing is unknown until the window is full or the
// sender's turn ends. Deciding only then makes the cuts irrelevant.
type Seeker struct {
	Why dissect.Reason // under which the bytes that it skips are counted
	// Slid is set if the window begins with the overlap, and so not where a segment did.
	Slid   bool
	window []byte
	marks  []mark
	loan   wire.Loan
}

// mark remembers where a run of the window came from.
type mark struct {
	start int
	piece framing.Piece // without its data
}

// Holds reports whether there is a seeker, and bytes in it.
func (k *Seeker) Holds() bool { return k != nil && len(k.window) > 0 }

// Window returns the bytes that it holds.
func (k *Seeker) Window() []byte { return k.window }

// Full reports whether the window can take no more.
func (k *Seeker) Full() bool { return len(k.window) == seekWindow }

// Hold takes bytes from p, and reports whether it is time to search.
func (k *Seeker) Hold(p *framing.Piece, budget *dissect.Budget) bool {
	k.marks = append(k.marks, mark{len(k.window), *p})
	k.marks[len(k.marks)-1].piece.Data = nil
	k.window = append(k.window, p.Take(min(len(p.Data), seekWindow-len(k.window)))...)
	return !k.loan.Resize(budget, int64(2*len(k.window)+markCost*len(k.marks))) || k.Full()
}

// Release empties the seeker. For each piece that it held, it yields how many
// of the stream's bytes lie before offset, and what is left of the piece.
func (k *Seeker) Release(offset int, budget *dissect.Budget) iter.Seq2[int, *framing.Piece] {
	window, marks := k.window, k.marks
	k.window, k.marks = nil, nil
	k.loan.Resize(budget, 0)
	return func(yield func(int, *framing.Piece) bool) {
		for i := range marks {
			m, end := &marks[i], len(window)
			if i+1 < len(marks) {
				end = marks[i+1].start
			}
			m.piece.Data = window[m.start:end]
			skipped := len(m.piece.Take(max(min(offset, end)-m.start, 0)))
			if m.piece.Enveloped {
				skipped = int(float32(skipped) * m.piece.Weight)
			}
			if !yield(skipped, &m.piece) {
				return
			}
		}
	}
}

// Find returns the offset of the first envelope or packet in the window, whichever
// compressed allows, or the window's length. turnEnded says that the sender
// stopped where the window does.
func (k *Seeker) Find(from dissect.Side, compressed proto.Answer, turnEnded bool) (offset int, enveloped bool) {
	window := k.window
	for offset := range window {
		at := candidate{data: window[offset:], from: from, anchored: offset == 0 && !k.Slid, turnEnded: turnEnded}
		if compressed != proto.No && at.opensEnvelope() {
			return offset, true
		}
		if compressed != proto.Yes && at.opensPacket() {
			return offset, false
		}
	}
	return len(window), false
}
