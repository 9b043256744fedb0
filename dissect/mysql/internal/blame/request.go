package blame

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// Request is what a finding says of one.
type Request struct {
	Command *proto.Command
	At      dissect.Position
	Sent    time.Time // when its last byte was
	Number  int64
	Length  int64
	// Flaw says what is wrong with the payload. It is an error if the server agrees.
	Flaw   string
	Blamed bool
}

// Rejected raises the errors that needed the server's agreement, which its ERR gives.
func (j *Judge) Rejected(r *Request, code int) {
	switch {
	case r.Command.Invalid:
		j.UnknownCommand(r, "answered with error "+strconv.Itoa(code))
	case r.Flaw == "":
	case r.Command.Long && r.Length >= int64(r.Command.Least) && code != proto.ErrMalformedPacket && code != proto.ErrWrongArguments:
		// The server read it, and objects to something else.
	default:
		j.MalformedRequest(r, "answered with error "+strconv.Itoa(code))
	}
}

// RefusedAsTooLarge is for the server's own verdict, given in frame, on r or
// else on the client's latest message.
func (j *Judge) RefusedAsTooLarge(client *framing.Stream, r *Request, frame dissect.Frame) {
	captured := r != nil || j.Trusted || client.Packets.Open
	if m := &client.Packets.Message; r == nil {
		r = &Request{At: m.At, Number: j.Number(dissect.Client), Length: m.Length, Blamed: j.Blamed(dissect.Client)}
	}
	if r.Blamed || j.muted {
		return
	}
	f := dissect.Finding{Rule: packetTooLarge, At: r.At, Message: r.Number,
		Detail:   fmt.Sprintf("The server answered with error 1153: the client's message of at least %s is over its max_allowed_packet.", spell.Count(r.Length, "byte")),
		Evidence: []dissect.Span{{Label: "message", Length: r.Length, State: dissect.SpanWrong}, {Label: "ERR 1153", State: dissect.SpanRight}}}
	if !captured {
		f.At, f.Message, f.Evidence[0].Length = dissect.Position{Frame: frame, Offset: client.Offset}, 0, 0
		f.Detail = "The server answered with error 1153: a message of the client, which was not captured whole, is over its max_allowed_packet."
	}
	j.accuse(dissect.Client, f)
}

// UnknownCommand is for one that does not exist. answer says what the server did.
func (j *Judge) UnknownCommand(r *Request, answer string) {
	if !j.Sure() || r.Blamed {
		return
	}
	what := fmt.Sprintf("a command that begins with 0x%02x, which no server implements", r.Command.Code)
	switch {
	case r.Command == &proto.EmptyCommand:
		what = "an empty packet where a command was due"
	case strings.HasPrefix(r.Command.Name, "COM_"):
		what = fmt.Sprintf("0x%02x, %s, which is internal to the server or withdrawn", r.Command.Code, r.Command.Name)
	}
	j.blame(dissect.Client, dissect.Finding{Rule: unknownCommand, At: r.At, Message: r.Number,
		Detail:   fmt.Sprintf("The client sent %s. The server %s.", what, answer),
		Evidence: []dissect.Span{{Label: r.Command.Name, Length: r.Length, State: dissect.SpanWrong}, {Label: "refused", State: dissect.SpanRight}}})
	// If more has come already, the command may be data that a wrong length left over.
	j.muted = j.Number(dissect.Client) > r.Number
}

// MalformedRequest is for one with a flaw. answer says what the server did, if it is to answer.
func (j *Judge) MalformedRequest(r *Request, answer string) {
	if !j.Sure() || !j.Whole || r.Blamed {
		return
	}
	detail := fmt.Sprintf("The client's %s %s.", r.Command.Name, r.Flaw)
	if answer != "" {
		detail += " The server " + answer + "."
	}
	j.blame(dissect.Client, dissect.Finding{Rule: malformedMessage, At: r.At, Message: r.Number, Detail: detail,
		Evidence: []dissect.Span{{Label: r.Command.Name, Length: r.Length, State: dissect.SpanWrong}}})
}

// Cleartext is for the client's message at hand, which holds a password. how says which.
func (j *Judge) Cleartext(at dissect.Position, how string) {
	j.report(dissect.Finding{Rule: cleartextPassword, From: dissect.Client, At: at, Message: j.Number(dissect.Client),
		Detail: how + " as it is, and the connection does not use TLS."})
}

// CommandInsideLogin is for one that the server read where it had asked for
// authentication data, and refused for its id.
func (j *Judge) CommandInsideLogin(r *Request) {
	if j.Sure() && j.Whole {
		j.accuse(dissect.Client, dissect.Finding{Rule: badSequence, Cause: causeEarlyCommand, At: r.At, Message: r.Number,
			Detail:   fmt.Sprintf("The client sent %s behind its login, without waiting. The server asked for more authentication data, read that command in its place, and answered with error 1156.", r.Command.Name),
			Evidence: []dissect.Span{{Label: "authentication data", State: dissect.SpanMissing}, {Label: r.Command.Name + " with id 0", Length: r.Length, State: dissect.SpanWrong}}})
	}
}
