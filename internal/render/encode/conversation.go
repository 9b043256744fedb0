package encode

import (
	"bufio"

	"github.com/pcapframes/pcapframes/report/record"
)

// Conversation writes the records of one connection, of any type, in one array.
type Conversation struct{ json *jsonWriter }

// NewConversation begins a conversation. With lines it is NDJSON.
func NewConversation(out *bufio.Writer, lines bool) *Conversation {
	c := &Conversation{newJSONWriter(out, lines)}
	c.json.openArray("show")
	return c
}

// Message writes a message.
func (c *Conversation) Message(m *record.Message) { c.json.element("message", m) }

// Finding writes a finding.
func (c *Conversation) Finding(f record.Finding) { c.json.element("finding", &f) }

// Connection writes the connection.
func (c *Conversation) Connection(connection *record.Connection) {
	c.json.element("connection", connection)
}

// Flush passes on the records so far.
func (c *Conversation) Flush() error { return c.json.out.Flush() }

// Close completes the document, and marks it if it is partial.
func (c *Conversation) Close(partial bool) error { return c.json.finishArray(partial) }
