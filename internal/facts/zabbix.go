package facts

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
)

// A ZabbixSource is a dissector that reads the contents of Zabbix messages if
// it is asked to, before its first event.
type ZabbixSource interface {
	Observe(ZabbixReceiver)
	// ListValues, after Observe, asks for every value too. Those that wait for a
	// later part of their exchange borrow from room.
	ListValues(take func(*Reading), room *dissect.Budget)
}

// A ZabbixReceiver may keep what it is given. Text is masked and cut as a record's is.
type ZabbixReceiver interface {
	// Content is called while a message streams, so before its exchange is known.
	Content(*Content)
	// Envelope is called just before each exchange is reported.
	Envelope(*Envelope)
}

// Envelope is what the messages of one Zabbix exchange say about themselves.
type Envelope struct {
	// The rest is about one message: a passive proxy's data, or else the request.
	From dissect.Side
	At   dissect.Frame // its first

	Clock      time.Time // its sender's, or zero
	Session    string
	ProxyDelay time.Duration
	More       bool // a proxy has further values waiting
	Metadata   bool // it has the host metadata that auto-registration goes by

	Values         int64
	Oldest, Newest time.Time // of the values' clocks, or zero
	SeveralHosts   bool      // the values name more than one

	UploadDisabled bool // so says the answer to it
}

// Content is one entry of a Zabbix message. One of its pointers is set.
type Content struct {
	Stream int64
	At     dissect.Frame // the message's first

	Host  *Host
	Item  *Item
	Value *Value
}

// Host is a row of a proxy's configuration.
type Host struct {
	ID   uint64
	Name string
}

// Item is a definition: from the reply to "active checks", which gives Host, or
// from a proxy's configuration, which gives HostID.
type Item struct {
	ID, HostID uint64
	Key, Host  string
}

// Value is what an agent, a sender or a proxy reports for an item, by its id or
// by its host and key. A [Content] has only errors, and none of a passive check.
type Value struct {
	ItemID    uint64
	Host, Key string
	Error     string
}

// Source is the way that a value came.
type Source string

// The sources, as records spell them.
const (
	FromPassive Source = "passive"
	FromActive  Source = "active"
	FromSender  Source = "sender"
	FromProxy   Source = "proxy"
	FromPush    Source = "push"
)

// Reading is a [Value] of any source, with all that is listed of it.
type Reading struct {
	Value
	Text    *string   // nil if there is an error
	Clock   time.Time // its sender's, or zero
	Source  Source    // empty if unknown
	Message int64
	At      dissect.Frame // the message's first
}

// Size returns the bytes of its texts.
func (r *Reading) Size() int {
	size := len(r.Host) + len(r.Key) + len(r.Error)
	if r.Text != nil {
		size += len(*r.Text)
	}
	return size
}
