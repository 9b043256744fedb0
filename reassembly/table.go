package reassembly

import (
	"encoding/binary"
	"hash/maphash"
	"math"
	"net/netip"
	"slices"
)

// key names a connection by its two ends, the lower first. It has neither
// pointers nor padding, so it is hashed in one go and never scanned.
type key struct {
	addrs [2][2]uint64
	ports [2]uint32
}

// keyOf also returns which of the key's ends src is.
func keyOf(src, dst netip.AddrPort) (k key, end int) {
	s, d := words(src.Addr()), words(dst.Addr())
	sp, dp := uint32(src.Port()), uint32(dst.Port())
	if sp < dp || sp == dp && src.Addr().Less(dst.Addr()) {
		return key{[2][2]uint64{s, d}, [2]uint32{sp, dp}}, 0
	}
	return key{[2][2]uint64{d, s}, [2]uint32{dp, sp}}, 1
}

// recentSlots is a prime, since kernels hand out ports in steps of two.
const recentSlots = 1021

func recentSlot(a, b netip.AddrPort) uint16 { return (a.Port() ^ b.Port()) % recentSlots }

func words(a netip.Addr) [2]uint64 {
	b := a.As16()
	return [2]uint64{binary.BigEndian.Uint64(b[:8]), binary.BigEndian.Uint64(b[8:])}
}

// identity decides which segments share a stream number, by Wireshark's rule:
// the first number seen for each end is taken to follow its SYN, and a SYN
// that says otherwise begins a new stream.
type identity struct {
	isn   [2]uint32 // by the key's ends
	known [2]bool
}

func (id *identity) learn(end int, s *Segment) {
	if !id.known[end] {
		id.isn[end], id.known[end] = s.firstByte()-1, true
	}
	if peer := end ^ 1; !id.known[peer] && s.has(ACK) {
		id.isn[peer], id.known[peer] = s.Ack-1, true
	}
}

// contradicts reports whether s is a SYN or a SYN-ACK of another connection.
func (id *identity) contradicts(end int, s *Segment) bool {
	return s.has(SYN) && id.known[end] && id.isn[end] != s.Seq
}

// tombstone keeps the stray segments of a closed connection in its stream.
type tombstone struct {
	stream int64
	identity
	last   int64 // the time of its last frame, in Unix milliseconds
	failed bool  // it was refused or unanswered, so its SYN may yet succeed
	next   successor
}

// readStray looks in a stray segment for the SYN-ACK of a later connection. Its
// SYN may be next; if that was lost, the next segment must do.
func (t *tombstone) readStray(end int, s *Segment) {
	if s.has(SYN) && s.has(ACK) && (t.failed || t.contradicts(end, s)) {
		t.next = successorOf(end, s, t.failed || t.isn[end^1] != s.Ack-1)
	}
}

// tombstoneRing holds the latest maxTombstones in a ring. They are chained by hash
// from an index that fits the processor's cache, so that a new connection seldom
// touches the ring; a map misses the cache every time.
type tombstoneRing struct {
	seed    maphash.Seed
	index   []uint32    // the number of the newest entry with each hash
	entries []ringEntry // grows to maxTombstones
	count   uint32      // entries so far, which are numbered from 1
	former  uint32      // those of earlier captures
}

type ringEntry struct {
	key  key
	prev uint32
	tombstone
}

func (r *tombstoneRing) chain(k key) *uint32 {
	if r.index == nil {
		r.seed, r.index = maphash.MakeSeed(), make([]uint32, 4*maxTombstones)
	}
	return &r.index[maphash.Comparable(r.seed, k)%(4*maxTombstones)]
}

// find returns k's newest tombstone, or nil.
func (r *tombstoneRing) find(k key) *tombstone {
	for n := *r.chain(k); n > r.former && r.count-n < maxTombstones; {
		entry := &r.entries[(n-1)%maxTombstones]
		if entry.key == k {
			return &entry.tombstone
		}
		n = entry.prev
	}
	return nil
}

func (r *tombstoneRing) add(k key, t tombstone) {
	if r.count == math.MaxUint32 {
		*r = tombstoneRing{}
	}
	if len(r.entries) == cap(r.entries) && len(r.entries) < maxTombstones { // in few steps, which make little garbage
		r.entries = slices.Grow(r.entries, min(max(7*len(r.entries), 64), maxTombstones-len(r.entries)))
	}
	if len(r.entries) < maxTombstones {
		r.entries = append(r.entries, ringEntry{})
	}
	newest := r.chain(k)
	r.entries[r.count%maxTombstones] = ringEntry{k, *newest, t}
	r.count++
	*newest = r.count
}

// clear touches no memory, which would cost more than a small capture.
func (r *tombstoneRing) clear() { r.former = r.count }
