package mysql

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/blame"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/boundary"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// emptyPacket is one that stood where a message was due. It is judged by what
// comes next: if that is the data, the length field overflowed.
type emptyPacket struct {
	rejected bool // the server has answered it with an ERR
	header   framing.Header
	number   int64
}

// emptyIsAmiss deals with an empty packet that ends no message, and reports
// whether it has done so. Uploads and authentication use them rightly.
func (s *headers) emptyIsAmiss(h *framing.Header, n blame.Misnumbering) bool {
	s.judgeEmpty()
	var stray bool
	if stage := s.reply.stage; s.stream.From == dissect.Client {
		if s.login.phase != commanding || s.reply.clientContinues(h.ID) {
			return false
		}
		stray = n.Wrong || s.stream.Compressed && s.completed > 0
	} else {
		if s.login.awaitsGreeting || stage == authentication || stage == idle && s.requests.current() != nil && !n.Wrong {
			return false
		}
		stray = stage != rows
	}
	if number := s.judge.Messages() + 1; stray {
		s.judge.StrayTerminator(s.stream, h, number)
	} else {
		s.empty = &emptyPacket{header: *h, number: number}
	}
	return true
}

// overflowed reports whether what follows an empty packet is its data rather than a header.
func (s *headers) overflowed(h *framing.Header, n blame.Misnumbering) bool {
	if s.stream.From == dissect.Server {
		return s.restarted && h.First != proto.ErrMarker
	}
	carriesData := proto.Commands[uint8(h.Length)].Long
	return carriesData && (n.Wrong || h.ID != 0 || !boundary.PlausibleCommand(h.First, h.Length))
}

// judgeEmpty settles an empty packet that was not followed by its data.
func (s *headers) judgeEmpty() {
	switch e := s.empty; {
	case e == nil:
	case s.stream.From == dissect.Server:
		s.judge.StrayTerminator(s.stream, &e.header, e.number)
	case e.rejected:
		s.judge.UnknownCommand(&blame.Request{At: e.header.At, Number: e.number, Command: &proto.EmptyCommand}, "answered with an error")
	}
	s.empty = nil
}
