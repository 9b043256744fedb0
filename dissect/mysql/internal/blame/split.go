package blame

import (
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/boundary"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/internal/spell"
)

const (
	// shortestPiece is less than any size at which drivers have been seen to split.
	shortestPiece = 16<<10 - 1
	// provingSurplus is more than any other miscount of a short command leaves over.
	provingSurplus = 64 << 10
)

// surplus is an error for bytes that follow a command and are no header. Its
// cause depends on how many there are, so it is raised only once that is known.
type surplus struct {
	finding  dissect.Finding
	declared int64 // the length of that command
}

// badCommandID raises f, for a header where a command was due, with the cause
// that lies in how the client cut the message before it.
func (j *Judge) badCommandID(client *framing.Stream, f dissect.Finding) {
	before, h := &client.Packets.Message, &client.Packets.Header
	piece, command := before.Length%framing.FullPacket, boundary.PlausibleCommand(h.First, h.Length)
	switch {
	case h.ID == before.LastID+1 && piece >= shortestPiece && (!command || piece > framing.FullPacket-shortestPiece):
		f.Cause = causeShortSplit
		f.Detail += fmt.Sprintf(" It goes on counting from a packet of %s, which ended its message: only one of exactly 16,777,215 continues.", spell.Count(piece, "byte"))
	case !command && before.Packets == 1 && j.surplus == nil:
		f.From, j.muted = dissect.Client, true
		j.holdAgainst(&f)
		j.surplus = &surplus{f, before.Length}
		return
	}
	j.accuse(dissect.Client, f)
}

// Release raises an error that has waited for the client to stop sending.
func (j *Judge) Release(client *framing.Stream) {
	if j.surplus == nil {
		return
	}
	f, declared := j.surplus.finding, j.surplus.declared
	// A count of characters falls short by at most three times itself.
	if n := client.Offset - f.At.Offset; n >= min(3*declared+provingSurplus, 1<<24) {
		f.Rule, f.Cause = malformedMessage, causeLengthOverflow
		f.Detail = fmt.Sprintf("The client's header declared %s, and %s more followed without another header. A length of 16,777,216 (2^24) or more does not fit in three bytes, and only its remainder was written.",
			spell.Count(declared, "byte"), spell.Number(n))
		f.Evidence = []dissect.Span{{Label: "declared", Length: declared, State: dissect.SpanRight}, {Label: "data without a header", Length: n, State: dissect.SpanWrong}}
	}
	j.surplus = nil
	j.report(f)
}
