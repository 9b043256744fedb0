package report

import (
	"slices"

	"github.com/pcapframes/pcapframes/internal/render/encode"
	"github.com/pcapframes/pcapframes/internal/render/table"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

// heldFindings bounds the findings that wait for their message. Any more are
// written at once.
const heldFindings = 64

// Conversation writes one connection as it comes: its messages, each followed
// by its findings, and then the connection itself. A message that has been
// taken apart is shown in full. There is no CSV form.
type Conversation struct {
	format  conversationFormat
	printer *terminal.Printer // keeps the first failed write

	latest int64     // the highest message number so far
	held   []Finding // about messages that have not ended yet
}

// conversationFormat is a conversation as a table or as JSON. It writes records
// in the order that it is given them.
type conversationFormat interface {
	Message(*Message)
	Finding(Finding)
	Connection(*Connection)
	Flush() error
	Close(partial bool) error
}

// Conversation begins to write one connection.
func (o Output) Conversation() *Conversation {
	p := o.printer()
	if o.isJSON() {
		return &Conversation{format: encode.NewConversation(p.Writer, o.Format == NDJSON), printer: p}
	}
	return &Conversation{format: table.NewConversation(p, o.Live), printer: p}
}

// AddMessage writes a message, and the findings that waited for it.
func (c *Conversation) AddMessage(m *Message) error {
	c.format.Message(m)
	c.latest = max(c.latest, m.Message)
	c.release(func(f Finding) bool { return f.Message == m.Message })
	return c.printer.Err()
}

// AddFinding writes a finding, once its message has been written.
func (c *Conversation) AddFinding(f *Finding) error {
	if f.Message > c.latest && len(c.held) < heldFindings {
		c.held = append(c.held, *f)
	} else {
		c.format.Finding(*f)
	}
	return c.printer.Err()
}

// AddConnection writes what is known of the connection at its end.
func (c *Conversation) AddConnection(connection *Connection) error {
	c.release(func(Finding) bool { return true })
	c.format.Connection(connection)
	return c.printer.Err()
}

// Flush passes on the records so far.
func (c *Conversation) Flush() error { return c.format.Flush() }

// Close is [Listing.Close] for a conversation.
func (c *Conversation) Close(partial bool) error {
	c.release(func(Finding) bool { return true })
	return c.format.Close(partial)
}

func (c *Conversation) release(due func(Finding) bool) {
	for _, f := range c.held {
		if due(f) {
			c.format.Finding(f)
		}
	}
	c.held = slices.DeleteFunc(c.held, due)
}
