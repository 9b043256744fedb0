package zbxd

// betweenEntries is what parts two entries of a list, white space aside.
const betweenEntries = "},{"

// write reads the next bytes of the message. If values are listed, damage in a
// list costs only the entries that it touches.
func (c *contents) write(data []byte) {
	for len(data) > 0 {
		if c.state < stateCount {
			data = data[c.scan(data, c):]
		} else if c.values.take != nil && (c.inList() || c.damaged) {
			data = c.resume(data)
		} else {
			return
		}
	}
}

// lose is called at a gap.
func (c *contents) lose() { c.state, c.matched = malformed, 0 }

// resume searches for the next entry, and returns the bytes from its start on.
func (c *contents) resume(data []byte) []byte {
	for i, b := range data {
		switch {
		case b == betweenEntries[c.matched]:
			c.matched++
		case b == betweenEntries[0]:
			c.matched = 1
		case !isSpace(b):
			c.matched = 0
		}
		if c.matched == len(betweenEntries) {
			if c.inList() { // or else a bracket of the damaged value has closed it
				c.list = c.path[1]
			}
			const listInObject = 0b10
			c.damaged, c.matched, c.path[1], c.arrays = true, 0, c.list, listInObject
			c.state, c.depth, c.text = beforeFirstElement, 2, c.text[:0]
			return data[i:]
		}
	}
	return nil
}
