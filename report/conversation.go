package report

import (
	"fmt"
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

// heldFindings bounds the findings that wait for their message. Any more are
// written at once.
const heldFindings = 64

// Conversation writes one connection as it comes: its messages, each followed
// by its findings, and then the connection itself. A message that has been
// taken apart is shown in full. There is no CSV form.
type Conversation struct {
	printer *terminal.Printer
	json    *jsonWriter     // nil for a table
	table   *terminal.Table // nil for JSON
	live    bool

	begun  bool
	file   string    // that the last message's frame is in
	latest int64     // the highest message number so far
	held   []Finding // about messages that have not ended yet
	hints  map[string]bool
}

// Conversation begins to write one connection.
func (o Output) Conversation() *Conversation {
	c := &Conversation{printer: o.printer(), live: o.Live, hints: map[string]bool{}}
	if o.Format == JSON || o.Format == NDJSON {
		c.json = newJSONWriter(c.printer.Writer, o.Format)
		c.json.openArray("show")
	} else {
		c.table = c.printer.Table(messageView.columns[1:]...) // all but the stream
	}
	return c
}

// AddMessage writes a message, and the findings that waited for it.
func (c *Conversation) AddMessage(m *Message) error {
	switch {
	case c.json != nil:
		c.json.element("message", m)
	case m.Carriers != nil || m.Fields != nil || m.Head != nil:
		c.begin(&m.Place)
		printMessage(c.printer, m)
	default:
		c.begin(&m.Place)
		if m.File != c.file {
			c.file = m.File
			printSubheading(c.printer, c.table, m.File, false)
		}
		c.table.Row(messageView.row(nil, m)[1:]...)
	}
	c.latest = max(c.latest, m.Message)
	c.release(func(f Finding) bool { return f.Message == m.Message })
	return c.printer.Err()
}

// AddFinding writes a finding, once its message has been written.
func (c *Conversation) AddFinding(f *Finding) error {
	if f.Message > c.latest && len(c.held) < heldFindings {
		c.held = append(c.held, *f)
	} else {
		c.finding(*f)
	}
	return c.printer.Err()
}

// AddConnection writes what is known of the connection at its end.
func (c *Conversation) AddConnection(connection *Connection) error {
	c.release(func(Finding) bool { return true })
	if c.json != nil {
		return c.json.element("connection", connection)
	}
	c.begin(&connection.Place)
	c.table.Close()
	printConnection(c.printer, connection)
	return c.printer.Err()
}

// Flush passes on the records so far.
func (c *Conversation) Flush() error {
	if c.table != nil && c.live {
		c.table.Settle()
	}
	return c.printer.Flush()
}

// Close is [Listing.Close] for a conversation.
func (c *Conversation) Close(partial bool) error {
	c.release(func(Finding) bool { return true })
	if c.json != nil {
		c.json.closeArray()
		c.json.close(partial)
	} else {
		c.table.Close()
		printPartial(c.printer, partial)
	}
	return c.printer.Flush()
}

func (c *Conversation) begin(place *Place) {
	if !c.begun {
		c.begun, c.file = true, place.File
		c.printer.Paragraph(0, terminal.Bold, fmt.Sprintf("Stream %d of %s", place.Stream, place.File))
		c.printer.Paragraph(0, terminal.Plain, fmt.Sprintf("%s, client %s, server %s", place.Protocol, place.Client, place.Server))
		c.printer.Blank()
	}
}

func (c *Conversation) release(due func(Finding) bool) {
	for _, f := range c.held {
		if due(f) {
			c.finding(f)
		}
	}
	c.held = slices.DeleteFunc(c.held, due)
}

func (c *Conversation) finding(f Finding) {
	if c.json != nil {
		c.json.element("finding", &f)
		return
	}
	if f.Stream != nil {
		c.begin(&Place{File: f.File, Stream: *f.Stream, Protocol: f.Protocol, Client: f.Client, Server: f.Server})
	}
	withFile, withAdvice := f.File != c.file, !c.hints[f.Hint]
	c.hints[f.Hint] = true
	if f.Severity != dissect.Error {
		f.Client = Place{}.Client // the heading has said between whom
	}
	c.table.Aside(func() {
		c.printer.Blank()
		printHeading(c.printer, f.Severity, f.Rule, "")
		printFinding(c.printer, &f, withFile, withAdvice)
		c.printer.Blank()
	})
}

func printConnection(p *terminal.Printer, c *Connection) {
	p.Blank()
	p.Paragraph(0, terminal.Bold, "Connection")
	p.Field(label("Began"), terminal.Plain, phrases(fmt.Sprint("frame ", c.Frame), timestamp(c.Time)))
	p.Field(label("End"), terminal.Plain, phrases(c.End+choose(c.EndedBy == "", "", " by the "+c.EndedBy), labelled("after", latency(c.DurationUS).Text)))
	p.Field(label("Traffic"), terminal.Plain, phrases(spell.Count(c.Frames, "frame"),
		byteSize(c.ClientBytes)+" from the client", byteSize(c.ServerBytes)+" from the server"))
	p.Field(label("Decoded"), terminal.Plain, spell.Count(c.Messages, "message")+" in "+spell.Count(c.Exchanges, "exchange")+
		choose(c.BytesNotExamined > 0, "; "+byteSize(c.BytesNotExamined)+" not examined", ""))
	p.Field(label("Session"), terminal.Plain, connectionTraits(c))
	p.Field(label("TLS"), terminal.Plain, phrases(c.TLSSuite, labelled("server name", c.TLSServerName), labelled("alert", enumerate(c.TLSAlerts))))
	p.Field(label("Findings"), countsInk(c.Errors, c.Warnings), findingCounts(c.Errors, c.Warnings))
}
