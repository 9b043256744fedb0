package mysql

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// skim is the fast path for the columns and rows of results that are not listed,
// which are nine messages in ten. It makes the same checks as the general path,
// and leaves to that whatever fails one or is not wholly at hand. It returns
// the bytes that it took.
func (s *headers) skim(all []byte, arrived time.Time) int {
	r, packets := s.reply, &s.stream.Packets
	if r.stage < columns || r.stage > rows || !r.paired || !s.judge.Sure() || s.empty != nil || s.misnumbered.Wrong {
		return 0
	}
	data, id, longest := all, s.packetID, min(framing.JudgedHead, int(s.judge.MaxMessage()))
	var n, length int
	for len(data) > framing.PacketHeader {
		end := framing.PacketHeader + framing.Uint24(data)
		if data[3] != id+1 || end == framing.PacketHeader || end > min(len(data), longest) {
			break
		}
		body := data[framing.PacketHeader:end]
		if r.stage == rows && body[0] < proto.EOFMarker && r.result.Fits(body) {
			r.rows++
		} else if r.stage == rows || !r.skimColumns(body) {
			break
		}
		data, id, n, length = data[end:], id+1, n+1, len(body)
	}
	if n == 0 {
		return 0
	}
	s.judge.Pass(int64(n))
	s.requests.hearServer(arrived)
	s.packetID, packets.Message.Length, packets.Message.Packets = id, int64(length), 1
	if !s.stream.Compressed {
		s.lastID, s.requests.oldest().nextID = id, id+1
	}
	return len(all) - len(data)
}

// skimColumns takes a definition, or the EOF after the last, unless there is more to say of it.
func (r *reply) skimColumns(body []byte) bool {
	if !r.login.agreed(proto.CapProtocol41) {
		return false
	}
	if r.stage == columns {
		d, ok := proto.ParseColumn(body, true)
		if ok {
			r.define(&d, true)
			r.endColumn()
		}
		return ok
	}
	p, ok := proto.ParseOK(body, len(body), true)
	if !ok || !p.ClassicEOF || p.Status&(proto.StatusCursorExists|proto.StatusOutParameters) != 0 {
		return false
	}
	r.stage, r.outParameters = rows, false
	r.statements.listing.text.readOK(p, body, false)
	return true
}
