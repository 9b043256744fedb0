package observe

import (
	"iter"
	"slices"
)

// Limit bounds one thing that an observer remembers. State that is dropped
// with its connection needs none: the tracker bounds those.
type Limit struct {
	Max  int
	What string // a plural noun phrase, such as "slow requests"
}

// Room reports whether one more may join n others, and notes it if not.
func (c *Capture) Room(n int, limit *Limit) bool {
	if n >= limit.Max && !slices.Contains(c.reached, limit) {
		c.reached = append(c.reached, limit)
	}
	return n < limit.Max
}

// Reached returns the limits that left something out.
func (c *Capture) Reached() []*Limit { return c.reached }

// Groups is a map that is bounded, and is ranged over in the order in which its keys first came.
type Groups[K comparable, V any] struct {
	capture *Capture
	limit   *Limit
	keys    []K
	values  map[K]*V
}

// NewGroups returns an empty one.
func NewGroups[K comparable, V any](c *Capture, limit *Limit) *Groups[K, V] {
	return &Groups[K, V]{capture: c, limit: limit}
}

// Get returns a key's group, which it adds if there is room. Otherwise it returns nil.
func (g *Groups[K, V]) Get(key K) *V {
	v := g.values[key]
	if v == nil && g.capture.Room(len(g.keys), g.limit) {
		if g.values == nil {
			g.values = make(map[K]*V)
		}
		v = new(V)
		g.keys, g.values[key] = append(g.keys, key), v
	}
	return v
}

// Find returns a key's group, or nil.
func (g *Groups[K, V]) Find(key K) *V { return g.values[key] }

// Len returns how many groups there are.
func (g *Groups[K, V]) Len() int { return len(g.keys) }

// All yields the groups.
func (g *Groups[K, V]) All() iter.Seq2[K, *V] {
	return func(yield func(K, *V) bool) {
		for _, key := range g.keys {
			if !yield(key, g.values[key]) {
				return
			}
		}
	}
}
