package mysql

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/blame"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
)

// tunnel is the TLS that a connection may turn to. From then on each event
// goes into it, and what it can decrypt comes back as events of its own.
type tunnel struct {
	dissect.Receiver // nil until TLS starts
	decrypting       bool
}

func (t *tunnel) started() bool { return t.Receiver != nil }

// takesEvent reports whether the event at hand is for the tunnel rather than from it.
func (t *tunnel) takesEvent() bool { return t.started() && !t.decrypting }

func (t *tunnel) start(config *dissect.Config, judge *blame.Judge, plain dissect.Receiver, server *framing.Stream) {
	out := decrypted{t, plain}
	if config.StartTLS == nil {
		t.Receiver = undecrypted{judge, out}
		return
	}
	t.Receiver = config.StartTLS(out)
	if server.Ending != 0 {
		t.End(dissect.Server, server.Ending, server.EndFrame)
	}
}

// decrypted passes on the events that come out of the tunnel.
type decrypted struct {
	tunnel *tunnel
	plain  dissect.Receiver
}

func (d decrypted) Data(from dissect.Side, data []byte, frame dissect.Frame) {
	d.tunnel.decrypting = true
	d.plain.Data(from, data, frame)
	d.tunnel.decrypting = false
}

func (d decrypted) Gap(from dissect.Side, n int64, frame dissect.Frame) {
	d.tunnel.decrypting = true
	d.plain.Gap(from, n, frame)
	d.tunnel.decrypting = false
}

func (d decrypted) End(from dissect.Side, why dissect.Ending, frame dissect.Frame) {
	d.tunnel.decrypting = true
	d.plain.End(from, why, frame)
	d.tunnel.decrypting = false
}

// undecrypted is the tunnel's receiver when the caller offers none.
type undecrypted struct {
	judge *blame.Judge
	out   decrypted
}

func (u undecrypted) Data(_ dissect.Side, data []byte, _ dissect.Frame) {
	u.judge.Unexamined(dissect.Encrypted, len(data))
}

func (u undecrypted) Gap(dissect.Side, int64, dissect.Frame) {}

func (u undecrypted) End(from dissect.Side, why dissect.Ending, frame dissect.Frame) {
	u.out.Gap(from, dissect.UnknownLength, frame)
	u.out.End(from, why, frame)
}
