package framing

import (
	"bytes"
	"cmp"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/inflate"
)

const EnvelopeHeader = 7

const zstdMagic = "\x28\xb5\x2f\xfd"

// Envelope is the header of a compressed packet.
type Envelope struct {
	Length   int
	ID       uint8
	Declared int // the inflated length; 0 means that the body is stored as it is
	At       dissect.Position
}

func (e *Envelope) Bytes() []byte {
	return AppendUint24(append(AppendUint24(nil, e.Length), e.ID), e.Declared)
}

func ParseEnvelope(b []byte) Envelope {
	return Envelope{Length: Uint24(b), ID: b[3], Declared: Uint24(b[4:])}
}

type EnvelopeSink interface {
	// Envelope returns false if these bytes are no header.
	Envelope(e *Envelope) bool
	Contents(p Piece)
	// ContentsMissing stands for n inflated bytes that a gap has cost.
	ContentsMissing(n int64)
	// EnvelopeEnd follows the contents, and returns false to stop feeding.
	EnvelopeEnd(e *Envelope, r inflate.Result) bool
	Skipped(n int)
}

// Envelopes is the machine that turns envelopes into the bytes that they carry.
type Envelopes struct {
	Sink   EnvelopeSink
	Budget *dissect.Budget
	Format inflate.Format // 0 if not negotiated: each body's first byte tells

	Raw      [EnvelopeHeader]byte
	Have     int
	Current  Envelope
	Left     int
	frame    dissect.Frame
	body     *inflate.Body
	Used     inflate.Format // for the latest body
	inflated int64          // bytes of the current envelope passed on so far
	damaged  bool           // a gap has made the rest of the body useless
}

func (f *Envelopes) AtBoundary() bool { return f.Have == 0 && f.Left == 0 }

// Feed consumes p, or stops early when the sink asks to.
func (f *Envelopes) Feed(p *Piece) {
	f.frame = p.Last
	for len(p.Data) > 0 {
		if f.Left == 0 && !f.readHeader(p) {
			return
		}
		starts := f.Left == f.Current.Length
		body := p.Take(min(f.Left, len(p.Data)))
		f.Left -= len(body)
		var result inflate.Result
		switch {
		case f.damaged:
			f.Sink.Skipped(len(body))
		case f.Current.Declared == 0:
			f.Inflated(body)
		default:
			result = f.inflate(body, starts)
		}
		if f.Left == 0 && !f.damaged && !f.Sink.EnvelopeEnd(&f.Current, result) {
			return
		}
	}
}

func (f *Envelopes) readHeader(p *Piece) bool {
	if f.Have == 0 {
		f.Current.At = p.At
	}
	f.Have += copy(f.Raw[f.Have:], p.Take(min(EnvelopeHeader-f.Have, len(p.Data))))
	if f.Have < EnvelopeHeader {
		return false
	}
	at := f.Current.At
	f.Current, f.Have, f.inflated, f.damaged = ParseEnvelope(f.Raw[:]), 0, 0, false
	f.Current.At = at
	if !f.Sink.Envelope(&f.Current) {
		return false
	}
	f.Left = f.Current.Length
	return true
}

func (f *Envelopes) inflate(data []byte, starts bool) inflate.Result {
	switch {
	case starts && len(data) == 0 && f.Left == 0:
		return inflate.Result{Status: inflate.Short}
	case starts && len(data) == 0:
		return inflate.Result{}
	case starts:
		if f.body == nil {
			f.body = new(inflate.Body)
		}
		f.Used = cmp.Or(f.Format, FormatOf(data[0]))
		f.body.Begin(f.Used, f.Budget, f)
	}
	if f.Left > 0 {
		f.body.Write(data)
		return inflate.Result{}
	}
	return f.body.Finish(data)
}

// Inflated implements [inflate.Output].
func (f *Envelopes) Inflated(data []byte) bool {
	// No length field could declare more, and a bomb must stop somewhere.
	if f.inflated += int64(len(data)); f.inflated > FullPacket {
		return false
	}
	weight := float32(1)
	if e := &f.Current; e.Length < e.Declared {
		weight = float32(e.Length) / float32(e.Declared)
	}
	f.Sink.Contents(Piece{Data: data, At: f.Current.At, Last: f.frame, Enveloped: true, Weight: weight})
	return true
}

// Gap steps over n missing bytes, and reports whether they lay within one body.
func (f *Envelopes) Gap(n int64) bool {
	if n < 0 || n > int64(f.Left) {
		return false
	}
	switch {
	case f.Current.Declared == 0:
		f.Sink.ContentsMissing(n)
	case !f.damaged:
		f.Salvage()
		f.damaged = true
		// The declared length says how much is lost, so the packets inside keep their place.
		f.Sink.ContentsMissing(max(int64(f.Current.Declared)-f.inflated, dissect.UnknownLength))
	}
	f.Left -= int(n)
	return true
}

// Salvage passes on what the part of a body that is at hand inflates to.
func (f *Envelopes) Salvage() inflate.Result {
	if f.body == nil {
		return inflate.Result{Status: inflate.Short}
	}
	return f.body.Abandon()
}

// Abandon gives up the current envelope, and returns to a boundary.
func (f *Envelopes) Abandon() {
	f.Salvage()
	f.Have, f.Left = 0, 0
}

func FormatOf(first byte) inflate.Format {
	if first == zstdMagic[0] {
		return inflate.Zstd
	}
	return inflate.Zlib
}

// HasSignature reports whether body opens a zlib stream (RFC 1950, with the
// usual 32 KiB window) or a zstd frame.
func HasSignature(body []byte) bool {
	return len(body) >= 2 && body[0] == 0x78 && body[1]&0x20 == 0 && (0x7800+int(body[1]))%31 == 0 || bytes.HasPrefix(body, []byte(zstdMagic))
}
