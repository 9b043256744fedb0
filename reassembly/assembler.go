package reassembly

import (
	"bytes"
	"encoding/binary"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	library "github.com/google/gopacket/reassembly"
)

const (
	// gopacket stores a segment that must wait in pages of pageBytes, each of
	// which takes pageCost bytes of memory.
	pageBytes = 1900
	pageCost  = 2048
	// gopacket is off by one where sequence numbers wrap, so it never sees
	// that: an idle sorter starts over after sorterRestart, and none passes sorterEnd.
	sorterRestart = 1 << 30
	sorterEnd     = 3 << 30
)

// assembler drives gopacket's Assembler, which orders, stores and joins the
// payload. It is given neither flags nor overlaps, and each of its streams is a
// sorter that one direction borrows for as long as it has a hole. A connection
// without holes thus costs no memory there.
type assembler struct {
	inner   *library.Assembler
	idle    *sorter // the top of a stack
	sorters uint32  // how many were ever made
	tcp     layers.TCP
	sink    sink
}

// sorter is one of gopacket's streams.
type sorter struct {
	flow  gopacket.Flow
	next  int64   // the sequence number that gopacket expects
	end   int64   // the highest that it has queued
	shift int64   // from the borrower's offsets to sequence numbers
	below *sorter // while it is idle
}

// borrow returns a sorter that expects the byte at offset.
func (a *assembler) borrow(offset int64) *sorter {
	l := a.idle
	if l == nil {
		l = a.newSorter()
	}
	a.idle, l.shift = l.below, l.next-offset
	return l
}

func (a *assembler) newSorter() *sorter {
	if a.inner == nil { // it takes 2.5 MB, so only once there is payload
		a.inner = library.NewAssembler(library.NewStreamPool(&a.sink))
	}
	a.sorters++
	l := &sorter{flow: gopacket.NewFlow(layers.EndpointIPv4, binary.BigEndian.AppendUint32(nil, a.sorters), make([]byte, 4))}
	a.assemble(&l.flow, 0, nil) // starts the stream at zero
	return l
}

// giveBack takes a sorter in which nothing is queued.
func (a *assembler) giveBack(l *sorter) {
	if l.next >= sorterRestart {
		a.tcp.RST = true
		a.assemble(&l.flow, l.next, nil)
		a.assemble(new(l.flow.Reverse()), 0, nil)
		a.tcp.RST = false
		l = a.newSorter()
	}
	a.idle, l.below = l, a.idle
}

// submit adds bytes that overlap no others. If the sorter expected them, it
// returns them with the queued bytes that they join.
func (a *assembler) submit(l *sorter, offset int64, data []byte) []byte {
	seq := offset + l.shift
	l.end = max(l.end, seq+int64(len(data)))
	run := a.assemble(&l.flow, seq, data)
	l.next += int64(len(run))
	return run
}

// skipTo abandons the sorter's first hole, which ends at offset, and returns the
// bytes between it and the next. Flushing would visit every stream; going over
// the page limit with an empty segment affects this one alone.
func (a *assembler) skipTo(l *sorter, offset int64) []byte {
	a.inner.MaxBufferedPagesPerConnection = 1
	run := a.assemble(&l.flow, l.end, nil)
	a.inner.MaxBufferedPagesPerConnection = 0
	l.next = offset + l.shift + int64(len(run))
	if len(run) <= pageBytes {
		return bytes.Clone(run) // it may lie in a page, which is about to be reused
	}
	return run
}

func (a *assembler) assemble(flow *gopacket.Flow, seq int64, data []byte) []byte {
	a.tcp.Seq, a.tcp.Payload, a.sink.run = uint32(seq), data, nil
	a.inner.AssembleWithContext(*flow, &a.tcp, &a.sink)
	return a.sink.run
}

// sink is gopacket's stream factory, its every stream, and its context.
type sink struct {
	run []byte
}

func (s *sink) New(_, _ gopacket.Flow, _ *layers.TCP, _ library.AssemblerContext) library.Stream {
	return s
}

func (*sink) Accept(_ *layers.TCP, _ gopacket.CaptureInfo, _ library.TCPFlowDirection, _ library.Sequence, start *bool, _ library.AssemblerContext) bool {
	*start = true
	return true
}

// ReassembledSG keeps the bytes past the call. Fetch returns the submitted
// slice itself or a fresh copy, unless a skip uncovers a single page.
func (s *sink) ReassembledSG(sg library.ScatterGather, _ library.AssemblerContext) {
	n, _ := sg.Lengths()
	s.run = sg.Fetch(n)
}

func (*sink) ReassemblyComplete(library.AssemblerContext) bool { return true }

func (*sink) GetCaptureInfo() gopacket.CaptureInfo { return gopacket.CaptureInfo{} }
