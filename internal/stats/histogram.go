package stats

import (
	"math/bits"
	"slices"
)

// precisionBits splits each power of two into 64 buckets. A bucket's middle is
// then within 1/128 of all that it holds, and values below 128 are exact.
const precisionBits = 6

// histogram counts values that are not negative. It keeps only the buckets in
// use, of 3,712 at most, since most shapes are rare: HdrHistogram's layout, but
// without its dense array for each of thousands of shapes.
type histogram struct {
	entries  []entry // ascending
	total    int64
	min, max int64
}

// entry is a bucket's number above its count, in four bytes since each interval
// has a histogram. A bucket whose count is full gets a further entry.
type entry uint32

const (
	countBits = 20
	fullCount = 1<<countBits - 1
)

func (e entry) bucket() uint16 { return uint16(e >> countBits) }

func (e entry) count() int64 { return int64(e & fullCount) }

func (h *histogram) add(value int64) {
	if h.total == 0 {
		h.min = value
	}
	h.min, h.max = min(h.min, value), max(h.max, value)
	h.total++

	bucket := bucketOf(value)
	empty := entry(bucket) << countBits
	i, _ := slices.BinarySearch(h.entries, empty)
	if i == len(h.entries) || h.entries[i].bucket() != bucket || h.entries[i].count() == fullCount {
		h.entries = slices.Insert(h.entries, i, empty)
	}
	h.entries[i]++
}

// percentile estimates the least value that percent of all values do not
// exceed (the nearest rank). It is nil if there are none.
func (h *histogram) percentile(percent int64) *int64 {
	if h.total == 0 {
		return nil
	}
	rank := (h.total*percent + 99) / 100
	if rank == h.total {
		return new(h.max)
	}
	i := 0
	for ; rank > h.entries[i].count(); i++ {
		rank -= h.entries[i].count()
	}
	return new(min(max(middleOf(h.entries[i].bucket()), h.min), h.max))
}

func bucketOf(value int64) uint16 {
	shift := max(bits.Len64(uint64(value))-precisionBits-1, 0)
	return uint16(shift<<precisionBits) + uint16(value>>shift)
}

func middleOf(bucket uint16) int64 {
	shift := max(int(bucket>>precisionBits)-1, 0)
	low := int64(int(bucket)-shift<<precisionBits) << shift
	return low + int64(1)<<shift/2
}
