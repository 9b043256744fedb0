package table

import (
	"fmt"
	"net/netip"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// Conversation prints one connection: a row for each message, with findings
// between the rows.
type Conversation struct {
	printer *terminal.Printer
	table   *terminal.Table
	live    bool

	begun bool
	file  string          // that the last message's frame is in
	hints map[string]bool // that have been given

	result *resultSet // that the last message was a row of
	held   int        // values since the table last settled
}

// NewConversation begins a conversation. For live, see [Listing].
func NewConversation(p *terminal.Printer, live bool) *Conversation {
	columns := Messages.columns[1:] // all but the stream
	return &Conversation{printer: p, table: p.Table(columns...), live: live, hints: map[string]bool{}}
}

// Message prints a row, or in full a message that has been taken apart. A
// MySQL row that comes with its fields goes under the names of its columns.
func (c *Conversation) Message(m *record.Message) {
	c.begin(&m.Place)
	inBrief := m.Protocol == "mysql" && m.Carriers == nil && m.Head == nil
	isRow := inBrief && m.Kind == "row" && len(m.Fields) > 0
	if !isRow || m.File != c.file {
		c.endResult()
	}
	if !inBrief && (m.Carriers != nil || m.Fields != nil || m.Head != nil) {
		printMessage(c.printer, m)
		return
	}
	if m.File != c.file {
		c.file = m.File
		printSubheading(c.printer, c.table, m.File, false)
	}
	if isRow {
		c.addRow(m)
	} else {
		c.table.Row(Messages.row(nil, withStatus(m))[1:]...)
	}
}

// Finding prints a finding below the rows so far.
func (c *Conversation) Finding(f record.Finding) {
	if f.Stream != nil {
		c.begin(&record.Place{File: f.File, Stream: *f.Stream, Protocol: f.Protocol, Client: f.Client, Server: f.Server})
	}
	c.endResult()
	withFile, withAdvice := f.File != c.file, !c.hints[f.Hint]
	c.hints[f.Hint] = true
	if f.Severity != dissect.Error {
		f.Client = netip.AddrPort{} // the heading has said between whom
	}
	c.table.Aside(func() {
		c.printer.Blank()
		printHeading(c.printer, f.Severity, f.Rule, "")
		printFinding(c.printer, &f, withFile, withAdvice)
		c.printer.Blank()
	})
}

// Connection ends the rows, and prints what is known of the connection.
func (c *Conversation) Connection(connection *record.Connection) {
	c.begin(&connection.Place)
	c.endResult()
	c.table.Close()
	c.printer.Blank()
	c.printer.Paragraph(0, terminal.Bold, "Connection")
	printConnection(c.printer, connection)
}

// Flush passes on the rows so far.
func (c *Conversation) Flush() error {
	if c.live {
		c.endResult()
		c.table.Settle()
	}
	return c.printer.Flush()
}

// Close completes the table, and says so if it is partial.
func (c *Conversation) Close(partial bool) error {
	c.endResult()
	c.table.Close()
	printPartial(c.printer, partial)
	return c.printer.Flush()
}

func (c *Conversation) begin(place *record.Place) {
	if !c.begun {
		c.begun, c.file = true, place.File
		c.printer.Paragraph(0, terminal.Bold, fmt.Sprintf("Stream %d of %s", place.Stream, place.File))
		c.printer.Paragraph(0, terminal.Plain, fmt.Sprintf("%s, client %s, server %s", place.Protocol, place.Client, place.Server))
		c.printer.Blank()
	}
}

func printConnection(p *terminal.Printer, c *record.Connection) {
	p.Field(label("Began"), terminal.Plain, words.Join(fmt.Sprint("frame ", c.Frame), words.Timestamp(c.Time)))
	p.Field(label("End"), terminal.Plain, words.Join(c.End+words.Choose(c.EndedBy == "", "", " by the "+c.EndedBy), words.Labelled("after", latency(c.DurationUS).Text)))
	p.Field(label("Traffic"), terminal.Plain, words.Join(spell.Count(c.Frames, "frame"),
		words.ByteSize(c.ClientBytes)+" from the client", words.ByteSize(c.ServerBytes)+" from the server"))
	p.Field(label("Decoded"), terminal.Plain, spell.Count(c.Messages, "message")+" in "+spell.Count(c.Exchanges, "exchange")+
		words.Choose(c.BytesNotExamined > 0, "; "+words.ByteSize(c.BytesNotExamined)+" not examined", ""))
	p.Field(label("Session"), terminal.Plain, words.ConnectionTraits(c))
	p.Field(label("TLS"), terminal.Plain, words.Join(c.TLSSuite, words.Labelled("server name", c.TLSServerName), words.Labelled("alert", words.Enumerate(c.TLSAlerts))))
	p.Field(label("Findings"), countsInk(c.Errors, c.Warnings), words.FindingCounts(c.Errors, c.Warnings))
}
