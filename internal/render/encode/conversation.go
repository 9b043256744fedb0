package encode

import (
	"bufio"

	"github.com/pcapframes/pcapframes/report/record"
)

// Conversation writes the records of one connection, of any type, in one array.
type Conversation struct {
	json        *jsonWriter
	messages    *binding[record.Message]
	findings    *binding[record.Finding]
	connections *binding[record.Connection]
}

// NewConversation begins a conversation. With lines it is NDJSON.
func NewConversation(out *bufio.Writer, lines bool) *Conversation {
	c := &Conversation{newJSONWriter(out, lines), bind[record.Message](), bind[record.Finding](), bind[record.Connection]()}
	c.json.openArray("show")
	return c
}

// Message writes a message.
func (c *Conversation) Message(m *record.Message) { c.json.element("message", c.messages.of(m)) }

// Finding writes a finding.
func (c *Conversation) Finding(f record.Finding) { c.json.element("finding", c.findings.of(&f)) }

// Connection writes the connection.
func (c *Conversation) Connection(connection *record.Connection) {
	c.json.element("connection", c.connections.of(connection))
}

// Flush passes on the records so far.
func (c *Conversation) Flush() error { return c.json.out.Flush() }

// Close completes the document, and marks it if it is partial.
func (c *Conversation) Close(partial bool) error { return c.json.finishArray(partial) }
