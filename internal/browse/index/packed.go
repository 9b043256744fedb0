package index

import (
	"strings"
	"sync"

	"github.com/pcapframes/pcapframes/report/record"
)

// A row's address is the number of its chunk, and then chunkBits of offset.
const (
	chunkBits = 20
	chunkSize = 1 << chunkBits
)

// packed is a store for records that are many. A row takes some 30 bytes
// besides its text. Rows lie in strings, so that reading one copies no text.
type packed[R any] struct {
	code     func(*coder, *R)
	most     capacity
	packer   coder
	chunk    strings.Builder
	finished int // bytes in full chunks

	mu      sync.Mutex
	rows    packedRows
	leftOut int
}

// packedRows is only appended to, so that a copy stays valid.
type packedRows struct {
	full      []string
	last      string
	addresses []uint32
	words     []string
}

func newPacked[R any](code func(*coder, *R), places *places, most capacity) *packed[R] {
	return &packed[R]{code: code, most: most, packer: coder{packing: &packing{shared: places, wordIDs: map[string]int{}}}}
}

func (p *packed[R]) add(r *R) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	rows, c := &p.rows, &p.packer
	if len(rows.addresses) == p.most.rows || p.finished+p.chunk.Len()+c.packing.elsewhere >= p.most.bytes {
		p.leftOut++
		return nil
	}
	c.packing.row = c.packing.row[:0]
	p.code(c, r)
	row := c.packing.row
	if p.chunk.Len()+len(row) > chunkSize && p.chunk.Len() > 0 {
		rows.full, p.finished = append(rows.full, rows.last), p.finished+p.chunk.Cap()
		p.chunk.Reset()
		p.chunk.Grow(max(chunkSize, len(row)))
	}
	rows.addresses = append(rows.addresses, uint32(len(rows.full)<<chunkBits|p.chunk.Len()))
	p.chunk.Write(row)
	rows.last, rows.words = p.chunk.String(), c.words
	return nil
}

func (p *packed[R]) count() counts {
	p.mu.Lock()
	defer p.mu.Unlock()
	return counts{rows: len(p.rows.addresses), leftOut: p.leftOut, version: len(p.rows.addresses)}
}

func (p *packed[R]) snapshot() snapshot[R] {
	p.mu.Lock()
	defer p.mu.Unlock()
	rows, places := p.rows, p.packer.packing.shared.all()
	// A coder would escape to the heap, through the function that it is given to.
	coders := sync.Pool{New: func() any { return &coder{words: rows.words, places: places} }}
	return snapshot[R]{
		counts: counts{rows: len(rows.addresses), leftOut: p.leftOut, version: len(rows.addresses)},
		read: func(id ID, r *R) {
			c := coders.Get().(*coder)
			c.unread = rows.from(id)
			p.code(c, r)
			coders.Put(c)
		},
		stream: func(id ID) int64 {
			c := coder{unread: rows.from(id)}
			return places[c.take()].Stream
		},
	}
}

// from returns a row, and what follows it in its chunk.
func (r *packedRows) from(id ID) string {
	chunk, offset := int(r.addresses[id]>>chunkBits), r.addresses[id]%chunkSize
	if chunk == len(r.full) {
		return r.last[offset:]
	}
	return r.full[chunk][offset:]
}

// places numbers the [record.Place] of each connection, for all tables.
type places struct {
	latest map[int64]int // by stream, while it is open

	mu   sync.Mutex
	list []record.Place
}

// number also reports whether the place is new.
func (p *places) number(place *record.Place) (int, bool) {
	if n, ok := p.latest[place.Stream]; ok && p.list[n] == *place {
		return n, false
	}
	if p.latest == nil {
		p.latest = map[int64]int{}
	}
	p.latest[place.Stream] = len(p.list)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.list = append(p.list, *place)
	return len(p.list) - 1, true
}

func (p *places) forget(stream int64) { delete(p.latest, stream) }

func (p *places) all() []record.Place {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.list
}
