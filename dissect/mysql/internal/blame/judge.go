// Package blame raises the findings of a connection, and is the only place that
// does. It is told what was seen, and decides whether that proves anything.
package blame

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
)

// maxMessage is the ceiling of max_allowed_packet.
const maxMessage = 1 << 30

// Judge knows what is certain, what is muted, and what is already explained.
type Judge struct {
	// Whole is set while every message since the greeting has been seen. Only
	// then is it known what a payload must look like.
	Whole bool
	// Trusted is set while boundaries and pairing are known: from the start,
	// or from the first complete exchange after a late start or a gap.
	Trusted bool
	// muted is set from an error until the peers are back in step, since
	// whatever is wrong meanwhile follows from it.
	muted bool
	// explained is set if an error already accounts for an early close.
	explained bool
	reached   Limit
	missing   Field // those that have been reported
	surplus   *surplus
	replies   replies

	config     *dissect.Config
	maxMessage int64
	messages   int64
	sides      [2]side
	uncounted  int64 // bytes delivered, less those counted as unexamined
}

// side is what has been held against one sender.
type side struct {
	number int64 // of its open message, or of its last one
	blamed bool  // an error has been raised about that message
	// accusedNext is set if one has been raised about the message that is about to begin.
	accusedNext bool
	// misdeclared is set if one has been raised about an envelope's inflated
	// length in this turn. A sender that miscounts does so in every envelope.
	misdeclared bool
}

// NewJudge returns a judge that is certain of nothing yet.
func NewJudge(config *dissect.Config) Judge {
	j := Judge{config: config, maxMessage: maxMessage}
	if config.MaxAllowedPacket > 0 {
		j.maxMessage = min(config.MaxAllowedPacket, maxMessage)
	}
	return j
}

// Sure reports whether an anomaly would be an error.
func (j *Judge) Sure() bool { return j.Trusted && !j.muted }

// LoseTrack notes that messages went unseen or could not be followed.
func (j *Judge) LoseTrack() { j.Whole, j.Trusted = false, false }

// Mute raises no errors until [Judge.InStep].
func (j *Judge) Mute() { j.muted = true }

// ExpectClose notes that the server has said why it is about to close.
func (j *Judge) ExpectClose() { j.muted, j.explained = true, true }

// InStep notes that the peers have completed an exchange, and await nothing.
func (j *Judge) InStep(client *framing.Stream) {
	j.Release(client)
	j.muted, j.explained = false, false
}

// Begin numbers a side's next message.
func (j *Judge) Begin(from dissect.Side) {
	j.messages++
	s := &j.sides[from]
	s.number, s.blamed, s.accusedNext = j.messages, s.accusedNext, false
}

// Pass numbers n faultless messages of the server.
func (j *Judge) Pass(n int64) {
	j.messages += n
	j.sides[dissect.Server].number, j.sides[dissect.Server].blamed = j.messages, false
}

// Messages returns how many have begun.
func (j *Judge) Messages() int64 { return j.messages }

// Number returns that of a side's open message, or of its last one.
func (j *Judge) Number(from dissect.Side) int64 { return j.sides[from].number }

// Blamed reports whether an error has been raised about that message.
func (j *Judge) Blamed(from dissect.Side) bool { return j.sides[from].blamed }

// MaxMessage returns the length that no message may exceed.
func (j *Judge) MaxMessage() int64 { return j.maxMessage }

func (j *Judge) report(f dissect.Finding) {
	if j.config.OnFinding != nil {
		j.config.OnFinding(f)
	}
}

// blame raises an error that leaves the framing intact.
func (j *Judge) blame(from dissect.Side, f dissect.Finding) {
	f.From = from
	j.report(f)
	j.holdAgainst(&f)
}

func (j *Judge) holdAgainst(f *dissect.Finding) {
	j.explained = true
	s := &j.sides[f.From]
	s.blamed = s.blamed || f.Message == s.number
	s.accusedNext = f.Message > j.messages
}

// accuse raises an error after which the peers may be out of step.
func (j *Judge) accuse(from dissect.Side, f dissect.Finding) {
	j.blame(from, f)
	j.muted = true
}

// openNumber returns the number of a stream's open message, or 0.
func (j *Judge) openNumber(s *framing.Stream) int64 {
	if s.Packets.Open {
		return j.Number(s.From)
	}
	return 0
}
