package reassembly

import (
	"bytes"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
)

// The first two tests pin what the assembler uses of gopacket beyond its documentation.

func TestPageLimitSkipsOneHoleOfOneSorter(t *testing.T) {
	var a assembler
	one, other := a.borrow(0), a.borrow(0)
	a.submit(other, 1, []byte("z"))
	a.submit(one, 2, []byte("cd"))
	a.submit(one, 4, []byte("ef"))
	a.submit(one, 8, []byte("ij"))
	if got := a.skipTo(one, 2); string(got) != "cdef" {
		t.Errorf("the skip gave %q", got)
	}
	if got := a.submit(one, 6, []byte("gh")); string(got) != "ghij" {
		t.Errorf("the second hole gave %q", got)
	}
	if got := a.submit(other, 0, []byte("y")); string(got) != "yz" {
		t.Errorf("the other sorter gave %q", got)
	}
}

func TestFetchedBytesOutliveTheirPages(t *testing.T) {
	for _, size := range []int{1, pageBytes, pageBytes + 1} {
		var a assembler
		l, want := a.borrow(0), bytes.Repeat([]byte("a"), size)
		a.submit(l, 1, want)
		got := a.skipTo(l, 1)
		a.submit(l, 10_000, bytes.Repeat([]byte("b"), size))
		if !bytes.Equal(got, want) {
			t.Errorf("%d bytes were overwritten", size)
		}
		if pages := (&piece{kind: kindData, n: int64(size)}).queuedCost() / pageCost; !strings.Contains(a.inner.Dump(), "used: "+string(rune('0'+pages))) {
			t.Errorf("%d bytes are charged %d pages; %s", size, pages, a.inner.Dump())
		}
	}
}

func TestStreamsOutgrowSequenceNumbers(t *testing.T) {
	r := newRecorder()
	r.play("handshake")
	// A segment is always queued, so the sorter never gets to rest.
	const step, n = maxAhead / 2, 5000
	for i := int64(1); i <= n; i++ {
		r.send(dissect.Client, ACK, i*step, 0, []byte("xy"))
		r.send(dissect.Server, ACK, 0, (i-1)*step, nil)
		r.play("after 1s")
	}
	r.finish(t)
	if got := r.closed[0].Sides[dissect.Client]; got.Bytes != 2*n || got.Bytes+got.Missing != n*step+2 {
		t.Errorf("%+v", got)
	}
}
