package zbxd

import (
	"bytes"
	"cmp"
	"math"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/facts"
)

const (
	// readingCost is the memory of a reading without its texts, rounded up.
	readingCost = 256
	// noReason stands for the reason of an item that failed without one.
	noReason = "not supported"
	// notText stands for a value that is an object or an array, which Zabbix does not read.
	notText = "the value is a JSON object or array, not text"
	// unknownIndex is the place of an entry that follows damage.
	unknownIndex = math.MaxInt64
)

// listener is who wants every value.
type listener struct {
	take func(*facts.Reading)
	room *dissect.Budget // for those that wait
}

// ListValues implements [facts.ZabbixSource].
func (d *dissector) ListValues(take func(*facts.Reading), room *dissect.Budget) {
	d.observer.listener = listener{take, room}
}

// valueList passes on the values of one message. While there is room, a value
// waits for what may follow it: the request's name, an agent's host, and the
// reply to a history.push. So does the key of a passive check.
type valueList struct {
	listener
	number  int64 // of the message
	source  facts.Source
	foreign bool   // the message is known to be of a kind that delivers no values
	host    string // that the message speaks for
	entries int64
	waiting []waitingValue
}

type waitingValue struct {
	*facts.Reading
	index int64 // among the entries
}

func (v waitingValue) cost() int64 { return readingCost + int64(v.Size()) }

// name takes the name of the request that the message is.
func (l *valueList) name(request []byte) {
	switch l.foreign = false; string(request) {
	case "agent data":
		l.source = facts.FromActive
	case "sender data":
		l.source = facts.FromSender
	case proxyData, historyData:
		l.source = facts.FromProxy
	case passiveChecks:
		l.source = facts.FromPassive
	case historyPush:
		l.source = facts.FromPush
	default:
		l.foreign = true
	}
}

// answer takes the name of the request that the message answers. Other replies have
// lists too: before 3.4, a proxy's discovery data even has keys and values.
func (l *valueList) answer(request string) {
	if request == proxyData || request == historyData {
		l.source = facts.FromProxy
	} else {
		l.foreign = request != commandUnknown
	}
}

// awaitsReply reports whether the reply settles the entries one by one. For a single
// passive check, which is all that Zabbix sends, the exchange has the key and the outcome.
func (l *valueList) awaitsReply() bool {
	return l.take != nil && (l.source == facts.FromPush || l.source == facts.FromPassive && l.entries > 1)
}

func (l *valueList) add(v waitingValue) {
	source := cmp.Or(v.Source, l.source)
	complete := source == facts.FromSender || source == facts.FromProxy || source == facts.FromActive && (v.Host != "" || l.host != "")
	if complete || l.room.Bytes < v.cost() {
		l.release()
		l.pass(v.Reading)
		return
	}
	l.room.Bytes -= v.cost()
	l.waiting = append(l.waiting, v)
}

func (l *valueList) pop() *facts.Reading {
	v := l.waiting[0]
	l.waiting[0], l.waiting = waitingValue{}, l.waiting[1:]
	l.room.Bytes += v.cost()
	return v.Reading
}

func (l *valueList) release() {
	for len(l.waiting) > 0 {
		l.pass(l.pop())
	}
}

func (l *valueList) pass(r *facts.Reading) {
	if r.Source = cmp.Or(r.Source, l.source); r.Source == facts.FromActive {
		r.Host = cmp.Or(r.Host, l.host)
	}
	if !l.foreign && (r.Text != nil || r.Error != "") {
		l.take(r)
	}
}

// settle takes the outcome of an entry: an error, a pushed value's item id, or a check's
// value. One whose entry no longer waits is passed on alone.
func (l *valueList) settle(index int64, outcome *facts.Reading) {
	for len(l.waiting) > 0 && l.waiting[0].index < index {
		l.pass(l.pop())
	}
	if len(l.waiting) > 0 && l.waiting[0].index == index {
		r := l.pop()
		if r.ItemID = cmp.Or(r.ItemID, outcome.ItemID); l.source == facts.FromPassive {
			r.Text, r.At, r.Message = outcome.Text, outcome.At, outcome.Message
		}
		l.pass(refused(r, outcome.Error))
	} else if outcome.Error != "" || l.source == facts.FromPassive {
		l.pass(outcome)
	}
}

// refuse gives every value that waits the error of the whole request.
func (l *valueList) refuse(reason string) {
	for len(l.waiting) > 0 {
		l.pass(refused(l.pop(), reason))
	}
}

func refused(r *facts.Reading, reason string) *facts.Reading {
	if reason != "" {
		r.Text, r.Error = nil, reason
	}
	return r
}

// listEntry passes on the entry that has just been read, if it is a value or the outcome of one.
func (c *contents) listEntry() {
	e, l := &c.entry, &c.values
	index := l.entries
	if l.entries++; c.damaged {
		index = unknownIndex
	}
	if c.unsettled != nil {
		if !c.damaged {
			c.unsettled.settle(index, c.reading())
		}
		return
	}
	// After damage, less than both host and key could be a piece of a value that is JSON.
	named := e.itemID != 0 || len(e.key) > 0 && (len(e.host) > 0 || !c.damaged)
	if !named || !e.valued && !e.failed && !e.nested && l.source != facts.FromPassive || l.foreign {
		return // as when an agent only reports how far it has read a log
	}
	r := c.reading()
	if c.path[1] == memberHistory {
		r.Source = facts.FromProxy
	}
	l.add(waitingValue{r, index})
}

func (c *contents) reading() *facts.Reading {
	e := &c.entry
	r := &facts.Reading{At: c.envelope.At, Message: c.values.number, Value: facts.Value{ItemID: e.itemID, Host: c.shown(e.host), Key: c.shown(e.key)}}
	switch {
	case e.failed:
		r.Error = cmp.Or(c.reason(), noReason)
	case e.nested:
		r.Error = notText
	case e.valued:
		r.Text = new(c.dissector.value(unescape(e.value)))
	}
	if e.clock != 0 {
		r.Clock = time.Unix(e.clock, e.ns%1e9)
	}
	return r
}

// listReply passes on what the last message of an exchange says of its values.
func (d *dissector) listReply(x *exchange, m *message) {
	failed := x.record.Status == dissect.StatusError
	if x.unsettled != nil && failed && m.json.has(fieldResponse) {
		x.unsettled.refuse(x.record.Error)
	}
	if x.kind != requestKey && x.command != passiveChecks || !m.readable() || x.unsettled != nil && m.json.items > 0 {
		return
	}
	r := &facts.Reading{At: m.at.Frame, Message: m.number, Source: facts.FromPassive, Value: facts.Value{Key: x.record.Query}}
	switch {
	case failed:
		r.Error = cmp.Or(strings.TrimPrefix(x.record.Error, notSupported+": "), noReason)
	case x.record.Status != dissect.StatusOK:
		return
	case x.kind == requestKey && m.bare:
		r.Text = new(d.value(bytes.TrimRight(m.kept, "\r\n")))
	case x.kind == requestKey:
		r.Text = new(d.value(m.kept))
	case m.json.has(fieldItemValue):
		r.Text = new(d.value(m.json.whole(fieldItemValue)))
	case m.contents != nil && m.contents.entry.valued && m.json.items == 1:
		r.Text = new(d.value(m.contents.entry.value)) // a number, which the scanner does not pick
	default:
		return // null, or an older agent's answer to JSON
	}
	d.observer.take(r)
}
