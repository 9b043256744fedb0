package framing

import (
	"encoding/binary"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

const (
	PacketHeader = 4
	// FullPacket is the length that says "to be continued".
	FullPacket = 0xffffff
	// JudgedHead is the longest message that is judged as a whole: room for
	// query attributes, parameters and ordinary rows. More may be kept to be shown.
	JudgedHead = 16 << 10
	// FreeHead is the part of a head that needs no loan.
	FreeHead = 1 << 10
	// NoByte stands for the first byte of a body that is empty or was not captured.
	NoByte = -1
)

// Header is a packet's header and the byte after it, which tells an ERR or a
// new command from a misnumbered packet.
type Header struct {
	Length int
	ID     uint8
	First  int
	At     dissect.Position
}

func (h *Header) Bytes() []byte { return append(AppendUint24(nil, h.Length), h.ID) }

func Uint24(b []byte) int { return int(b[2])<<16 | int(binary.LittleEndian.Uint16(b)) }

func AppendUint24(b []byte, n int) []byte { return append(b, byte(n), byte(n>>8), byte(n>>16)) }

// Message is a payload joined from its packets. Only its head is kept.
type Message struct {
	At              dissect.Position
	Last            dissect.Frame
	Length          int64 // as declared by its headers so far
	Packets         int
	FirstID, LastID uint8  // of its packets
	Head            []byte // valid until the sink returns
	Holed           bool   // the capture lacks some of its bytes
	Cut             bool   // it never ended
}

// InHand reports whether Head is the entire payload, however much is to be shown.
func (m *Message) InHand() bool { return int64(len(m.Head)) == m.Length && m.Length <= JudgedHead }

// Verdict is a sink's answer to a header.
type Verdict uint8

const (
	Accept     Verdict = iota
	AcceptBody         // and pass the message's bytes to the sink as they come
	StartAnew          // the open message is over; this packet begins another
	Reject             // these bytes are no header
)

type PacketSink interface {
	// Skim may take whole messages from the start of data, and returns their size.
	Skim(data []byte, arrived time.Time) int
	Packet(h *Header, continues bool) Verdict
	Body(data []byte, frame dissect.Frame)
	// Message returns false if the bytes that follow may need another route.
	Message(m *Message) bool
}

// Packets is the machine that turns bytes into messages.
type Packets struct {
	Sink      PacketSink
	Budget    *dissect.Budget
	HeadLimit int
	Skims     bool // the sink may want to

	Raw     [PacketHeader]byte
	Have    int    // bytes of Raw that are filled
	Header  Header // the latest
	Left    int    // of its body
	Open    bool   // a message has begun and not ended
	tapped  bool
	Message Message
	buffer  *wire.Buffer // backs the head of a message that arrives in pieces
	loan    wire.Loan
}

// AtBoundary reports whether the next byte begins a message.
func (f *Packets) AtBoundary() bool { return !f.Open && f.Have == 0 }

// AwaitsSequel reports whether a full packet has ended and nothing has followed it.
func (f *Packets) AwaitsSequel() bool { return f.Open && f.Left == 0 && f.Have == 0 }

// Feed consumes p, or stops early when the sink rejects a header or asks to.
func (f *Packets) Feed(p *Piece) {
	for len(p.Data) > 0 {
		if f.Skims && f.AtBoundary() {
			if p.Take(f.Sink.Skim(p.Data, p.Last.Time)); len(p.Data) == 0 {
				return
			}
		}
		if f.Left == 0 && !f.readHeader(p) {
			return
		}
		body := p.Take(min(f.Left, len(p.Data)))
		f.Left -= len(body)
		f.Message.Last = p.Last
		if f.tapped {
			f.Sink.Body(body, p.Last)
		}
		if int64(len(body)) == f.Message.Length && len(body) < FullPacket {
			f.Message.Head = body[:min(len(body), f.HeadLimit)]
		} else {
			f.keep(body)
		}
		if f.Left == 0 && f.Header.Length < FullPacket && !f.finish() {
			return
		}
	}
}

// readHeader reports whether a header is complete and accepted.
func (f *Packets) readHeader(p *Piece) bool {
	if f.Have == 0 {
		f.Header.At.Frame, f.Header.At.Offset = p.At.Frame, p.At.Offset
	}
	if f.Have == 0 && len(p.Data) >= PacketHeader {
		f.Raw, f.Have = [PacketHeader]byte(p.Take(PacketHeader)), PacketHeader
	} else {
		f.Have += copy(f.Raw[f.Have:], p.Take(min(PacketHeader-f.Have, len(p.Data))))
	}
	switch {
	case f.Have < PacketHeader:
		return false
	case Uint24(f.Raw[:]) == 0:
		return f.start(NoByte)
	case len(p.Data) > 0:
		return f.start(int(p.Data[0]))
	}
	return false
}

func (f *Packets) start(first int) bool {
	h := &f.Header
	h.Length, h.ID, h.First, f.Have = Uint24(f.Raw[:]), f.Raw[3], first, 0
	v := f.Sink.Packet(h, f.Open)
	if v == StartAnew {
		f.Message.Cut = true
		f.finish()
		v = f.Sink.Packet(h, false)
	}
	if v == Reject {
		return false
	}
	if m := &f.Message; !f.Open {
		m.At, m.Last, m.Length, m.Packets, m.Head, m.Holed, m.Cut = h.At, h.At.Frame, 0, 0, nil, false, false
		m.FirstID, f.Open, f.tapped = h.ID, true, v == AcceptBody
	}
	f.Message.Packets++
	f.Message.LastID = h.ID
	f.Message.Length += int64(h.Length)
	f.Left = h.Length
	return true
}

// keep adds to the head, as far as the limit, the budget and the first hole allow.
func (f *Packets) keep(body []byte) {
	kept := len(f.buffer.Bytes())
	contiguous := int64(kept+len(body)+f.Left) == f.Message.Length
	n := min(len(body), f.HeadLimit-kept)
	if !contiguous || n == 0 {
		return
	}
	if size := kept + n; size > FreeHead && !f.loan.Resize(f.Budget, 2*int64(min(size, JudgedHead))) {
		n = max(FreeHead-kept, 0)
	}
	f.buffer = f.buffer.With(body[:n])
	f.Message.Head = f.buffer.Bytes()
}

func (f *Packets) finish() bool {
	f.Open, f.Left = false, 0
	goOn := f.Sink.Message(&f.Message)
	if f.Message.Head = nil; f.buffer != nil {
		f.buffer.Release()
		f.buffer = nil
		f.loan.Resize(f.Budget, 0)
	}
	return goOn
}

// FlushHeader hands over a header whose first body byte will not be seen.
func (f *Packets) FlushHeader() {
	if f.Have == PacketHeader {
		f.start(NoByte)
	}
}

// Gap steps over n missing bytes, and reports whether they lay within one body.
func (f *Packets) Gap(n int64) bool {
	f.FlushHeader()
	f.Message.Holed = true
	if n < 0 || n > int64(f.Left) {
		return false
	}
	if f.Left -= int(n); f.Left == 0 && f.Open && f.Header.Length < FullPacket {
		f.finish()
	}
	return true
}

// Abandon gives up the open message, and returns to a boundary.
func (f *Packets) Abandon() {
	f.Have = 0
	if f.Open {
		f.Message.Cut = true
		f.finish()
	}
}
