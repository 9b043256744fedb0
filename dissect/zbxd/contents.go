package zbxd

import (
	"bytes"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/internal/facts"
)

const (
	// maxColumns is how many of a table's are told apart. Those that matter come first.
	maxColumns = 64
	// maxSession is twice the length of Zabbix's own tokens.
	maxSession = 64
)

// contents reads what a message carries, one entry at a time, for a dissector
// that is observed. No verdict rests on it. Entries stand in three places:
//
//	{"data": [{…}]}, {"history data": [{…}]}       values, and an agent's checks
//	{"items": {"fields": […], "data": [[…]]}}      a proxy's tables until 6.2, "hosts" likewise
//	{"data": {"items": …}}                         the same since, and for a passive proxy
type contents struct {
	tokenizer
	dissector *dissector
	envelope  facts.Envelope
	clock, ns int64
	asker     string // the host whose request the message answers
	firstHost []byte // of the values

	path    [6]member // by depth, the member being read; otherMember in an array
	columns [maxColumns]member
	column  int
	entry   entry

	values    valueList
	unsettled *valueList // of the request that the message answers, entry by entry
	damaged   bool       // reading has resumed after a fault or a gap, for values alone
	list      member     // where it did
	matched   int        // bytes of betweenEntries, while it has not
}

// entry is an element of a list, or a row of a table. Its texts are still escaped.
type entry struct {
	itemID, hostID   uint64
	clock, ns        int64
	host, key, value []byte
	valued           bool
	nested           bool // its value is an object or an array
	failed           bool // its value is the reason
	scheduled        bool // it has a delay, so it is a check to be made
}

// observer is who wants the contents.
type observer struct {
	facts.ZabbixReceiver
	listener // zero unless values are listed
}

// Observe implements [facts.ZabbixSource].
func (d *dissector) Observe(receiver facts.ZabbixReceiver) {
	d.observer = &observer{ZabbixReceiver: receiver}
}

// newContents returns the reader for a message that begins, or nil if it may be
// an item's value, which can look like anything.
func (d *dissector) newContents(f *flow, m *message) *contents {
	answersJSON := d.awaits(f.side) && d.pending[0].command == passiveChecks
	if m.opaque || f.side == dissect.Server && d.origin.ServerPort == agentPort && !answersJSON {
		return nil
	}
	c := &contents{tokenizer: tokenizer{maxText: m.json.maxText}, dissector: d, envelope: facts.Envelope{From: f.side, At: m.at.Frame}}
	c.values.listener, c.values.number = d.observer.listener, m.number
	if d.awaits(f.side) {
		x := &d.pending[0]
		if c.unsettled = x.unsettled; x.record != nil {
			c.asker = x.record.Host
		}
		c.values.answer(x.command)
	}
	return c
}

// addTo completes the envelope of the exchange that the message is part of.
func (c *contents) addTo(x *exchange) {
	if c.clock != 0 {
		c.envelope.Clock = time.Unix(c.clock, c.ns%1e9)
	}
	if x.envelope == nil || x.kind == requestProxyData && x.remaining == 2 {
		x.envelope = new(c.envelope)
	} else if c.envelope.UploadDisabled {
		x.envelope.UploadDisabled = true
	}
}

// inList reports whether a list of values or checks is open.
func (c *contents) inList() bool {
	return c.depth >= 2 && (c.path[1] == memberData || c.path[1] == memberHistory) && c.isArray(2)
}

// inEntry reports whether the innermost bracket is an element of a list of values or checks.
func (c *contents) inEntry() bool {
	return c.depth == 3 && c.inList() && !c.isArray(3)
}

// inTable returns the table of hosts or items whose list of columns, or one of
// whose rows, is the innermost bracket.
func (c *contents) inTable() (table member, row bool) {
	at := 1
	if c.path[1] == memberData {
		at = 2
	}
	switch table = c.path[at]; {
	case c.depth < at+2 || table != memberHosts && table != memberItems || !c.isArray(c.depth):
	case c.depth == at+2 && c.path[at+1] == memberFields:
		return table, false
	case c.depth == at+3 && c.path[at+1] == memberData:
		return table, true
	}
	return otherMember, false
}

func (c *contents) opened() {
	if c.depth == 4 && c.inList() && c.path[3] == memberValue {
		c.entry.nested = true
	}
	if c.depth < len(c.path) {
		c.path[c.depth] = otherMember
	}
	table, row := c.inTable()
	if table != otherMember && !row {
		clear(c.columns[:])
	}
	if e := &c.entry; table != otherMember || c.inEntry() {
		c.column, *e = 0, entry{host: e.host[:0], key: e.key[:0], value: e.value[:0]}
	}
}

func (c *contents) name(text []byte) {
	if c.depth < len(c.path) {
		c.path[c.depth] = memberNamed(text)
	}
}

func (c *contents) scalar(text []byte, kind tokenKind) {
	if c.depth == 1 {
		c.readEnvelope(c.path[1], text)
	} else if c.inEntry() {
		c.readEntry(c.path[3], text, kind)
	} else if table, row := c.inTable(); table != otherMember && c.column < maxColumns {
		if row {
			c.entry.read(c.columns[c.column], text)
		} else {
			c.columns[c.column] = memberNamed(text)
		}
		c.column++
	}
}

func (c *contents) readEnvelope(name member, text []byte) {
	switch e := &c.envelope; {
	case name == memberRequest:
		c.values.name(unescape(text))
	case name == memberHost && c.values.take != nil:
		c.values.host = c.shown(text)
	case c.damaged:
	case name == memberClock:
		c.clock = seconds(text)
	case name == memberNS:
		c.ns = seconds(text)
	case name == memberSession:
		e.Session = wire.Cut(text, maxSession)
	case name == memberProxyDelay:
		e.ProxyDelay = time.Duration(seconds(text)) * time.Second
	case name == memberMore:
		e.More = number(text) == 1
	case name == memberMetadata:
		e.Metadata = len(text) > 0
	case name == memberUpload:
		e.UploadDisabled = string(text) == "disabled"
	}
}

func (c *contents) readEntry(name member, text []byte, kind tokenKind) {
	switch e := &c.entry; {
	case kind == bareToken && string(text) == "null":
	case name == memberError && c.unsettled != nil:
		e.value, e.failed = append(e.value[:0], text...), true
	default:
		e.read(name, text)
	}
}

func (e *entry) read(name member, text []byte) {
	switch name {
	case memberItemID:
		e.itemID = number(text)
	case memberHostID:
		e.hostID = number(text)
	case memberClock:
		e.clock = seconds(text)
	case memberNS:
		e.ns = seconds(text)
	case memberHost:
		e.host = append(e.host[:0], text...)
	case memberKey:
		e.key = append(e.key[:0], text...)
	case memberValue:
		e.value, e.valued = append(e.value[:0], text...), true
	case memberState:
		e.failed = number(text) == 1
	case memberDelay:
		e.scheduled = true
	}
}

func (c *contents) closing() {
	e := &c.entry
	if c.values.take != nil && c.inEntry() {
		c.listEntry()
	}
	switch table, row := c.inTable(); {
	case c.damaged:
	case row && table == memberHosts && e.hostID != 0:
		c.emit(facts.Content{Host: &facts.Host{ID: e.hostID, Name: c.shown(e.host)}})
	case row && table == memberItems:
		c.define("")
	case !c.inEntry():
	case e.scheduled:
		c.define(c.asker)
	default:
		c.countValue()
		if e.failed && c.unsettled == nil {
			c.emit(facts.Content{Value: &facts.Value{ItemID: e.itemID, Host: c.shown(e.host), Key: c.shown(e.key), Error: c.reason()}})
		}
	}
}

func (c *contents) define(host string) {
	if e := &c.entry; e.itemID != 0 && len(e.key) > 0 {
		c.emit(facts.Content{Item: &facts.Item{ID: e.itemID, HostID: e.hostID, Key: c.shown(e.key), Host: host}})
	}
}

func (c *contents) countValue() {
	e, envelope := &c.entry, &c.envelope
	if envelope.Values++; envelope.Values == 1 {
		c.firstHost = bytes.Clone(e.host)
	}
	envelope.SeveralHosts = envelope.SeveralHosts || !bytes.Equal(e.host, c.firstHost)
	if e.clock == 0 {
		return
	}
	if envelope.Oldest.IsZero() || e.clock < envelope.Oldest.Unix() {
		envelope.Oldest = time.Unix(e.clock, 0)
	}
	if e.clock > envelope.Newest.Unix() {
		envelope.Newest = time.Unix(e.clock, 0)
	}
}

// reason returns why the entry's item failed, without what may repeat its key's parameters.
func (c *contents) reason() string {
	var of parameters
	if key := c.entry.key; len(key) > 0 && len(key) < c.maxText {
		of = parametersOf(unescape(key))
	}
	return c.dissector.text(c.dissector.maskReason(unescape(c.entry.value), of))
}

func (c *contents) shown(raw []byte) string { return c.dissector.text(unescape(raw)) }

func (c *contents) emit(content facts.Content) {
	content.At = c.envelope.At
	c.dissector.observer.Content(&content)
}
