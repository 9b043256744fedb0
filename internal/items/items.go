// Package items resolves Zabbix's item ids. A value travels by its id, and the
// definition that gives the id a host and a key travels on another connection.
package items

import "github.com/pcapframes/pcapframes/internal/facts"

const (
	// MaxEntries is how many items and hosts a catalogue holds.
	MaxEntries = 200_000
	// maxText is how many bytes their keys and names may have together.
	maxText = 16 << 20
)

// Catalogue holds the definitions of one capture. A later one replaces an
// earlier one of the same id. The zero value is empty.
type Catalogue struct {
	items map[uint64]item
	hosts map[uint64]string
	text  int
	full  bool
}

type item struct {
	key, host string
	hostID    uint64
}

// Learn takes the definition in a content, if it is one.
func (c *Catalogue) Learn(content *facts.Content) {
	if c.items == nil {
		c.items, c.hosts = map[uint64]item{}, map[uint64]string{}
	}
	if h := content.Host; h != nil {
		if old, known := c.hosts[h.ID]; c.admit(known, len(h.Name)-len(old)) {
			c.hosts[h.ID] = h.Name
		}
	}
	if i := content.Item; i != nil {
		old, known := c.items[i.ID]
		now := item{i.Key, i.Host, i.HostID}
		if now.host == "" && now.hostID == 0 { // the request that named the host was missed
			now.host, now.hostID = old.host, old.hostID
		}
		if c.admit(known, len(now.key)+len(now.host)-len(old.key)-len(old.host)) {
			c.items[i.ID] = now
		}
	}
}

// admit accounts for an entry that adds so many bytes, if there is room.
func (c *Catalogue) admit(known bool, bytes int) bool {
	if !known && len(c.items)+len(c.hosts) >= MaxEntries || c.text+bytes > maxText {
		c.full = true
		return false
	}
	c.text += bytes
	return true
}

// Full reports whether a definition was left out.
func (c *Catalogue) Full() bool { return c.full }

// Resolve fills in the host and key that a value lacks, as far as they are known.
func (c *Catalogue) Resolve(v facts.Value) facts.Value {
	i := c.items[v.ItemID]
	if i.host == "" {
		i.host = c.hosts[i.hostID]
	}
	if v.Host != "" && i.host != "" && v.Host != i.host {
		return v // the id is another installation's
	}
	if v.Host == "" {
		v.Host = i.host
	}
	if v.Key == "" {
		v.Key = i.key
	}
	return v
}
