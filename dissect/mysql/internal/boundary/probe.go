package boundary

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/inflate"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

const UsualPort = 3306

const (
	// provingChain is how many packets in sequence identify the protocol on their own.
	provingChain = 8
	// provingText is how much of an unfinished query does.
	provingText = 48
	// shortestChunk is less than any driver reads from a LOCAL INFILE at a time.
	shortestChunk = 1000
)

// Probe wants more evidence than a seeker does, which knows the protocol
// already. PostgreSQL's queries and the X Protocol's frames can both pass for
// one of our commands.
func Probe(sample dissect.Sample) dissect.Match {
	late := sample.Midstream
	var spoke [2]bool
	for _, turn := range sample.Turns {
		late = late || turn.AfterGap
		data := turn.Data
		if n, _ := framing.ProxyLength(data); !spoke[turn.From] {
			data = data[min(n, len(data)):]
		}
		if len(data) == 0 {
			continue
		}
		switch first := !spoke[turn.From]; {
		case first && OpensGreeting(data), first && !late && opensRefusal(data):
			return matchAs(sample, turn.From, dissect.Server)
		case first && OpensLogin(data):
			return matchAs(sample, turn.From, dissect.Client)
		case first && !late && turn.From == dissect.Server && !mayBecomeGreeting(data):
			return dissect.NoMatch
		}
		spoke[turn.From] = true
	}
	switch {
	case late:
		return probeLate(sample)
	case sample.Final:
		return dissect.NoMatch
	}
	return dissect.Undecided
}

func mayBecomeGreeting(data []byte) bool {
	h, body, _, ok := splitPacket(data)
	return !ok && len(data) <= framing.PacketHeader || len(body) < h.Length && h.Length <= 1<<10 && (h.First == proto.ProtocolVersion || h.First == proto.ErrMarker)
}

// matchAs answers for a sample in which one side has been seen to play a role.
func matchAs(sample dissect.Sample, side, role dissect.Side) dissect.Match {
	switch {
	case side == role:
		return dissect.Matched
	case sample.Midstream:
		return dissect.MatchedReversed
	}
	return dissect.NoMatch
}

func probeLate(sample dissect.Sample) dissect.Match {
	for i, turn := range sample.Turns {
		if wire.IsHTTP(turn.Data) {
			return dissect.NoMatch
		}
		var reply []byte
		over := i+1 < len(sample.Turns)
		if over && sample.Turns[i+1].From != turn.From {
			reply = sample.Turns[i+1].Data
		}
		contents := unwrap(turn.Data)
		usual := sample.ServerPort == UsualPort && turn.From == dissect.Client
		switch {
		case provesClient(turn.Data, reply, usual), provesClient(contents, unwrap(reply), usual):
			return matchAs(sample, turn.From, dissect.Client)
		case provesServer(turn.Data, over || sample.Final), provesServer(contents, true):
			return matchAs(sample, turn.From, dissect.Server)
		}
	}
	return dissect.Undecided
}

// provesClient reports whether a turn begins with a command beyond doubt.
func provesClient(data, reply []byte, usualPort bool) bool {
	h, body, rest, ok := splitPacket(data)
	if !ok || h.ID != 0 || !PlausibleCommand(h.First, h.Length) {
		return false
	}
	grade := GradeCommand(body, h.Length)
	switch {
	case grade == Impossible:
		return false
	case len(body) < h.Length:
		return grade == Unmistakable && len(body) >= provingText && (h.First == proto.ComStmtExecute || proto.IsText(body[3:provingText]))
	case len(rest) > 0:
		next := candidate{data: rest, from: dissect.Client, anchored: true}
		return grade == Unmistakable && next.opensCommand() || proto.Commands[h.First].Reply == proto.NoReply && provesClient(rest, reply, usualPort)
	case grade == Unmistakable:
		return true
	}
	answer, answerBody, answerRest, ok := splitPacket(reply)
	if !ok {
		return usualPort && h.First == proto.ComStmtClose
	}
	return answer.ID == 1 && len(answerBody) == answer.Length &&
		(IsEnding(answerBody, answer.Length) || proto.IsPrepareOK(answerBody, answer.Length) || opensResultSet(answer, answerRest))
}

// provesServer reports whether a turn holds a result set, a binlog event, or a long run of
// packets in sequence. Searching for one is put off until the turn is over.
func provesServer(data []byte, over bool) bool {
	h, body, rest, ok := splitPacket(data)
	if ok && opensResultSet(h, rest) || opensEvent(data) {
		return true
	}
	if e, isErr := proto.ParseErr(body); ok && isErr && len(rest) == 0 && len(e.State) > 0 && len(body) == h.Length && IsEnding(body, h.Length) {
		return true
	}
	for i := 0; over && i+framing.PacketHeader < len(data); i++ {
		// Eight packets fit a sample only if they are short.
		if data[i+2] == 0 && (opensRun(data[i:]) || opensEvent(data[i:])) {
			return true
		}
	}
	return false
}

// opensRun reports whether data begins with provingChain packets in sequence.
// Long ones of a single length do not count: so does a client send a file.
func opensRun(data []byte) bool {
	var last framing.Header
	var varied bool
	for n := range provingChain {
		h, _, rest, ok := splitPacket(data)
		if !ok || n > 0 && h.ID != last.ID+1 {
			return false
		}
		// The last one may be the remainder of the file.
		varied = varied || n > 0 && n < provingChain-1 && h.Length != last.Length
		if n == provingChain-1 && !varied && last.Length >= shortestChunk {
			return false
		}
		data, last = rest, h
	}
	return true
}

// unwrap returns the first contents of the envelope that opens data, if one does.
func unwrap(data []byte) []byte {
	if len(data) <= framing.EnvelopeHeader {
		return nil
	}
	e := framing.ParseEnvelope(data)
	body := data[framing.EnvelopeHeader:min(framing.EnvelopeHeader+e.Length, len(data))]
	if e.Declared == 0 {
		return body
	}
	if !framing.HasSignature(body) {
		return nil
	}
	var b inflate.Body
	var out firstContents
	b.Begin(framing.FormatOf(body[0]), nil, &out)
	b.Write(body)
	b.Abandon()
	return out
}

type firstContents []byte

func (f *firstContents) Inflated(data []byte) bool {
	*f = append(*f, data[:min(len(data), seekWindow)]...)
	return false
}
