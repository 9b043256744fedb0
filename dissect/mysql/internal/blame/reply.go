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

// MisnumberedErr is for an ERR with a wrong id, which is legal, and which drivers that check ids never show.
func (j *Judge) MisnumberedErr(m *framing.Message, code int, n Misnumbering) {
	if !j.Sure() || !j.Whole {
		return
	}
	what := fmt.Sprintf("The server's error %d has", code)
	if n.Place == AtGreeting {
		what = fmt.Sprintf("The server refused the connection with error %d, which has", code)
	}
	j.report(dissect.Finding{Rule: misnumberedError, From: dissect.Server, At: m.At, Message: j.Number(dissect.Server),
		Detail: fmt.Sprintf("%s sequence id %d where %d was due. A driver that checks ids reports that instead of the error.", what, n.Got, n.Want)})
}

// FileNotAllowed is for a LOCAL INFILE request to a client whose login allowed none.
func (j *Judge) FileNotAllowed(m *framing.Message) {
	if j.Sure() && j.Whole {
		j.accuse(dissect.Server, dissect.Finding{Rule: malformedMessage, Cause: causeFileNotAllowed, At: m.At, Message: j.Number(dissect.Server),
			Detail:   "The server asked for a local file, although the client's login did not set LOCAL_FILES.",
			Evidence: []dissect.Span{{Label: "OK or ERR", State: dissect.SpanMissing}, {Label: "file request", Length: m.Length, State: dissect.SpanWrong}}})
	}
}

func (j *Judge) doubt(m *framing.Message, detail string) {
	if j.Sure() {
		j.report(dissect.Finding{Rule: unexpectedMessage, From: dissect.Server, At: m.At, Message: j.Number(dissect.Server), Detail: detail})
	}
}
