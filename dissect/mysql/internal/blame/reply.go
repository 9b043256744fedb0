package blame

import (
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// MalformedReply is for the server's message at hand, in the reply to r if
// that is not nil, when something else was due. It reports whether it raised the error.
func (j *Judge) MalformedReply(server *framing.Stream, r *Request, due string) bool {
	if !j.Sure() || !j.Whole {
		return false
	}
	m := &server.Packets.Message
	seen := "an empty message"
	if len(m.Head) > 0 {
		seen = fmt.Sprintf("a message of %s that begins with 0x%02x and is not one", spell.Count(m.Length, "byte"), m.Head[0])
	}
	place := ""
	if r != nil {
		place = fmt.Sprintf(" in the reply to %s (message %d)", r.Command.Name, r.Number)
	}
	j.accuse(dissect.Server, dissect.Finding{Rule: malformedMessage, At: m.At, Message: j.Number(dissect.Server),
		Detail:   spell.Sentence(fmt.Sprintf("%s was due%s, but the server sent %s", due, place, seen)),
		Evidence: []dissect.Span{{Label: due, State: dissect.SpanMissing}, packetSpan("sent instead", &server.Packets.Header, dissect.SpanWrong)}})
	return true
}

// UnexpectedReply explains why a reply is not followed, where no error or gap does.
func (j *Judge) UnexpectedReply(m *framing.Message, due string) {
	j.doubt(m, spell.Sentence(fmt.Sprintf("%s was due, and a message of %s came instead", due, spell.Count(m.Length, "byte"))))
}

// Unasked is for the server's message at hand, when every request has had its
// reply. restarted says that its id does not follow the one before.
func (j *Judge) Unasked(server *framing.Stream, restarted bool) {
	m := &server.Packets.Message
	detail := fmt.Sprintf("The server sent a message of %s, with sequence id %d, when no reply was due.", spell.Count(m.Length, "byte"), m.FirstID)
	if !restarted || !j.Sure() {
		j.doubt(m, detail) // it may continue a reply, by an extension that is not known here
		return
	}
	j.accuse(dissect.Server, dissect.Finding{Rule: malformedMessage, At: m.At, Message: j.Number(dissect.Server), Detail: detail + " Only an ERR may come unasked.",
		Evidence: []dissect.Span{packetSpan("unasked message", &server.Packets.Header, dissect.SpanWrong)}})
}

func (j *Judge) doubt(m *framing.Message, detail string) {
	if j.Sure() {
		j.report(dissect.Finding{Rule: unexpectedMessage, From: dissect.Server, At: m.At, Message: j.Number(dissect.Server), Detail: detail})
	}
}
