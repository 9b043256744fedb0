package blame

import (
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// replies is what may explain a reply too many.
type replies struct {
	// silent is the latest command that is due no reply, until the next reply begins.
	silent mention
	// answered is the request that the latest reply was taken for, and before it the silent one that came just before.
	answered, before mention
	// unaskedErr is raised if the connection goes on. Until then the ERR may be a last word.
	unaskedErr *dissect.Finding
}

// mention names a request in a sentence.
type mention struct {
	command *proto.Command // nil for none
	number  int64
}

func (m mention) String() string { return fmt.Sprintf("%s (message %d)", m.command.Name, m.number) }

// NoReplyDue notes a command that the server must not answer.
func (j *Judge) NoReplyDue(r *Request) { j.replies.silent = mention{r.Command, r.Number} }

// Answers notes that the server's message at hand begins the reply to r.
func (j *Judge) Answers(r *Request) {
	p := &j.replies
	p.answered, p.before = mention{r.Command, r.Number}, mention{}
	if p.silent.number < r.Number {
		p.before, p.silent = p.silent, mention{}
	}
}

// Unasked is for the server's message at hand, when every request has had its
// reply. deprecatedEOF says that the last one ended with an EOF that was not agreed.
func (j *Judge) Unasked(server *framing.Stream, deprecatedEOF bool) {
	m, p := &server.Packets.Message, &j.replies
	detail := fmt.Sprintf("The server sent a message of %s, with sequence id %d, when no reply was due.", spell.Count(m.Length, "byte"), m.FirstID)
	switch {
	case !j.Sure():
		return
	case p.answered.command != nil && p.answered.command.Reply == proto.AnyReply:
		j.doubt(m, detail) // the reply to an extension may have any shape
		return
	case deprecatedEOF:
		detail += fmt.Sprintf(" An EOF had ended its reply to %s: the login agreed on DEPRECATE_EOF, under which none stands between columns and rows.", p.answered)
	default:
		detail += p.explain()
	}
	j.accuse(dissect.Server, j.replyTooMany(server, detail))
}

// UnaskedErr is for an ERR that no request awaits, and whose code announces no close.
func (j *Judge) UnaskedErr(server, client *framing.Stream, code int) {
	if !j.Sure() || !j.Whole || j.replies.unaskedErr != nil {
		return
	}
	detail := fmt.Sprintf("The server sent error %d when no reply was due", code)
	if m := &client.Packets.Message; m.Packets > 1 && j.replies.silent.command == nil {
		j.accuse(dissect.Server, j.replyTooMany(server, fmt.Sprintf("%s. The client had sent one message of %s in %d packets, and the server answered each piece.",
			detail, spell.Count(m.Length, "byte"), m.Packets)))
		return
	}
	j.replies.unaskedErr = new(j.replyTooMany(server, detail+", and the connection went on."+j.replies.explain()))
}

// ServerGoesOn notes that the server begins a reply that is no ERR.
func (j *Judge) ServerGoesOn() {
	if f := j.replies.unaskedErr; f != nil {
		if j.replies.unaskedErr = nil; !j.muted {
			j.accuse(dissect.Server, *f)
		}
	}
}

func (j *Judge) replyTooMany(server *framing.Stream, detail string) dissect.Finding {
	return dissect.Finding{Rule: malformedMessage, Cause: causeReplyTooMany, At: server.Packets.Message.At, Message: j.Number(dissect.Server), Detail: detail,
		Evidence: []dissect.Span{packetSpan("unasked message", &server.Packets.Header, dissect.SpanWrong)}}
}

func (p *replies) explain() string {
	switch {
	case p.silent.command != nil:
		return fmt.Sprintf(" It follows %s, which must have no reply.", p.silent)
	case p.before.command != nil:
		return fmt.Sprintf(" If the reply before it answered %s, which must have none, this one is for %s.", p.before, p.answered)
	case p.answered.command != nil:
		return fmt.Sprintf(" Its reply to %s had ended, without announcing more results.", p.answered)
	}
	return ""
}
