package mysql

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/abort"
	"github.com/pcapframes/pcapframes/dissect/internal/inflate"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/blame"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/boundary"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// listener is all that a direction tells, or asks, the conversation.
type listener interface {
	message(d *direction, m *framing.Message)
	// longMessage passes on the bytes of a server's message that is too long to be kept.
	longMessage(data []byte)
	// earlyBytes announces what a client sends before its login is accepted.
	earlyBytes(first byte)
	// lost says that messages go unseen, in n bytes. inMessage says that one was open.
	lost(from dissect.Side, n int64, inMessage bool)
	// passedOver says that a seeker found no boundary in some bytes.
	passedOver(from dissect.Side)
	// resumesLogin reports whether a seeker's bytes belong to the connection phase.
	resumesLogin(from dissect.Side, window []byte) bool
}

// direction turns one side's bytes into messages: through envelopes, if there
// are any, and then packets. Where its place is lost, a seeker stands before either.
type direction struct {
	framing.Stream
	peer     *direction
	listener listener
	config   *dissect.Config
	judge    *blame.Judge
	tunnel   *tunnel
	login    *login

	proxy        *framing.ProxyPrefix // nil once the client is past it
	outer, inner *boundary.Seeker     // in the stream, and in the contents of envelopes
	headers      headers
	inspection   inspection

	// maybeEnveloped is set while the only plain packets seen could be the
	// contents of a stored envelope whose header was lost.
	maybeEnveloped bool
	// holedTurn is set if there has been a gap since the peer last spoke.
	holedTurn bool
	// blind is set if the peer may have said something unseen since the open message began.
	blind  bool
	pauses pauses
	// peerStall is how long the peer had stopped reading when this side ended, or 0.
	peerStall time.Duration
}

func (d *direction) data(data []byte, frame dissect.Frame) {
	if len(data) == 0 || d.Ending != 0 {
		return
	}
	if d.peer.seeking() {
		d.peer.settle(true)
	}
	d.judge.Delivered(len(data))
	if d.tunnel.takesEvent() {
		d.tunnel.Data(d.From, data, frame)
		return
	}
	d.peer.holedTurn = false
	if d.From == dissect.Server {
		d.pauses.hear(frame.Time, !d.AtBoundary())
	}
	var p framing.Piece
	p.Data, p.At.Frame, p.At.Offset, p.Last = data, frame, d.Offset, frame
	d.Offset += int64(len(data))
	if d.proxy != nil {
		released := d.proxy.Strip(&p)
		if d.proxy.Passed() {
			d.proxy = nil
		}
		d.route(&released)
	}
	d.route(&p)
}

// route sends the stream's bytes to whatever comes first. Any message of the
// connection phase may change that for the bytes behind it.
func (d *direction) route(p *framing.Piece) {
	for len(p.Data) > 0 {
		if d.From == dissect.Client && d.login.phase == authenticating && d.Packets.AtBoundary() {
			d.listener.earlyBytes(p.Data[0])
		}
		switch {
		case d.tunnel.takesEvent():
			d.Offset = min(d.Offset, p.At.Offset)
			d.tunnel.Data(d.From, p.Data, p.Last)
			return
		case d.login.phase == foreign:
			d.judge.Unexamined(dissect.OtherProtocol, len(p.Data))
			return
		case d.outer != nil:
			if d.outer.Hold(p, d.config.Budget) {
				d.searchOuter(false)
			}
		case d.Compressed:
			d.Envelopes.Feed(p)
		default:
			d.Packets.Feed(p)
		}
	}
}

func (d *direction) routeContents(p *framing.Piece) {
	for len(p.Data) > 0 {
		switch {
		case d.login.phase == foreign || d.outer != nil:
			return
		case d.inner == nil:
			d.Packets.Feed(p)
		case d.inner.Hold(p, d.config.Budget):
			d.searchInner(false)
		}
	}
}

// startCommands turns compression on, if the login agreed on it.
func (d *direction) startCommands() {
	if d.login.compressed == proto.Unknown {
		d.redetect()
	} else if d.Packets.AtBoundary() && d.outer == nil {
		d.Compressed = d.login.compressed == proto.Yes
	}
}

// end judges where the stream stops, given how the requests stand.
func (d *direction) end(why dissect.Ending, frame dissect.Frame, q *requests) {
	var body inflate.Result
	if d.Compressed && d.outer == nil {
		body = d.Envelopes.Salvage()
	}
	d.settle(false)
	d.headers.flush()
	d.headers.judgeEmpty()
	d.Ending, d.EndFrame, d.peerStall = why, frame, abort.Stall(d.config, d.peer.From)
	if d.From == dissect.Client {
		d.judge.Release(&d.Stream)
	}
	// The peer may have given the side a reason to stop in mid-message.
	provoked := d.blind || d.peerStall > 0 || d.pauses.heldUp(why, frame.Time) || d.peer.Ending.Deliberate() || d.From == dissect.Client && q.interruption != nil || d.From == dissect.Server && q.quit
	switch {
	case d.login.phase == foreign:
	case body.Status == inflate.Corrupt:
		d.judge.BadCompression(&d.Stream, body)
	case d.Packets.AwaitsSequel() && d.Envelopes.AtBoundary() && d.peerStall == 0:
		d.judge.Silence(&d.Stream, &d.peer.Stream, d.blind, q.interruption)
	case !d.AtBoundary() && why.Deliberate() && !provoked:
		d.judge.Truncated(&d.Stream)
	}
	d.Packets.Abandon()
}
