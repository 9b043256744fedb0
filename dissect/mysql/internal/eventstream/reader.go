package eventstream

import (
	"cmp"
	"hash/crc32"

	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
)

// freeHead is the part of an event that is kept without a loan: enough for all but statements, tables and rows.
const freeHead = 1 << 10

// reader reads one event after another. One that fits its head is verified
// before it is read. A longer one is opened as soon as its head is full.
type reader struct {
	stream  *Stream
	isInner bool

	head   []byte
	loan   wire.Loan
	length uint64 // so far
	crc    uint32

	event            binlog.Event
	opened, reported bool
	contents         contents
}

func (r *reader) write(data []byte) {
	r.length += uint64(len(data))
	if !r.isInner {
		r.crc = crc32.Update(r.crc, crc32.IEEETable, data)
	}
	if !r.opened {
		n := r.room(len(data))
		if r.head, data = append(r.head, data[:n]...), data[n:]; len(data) == 0 {
			return
		}
		r.begin()
		r.open(r.trailer())
	}
	r.contents.write(data)
}

// room returns how many of n more bytes the head takes.
func (r *reader) room(n int) int {
	s, size := r.stream, len(r.head)+n
	if size > freeHead {
		if size = max(min(size, s.HeadLimit), freeHead); !s.Contents || !r.loan.Resize(s.Budget, 2*int64(size)) {
			size = freeHead
		}
	}
	return max(size-len(r.head), 0)
}

func (r *reader) trailer() uint64 {
	if r.isInner {
		return 0
	}
	return r.stream.trailer()
}

func (r *reader) begin() {
	r.event = binlog.Event{Header: binlog.ParseHeader(r.head), Head: r.head, Inner: r.isInner}
}

// open finds the body in the head, and starts on its contents.
func (r *reader) open(trailer uint64) {
	e := &r.event
	if r.opened = true; e.Size < binlog.HeaderLength+trailer {
		e.Flaw = cmp.Or(e.Flaw, binlog.Malformed)
		return
	}
	length := e.Size - trailer - binlog.HeaderLength
	e.Body = r.head[binlog.HeaderLength:]
	e.Body = e.Body[:min(uint64(len(e.Body)), length)]
	if r.stream.Contents && (e.Flaw == "" || e.Flaw == binlog.Incomplete) {
		r.contents.open(r, length-uint64(len(e.Body)))
	}
}

func (r *reader) end(whole bool) {
	defer r.reset()
	s, e := r.stream, &r.event
	if !r.opened {
		r.begin()
	}
	if len(r.head) < binlog.HeaderLength {
		s.endStatement()
		if !r.isInner {
			s.Lose()
		}
		return
	}
	trailer := r.trailer()
	if !whole {
		e.Flaw = binlog.Incomplete
	} else if !r.isInner {
		trailer = s.verify(e, r.head, r.crc)
	}
	if r.length != e.Size {
		e.Flaw = cmp.Or(e.Flaw, binlog.Malformed)
	}
	if s.OnEvent == nil {
		return
	}
	if !r.opened {
		r.open(trailer)
	}
	r.contents.end(whole)
	r.report()
}

// report passes the event on, once. A TRANSACTION_PAYLOAD does so before its first inner event.
func (r *reader) report() {
	if !r.reported {
		r.reported = true
		r.stream.follow(&r.event)
		r.stream.OnEvent(&r.event)
	}
}

func (r *reader) reset() {
	if r.contents.endsStatement {
		r.stream.endStatement()
	}
	r.head, r.length, r.crc, r.opened, r.reported, r.contents = r.head[:0], 0, 0, false, false, contents{}
	r.event = binlog.Event{Header: r.event.Header, Flaw: r.event.Flaw}
	if r.loan.Resize(r.stream.Budget, 0); cap(r.head) > 2*freeHead {
		r.head = nil
	}
}

// split takes events that follow each other, and reports whether their sizes allow it.
func (r *reader) split(data []byte) bool {
	for len(data) > 0 {
		n := min(r.due()-r.length, uint64(len(data)))
		r.write(data[:n])
		switch data = data[n:]; {
		case r.length > r.due():
			return false
		case r.length == r.due():
			r.stream.outer.report()
			r.end(true)
		}
	}
	return true
}

// due returns the event's size, or that of a header until it is known.
func (r *reader) due() uint64 {
	if r.length < binlog.HeaderLength {
		return binlog.HeaderLength
	}
	return binlog.ParseHeader(r.head).Size
}
