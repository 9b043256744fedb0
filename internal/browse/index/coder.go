package index

import (
	"encoding/binary"
	"time"

	"github.com/pcapframes/pcapframes/report/record"
)

// What a place and a word take outside their rows, roughly.
const placeSize, wordSize = 104, 64

// coder packs a record or unpacks one, so that each layout is written once.
// The encodings at hand would copy text or reflect, for each of millions of rows.
type coder struct {
	packing *packing // nil to unpack
	unread  string
	words   []string
	places  []record.Place // to unpack
}

type packing struct {
	row       []byte
	shared    *places
	wordIDs   map[string]int
	elsewhere int // bytes in places and words
}

// Each layout begins with the place, so that a row's stream is quickly found.

func (c *coder) message(m *record.Message) {
	c.place(&m.Place)
	c.numbers(&m.Message, &m.Frame, &m.Offset, &m.Length)
	c.after(m.Frame, &m.LastFrame)
	c.time(&m.Time)
	c.word(&m.From, &m.Kind, &m.LastFile)
	number(c, &m.Packets)
	number(c, &m.ErrorCode)
	c.flags(&m.Compressed, &m.Incomplete)
	c.text(&m.Summary)
}

func (c *coder) exchange(e *record.Exchange) {
	c.place(&e.Place)
	c.numbers(&e.Message, &e.Frame, &e.LastFrame)
	c.time(&e.Time)
	c.word(&e.Command, (*string)(&e.Status), &e.Host, &e.Note, &e.User, &e.Database, &e.Shape, &e.LastFile)
	c.text(&e.Query)
	c.text(&e.Error)
	c.texts(&e.Parameters)
	optional(c, &e.DurationUS, &e.FirstByteUS, &e.Rows, &e.Processed, &e.Failed)
	optional(c, &e.AffectedRows)
	number(c, &e.ErrorCode)
	c.optionalFlag(&e.InTransaction)
}

func (c *coder) connection(n *record.Connection) {
	c.place(&n.Place)
	c.numbers(&n.Frame, &n.Frames, &n.ClientBytes, &n.ServerBytes, &n.Messages, &n.Exchanges,
		&n.Errors, &n.Warnings, &n.BytesNotExamined, &n.Retransmissions, &n.StalledUS)
	c.time(&n.Time)
	c.word(&n.End, &n.EndedBy, &n.TLSVersion, &n.TLSSuite, &n.TLSServerName, &n.Compression, &n.User, &n.Database,
		&n.ServerVersion, &n.LooksLike, &n.Driver, &n.DriverVersion, &n.Program, &n.AuthPlugin)
	c.texts(&n.TLSAlerts)
	optional(c, &n.DurationUS, &n.CopyOf, &n.RTTUS)
	number(c, &n.ConnectionID)
	c.flags(&n.Midstream, &n.TLS, &n.Decrypted)
	c.optionalFlag(&n.Quit)
}

func (c *coder) put(n uint64) { c.packing.row = binary.AppendUvarint(c.packing.row, n) }

func (c *coder) take() (n uint64) {
	for i := 0; ; i++ {
		b := c.unread[i]
		if n |= uint64(b&0x7f) << (7 * i & 63); b < 0x80 {
			c.unread = c.unread[i+1:]
			return n
		}
	}
}

type integer interface{ int | int64 | uint64 }

func number[N integer](c *coder, n *N) {
	if c.packing != nil {
		c.put(uint64(*n))
	} else {
		*n = N(c.take())
	}
}

func (c *coder) numbers(all ...*int64) {
	for _, n := range all {
		number(c, n)
	}
}

// after codes a number that is mostly at base, or just beyond it.
func (c *coder) after(base int64, n *int64) {
	step := *n - base
	number(c, &step)
	*n = base + step
}

func optional[N integer](c *coder, all ...**N) {
	for _, n := range all {
		switch present := c.present(*n != nil); {
		case !present:
			*n = nil
		case c.packing != nil:
			c.put(uint64(**n))
		default:
			*n = new(N(c.take()))
		}
	}
}

func (c *coder) present(packed bool) bool {
	c.flags(&packed)
	return packed
}

func (c *coder) flags(all ...*bool) {
	var bits uint64
	for i, flag := range all {
		if *flag {
			bits |= 1 << i
		}
	}
	number(c, &bits)
	for i, flag := range all {
		*flag = bits&(1<<i) != 0
	}
}

func (c *coder) optionalFlag(flag **bool) {
	present, set := *flag != nil, *flag != nil && **flag
	if c.flags(&present, &set); c.packing == nil {
		if *flag = nil; present {
			*flag = new(set)
		}
	}
}

// time takes one in UTC, as all records have it.
func (c *coder) time(t *time.Time) {
	if c.packing != nil {
		c.put(uint64(t.Unix()))
		c.put(uint64(t.Nanosecond()))
	} else {
		*t = time.Unix(int64(c.take()), int64(c.take())).UTC()
	}
}

func (c *coder) text(s *string) {
	if c.packing != nil {
		c.put(uint64(len(*s)))
		c.packing.row = append(c.packing.row, *s...)
	} else {
		n := c.take()
		*s, c.unread = c.unread[:n], c.unread[n:]
	}
}

func (c *coder) texts(list *[]string) {
	n := len(*list)
	if number(c, &n); c.packing == nil {
		if *list = nil; n > 0 {
			*list = make([]string, n)
		}
	}
	for i := range n {
		c.text(&(*list)[i])
	}
}

// word codes text that recurs, by its number from 1.
func (c *coder) word(all ...*string) {
	for _, s := range all {
		if c.packing != nil {
			c.put(uint64(c.wordID(*s)))
		} else if id := c.take(); id > 0 {
			*s = c.words[id-1]
		} else {
			*s = ""
		}
	}
}

func (c *coder) wordID(word string) int {
	if word == "" {
		return 0
	}
	id := c.packing.wordIDs[word]
	if id == 0 {
		c.words = append(c.words, word)
		id = len(c.words)
		c.packing.wordIDs[word] = id
		c.packing.elsewhere += wordSize + len(word)
	}
	return id
}

func (c *coder) place(p *record.Place) {
	if c.packing == nil {
		*p = c.places[c.take()]
		return
	}
	n, added := c.packing.shared.number(p)
	if c.put(uint64(n)); added {
		c.packing.elsewhere += placeSize
	}
}
