package framing

import (
	"github.com/pcapframes/pcapframes/dissect"
)

// Piece is bytes on their way through the machines.
type Piece struct {
	Data []byte
	At   dissect.Position // of Data[0], or of the envelope that held it
	Last dissect.Frame    // the frame that made Data available
	// Enveloped bytes have no offsets of their own in the stream.
	Enveloped bool
	// Weight is how many of the stream's bytes each enveloped one stands for.
	Weight float32
}

func (p *Piece) Take(n int) []byte {
	taken := p.Data[:n]
	p.Data = p.Data[n:]
	if !p.Enveloped {
		p.At.Offset += int64(n)
	}
	return taken
}
