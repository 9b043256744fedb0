package capture

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/pcapframes/pcapframes/internal/spell"
)

// Reader reads one capture. It reads its input only from the calling
// goroutine, and only when it lacks bytes of the frame at hand, so frames from
// a live pipe are returned as they arrive.
type Reader struct {
	// OnSecrets, if set, is called from Next with the key log of each TLS
	// Decryption Secrets Block. The bytes are valid during the call.
	OnSecrets func(keyLog []byte)

	in         *buffer
	compressed *compressedFile // nil if the file is plain
	order      byteOrder
	pcap       *pcapHeader // nil if the file is pcapng
	interfaces []ngInterface
	dropped    int64 // in earlier sections
	record     int64 // the offset of the record being read
	frame      Frame
	err        error
}

// NewReader recognises the compression and the format of input by content. If
// it is no capture that can be read, the error is a *FormatError.
func NewReader(input io.Reader) (*Reader, error) {
	r := &Reader{in: newBuffer(input)}
	if err := r.open(); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

func (r *Reader) open() error {
	skipToLZ4(r.in)
	r.in.has(4)
	if format := sniffCompression(r.in.unread()); format != nil {
		r.compressed = format.open(r.in)
		r.in = newBuffer(r.compressed)
	}
	var err error
	switch {
	case !r.in.has(4):
		err = r.refuse()
	case beginsPcap(r.in.unread()):
		if err = r.readPcapHeader(); err == nil && r.gainedCarriageReturns(r.in.unread()) {
			err = mangledByTextMode
		}
	case littleEndian.uint32(r.in.unread()) == blockSection:
		_, err = r.readBlock()
	default:
		err = r.refuse()
	}
	if damage, ok := errors.AsType[*DamageError](err); ok {
		return &FormatError{Content: Capture, What: "unreadable from its start: " + damage.Reason}
	}
	return err
}

// refuse explains an input that begins as neither pcap nor pcapng.
func (r *Reader) refuse() error {
	r.in.has(sniffLength)
	head := r.in.unread()
	if len(head) < 4 && r.in.err != io.EOF {
		return r.cut("header", 4)
	}
	return identify(head[:min(len(head), sniffLength)])
}

// Next returns the next frame, which is valid until the following call. The
// error is io.EOF at a clean end, a *DamageError at a record that is cut short,
// corrupt or oversized, and otherwise the input's own. It is final.
func (r *Reader) Next() (*Frame, error) {
	for r.err == nil {
		r.record = r.in.offset
		var found bool
		switch {
		case !r.in.has(1) && r.in.err == io.EOF:
			r.err = io.EOF
		case r.pcap != nil:
			found, r.err = r.readPcapRecord()
		default:
			found, r.err = r.readBlock()
		}
		if found && r.err == nil {
			r.frame.Number++
			return &r.frame, nil
		}
	}
	return nil, r.err
}

// KeepFrames makes frames outlive the next call of Next, and Close. Instead of
// reusing its buffer the reader asks fresh for another, which must not be
// empty. A frame lies in the latest, and is valid until that is handed out again.
func (r *Reader) KeepFrames(fresh func() []byte) { r.in.fresh = fresh }

// MayHoldSecrets reports whether the format has a place for TLS secrets.
func (r *Reader) MayHoldSecrets() bool { return r.pcap == nil }

// Close gives up the reader's buffers, the last frame's bytes included. It
// does not close the input.
func (r *Reader) Close() {
	if r.in == nil {
		return
	}
	r.in.release()
	if r.compressed != nil {
		r.compressed.release()
	}
	*r = Reader{err: fs.ErrClosed}
}

func (r *Reader) damage(format string, args ...any) *DamageError {
	return &DamageError{Offset: r.record, Compressed: r.compressed != nil, Reason: fmt.Sprintf(format, args...)}
}

func (r *Reader) limit(format string, args ...any) *DamageError {
	damage := r.damage(format, args...)
	damage.Limit = true
	return damage
}

// cut explains why the input ended inside the current record.
func (r *Reader) cut(what string, size int64) error {
	if fault, ok := errors.AsType[*compressionError](r.in.err); ok {
		damage := r.damage("%s", fault.reason)
		damage.Limit = fault.limit
		return damage
	}
	if r.in.err != io.EOF {
		return r.in.err
	}
	present := r.in.offset - r.record + int64(len(r.in.unread()))
	return r.damage("the file ends after %s of the %s bytes of a %s", spell.Number(present), spell.Number(size), what)
}

// wireLength returns the Length of a frame. Some writers store less than they
// captured, and no frame reaches 2 GiB.
func wireLength(declared uint32, captured int) int {
	return max(int(int32(declared)), captured)
}

// byteOrder is a binary.ByteOrder whose methods can be inlined.
type byteOrder bool

const littleEndian, bigEndian byteOrder = false, true

func (o byteOrder) uint16(b []byte) uint16 {
	if o == bigEndian {
		return binary.BigEndian.Uint16(b)
	}
	return binary.LittleEndian.Uint16(b)
}

func (o byteOrder) uint32(b []byte) uint32 {
	if o == bigEndian {
		return binary.BigEndian.Uint32(b)
	}
	return binary.LittleEndian.Uint32(b)
}

func (o byteOrder) uint64(b []byte) uint64 {
	if o == bigEndian {
		return binary.BigEndian.Uint64(b)
	}
	return binary.LittleEndian.Uint64(b)
}
