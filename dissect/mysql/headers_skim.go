package mysql

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// skim is the fast path for rows that are not listed, which are nine messages
// in ten. It makes the same checks as the general path, and leaves to that
// whatever fails one or is not wholly at hand. It returns the bytes that it took.
func (s *headers) skim(all []byte, arrived time.Time) int {
	r, packets := s.reply, &s.stream.Packets
	if r.stage != rows || !r.paired || !s.judge.Sure() || s.empty != nil || s.misnumbered.Wrong {
		return 0
	}
	data, id, longest := all, s.packetID, min(framing.JudgedHead, int(s.judge.MaxMessage()))
	var n, length int64
	for len(data) > framing.PacketHeader {
		end := framing.PacketHeader + framing.Uint24(data)
		if data[3] != id+1 || end == framing.PacketHeader || end > min(len(data), longest) {
			break
		}
		row := data[framing.PacketHeader:end]
		if row[0] >= proto.EOFMarker || !r.result.Fits(row) {
			break
		}
		data, id, n, length = data[end:], id+1, n+1, int64(len(row))
	}
	if n == 0 {
		return 0
	}
	r.rows += n
	s.judge.PassRows(n)
	s.requests.hearServer(arrived)
	s.packetID, packets.Message.Length, packets.Message.Packets = id, length, 1
	if !s.stream.Compressed {
		s.lastID, s.requests.oldest().nextID = id, id+1
	}
	return len(all) - len(data)
}
