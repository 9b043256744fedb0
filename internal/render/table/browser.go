package table

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pcapframes/pcapframes/internal/render/verdict"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// The browser lists what the commands tell in full, and tells in full what they list.

// Incidents is the view of incidents.
var Incidents = View[record.Incident]{
	columns: []column{
		{Header: "ID", Right: true},
		{Header: "TIME (UTC)", Spare: 4},
		{Header: "SEVERITY"},
		{Header: "KIND"},
		{Header: "CONFIDENCE", Spare: 2},
		{Header: "PARTY", Spare: 3},
		{Header: "AFFECTED", Right: true, Spare: 1},
		{Header: "TITLE", Wants: 56},
	},
	row: func(cells []cell, i *record.Incident) []cell {
		title := cell{Text: i.Title, Tail: words.Choose(i.CausedBy > 0, fmt.Sprintf(" [caused by %d]", i.CausedBy), "")}
		return append(cells, ordinal(int64(i.ID)), clock(i.Time), cell{Text: i.Severity, Ink: incidentInk(i.Severity)},
			cell{Text: i.Kind}, cell{Text: i.Confidence}, cell{Text: i.Party}, count(&i.Affected), title)
	},
}

// Findings is the view of findings.
var Findings = View[record.Finding]{
	columns: []column{
		{Header: "STREAM", Right: true},
		{Header: "MSG", Right: true, Spare: 2},
		{Header: "FRAME", Right: true, Spare: 3},
		{Header: "TIME (UTC)", Spare: 4},
		{Header: "SEVERITY"},
		{Header: "RULE"},
		{Header: "FROM", Spare: 1},
		{Header: "DETAIL", Wants: 36},
	},
	row: func(cells []cell, f *record.Finding) []cell {
		var stream, message, frame cell
		if f.Stream != nil {
			stream = ordinal(*f.Stream)
		}
		if f.Message > 0 {
			message = ordinal(f.Message)
		}
		if f.Frame > 0 {
			frame = ordinal(f.Frame)
		}
		return append(cells, stream, message, frame, clock(f.Time), cell{Text: string(f.Severity), Ink: severityInk(f.Severity)},
			cell{Text: f.Rule}, cell{Text: f.From}, cell{Text: f.Detail})
	},
}

// Requests is [Exchanges] for a list above the detail of one, which has the
// outcome and the numbers in full. So the room goes to the request.
func Requests() View[record.Exchange] {
	v := Exchanges
	v.columns = slices.Clone(v.columns)
	for i := range v.columns {
		switch c := &v.columns[i]; c.Header {
		case "REQUEST":
			c.Wants = 52
		case "TIME (UTC)":
			c.Spare = 1
		}
	}
	v.row = func(cells []cell, e *record.Exchange) []cell {
		cells = Exchanges.row(cells, e)
		last := &cells[len(cells)-1]
		last.Text, last.Tail = last.Text+last.Tail, ""
		return cells
	}
	return v
}

// TellIncident prints an incident as a diagnosis does, with its cause and its effects.
func TellIncident(p *terminal.Printer, d *record.Diagnosis, i *record.Incident) {
	for _, s := range verdict.Stories(d) {
		if n := slices.IndexFunc(s, func(other *record.Incident) bool { return other.ID == i.ID }); n == 0 {
			printStory(p, &d.Audit, s)
			return
		} else if n > 0 {
			printIncident(p, &d.Audit, s, i, 0)
			return
		}
	}
	printIncident(p, &d.Audit, verdict.Story{i}, i, 0)
}

// TellFinding prints a finding as an audit does.
func TellFinding(p *terminal.Printer, f *record.Finding) {
	printHeading(p, f.Severity, f.Rule, "")
	printFinding(p, f, false, true)
}

// TellConnection prints a connection as the end of its conversation does.
func TellConnection(p *terminal.Printer, c *record.Connection) {
	p.Paragraph(0, terminal.Bold, fmt.Sprintf("Stream %d: %s, client %s, server %s", c.Stream, c.Protocol, c.Client, c.Server))
	printConnection(p, c)
}

// TellStat prints a shape uncut, with all its numbers.
func TellStat(p *terminal.Printer, s *record.Stat) {
	p.Paragraph(0, terminal.Bold, s.Shape)
	p.Field(label("Count"), terminal.Plain, words.Join(spell.Count(s.Count, "exchange"), spell.Count(s.Errors, "error"), spell.Count(s.Rows, "row")))
	if s.MaxUS != nil {
		p.Field(label("Latency"), terminal.Plain, words.Join("total "+words.Duration(s.TotalUS), words.Labelled("p50", latency(s.P50US).Text),
			words.Labelled("p95", latency(s.P95US).Text), words.Labelled("p99", latency(s.P99US).Text), "max "+latency(s.MaxUS).Text))
	}
}

// MessageField has what stands above a message's own fields, as one more: its time, length and carriers.
func MessageField(m *record.Message) record.Field {
	about := branch("Message", fmt.Sprintf("frame %d, %s", m.Frame, messageLength(m)),
		record.Field{Name: "Time", Value: words.Timestamp(m.Time)},
		record.Field{Name: "Summary", Value: m.Summary})
	for _, c := range m.Carriers {
		about.Children = append(about.Children, record.Field{Name: c.Kind,
			Value: fmt.Sprintf("frame %s, offset %d, header %s: %s", carrierFrames(c), c.Offset, c.Header, c.Meaning)})
	}
	return about
}

// ExchangeField has what came of a request, for which its row may lack the room.
func ExchangeField(e *record.Exchange) record.Field {
	outcome := words.Join(string(e.Status)+words.Choose(e.ErrorCode == 0, "", fmt.Sprint(" ", e.ErrorCode)),
		words.Labelled("after", latency(e.DurationUS).Text), cmp.Or(e.Error, e.Note))
	asked := request(e)
	return branch("Exchange", outcome,
		record.Field{Name: "Request", Value: asked.Text + asked.Tail},
		record.Field{Name: "Time", Value: words.Timestamp(e.Time)},
		record.Field{Name: "Between", Value: fmt.Sprintf("client %s and server %s", e.Client, e.Server)},
		record.Field{Name: "Session", Value: words.Join(words.Labelled("user", e.User), words.Labelled("database", e.Database),
			words.Choose(e.InTransaction != nil && *e.InTransaction, "in a transaction", ""))},
		record.Field{Name: "Rows", Value: count(e.Rows).Text},
		record.Field{Name: "First byte", Value: words.Labelled("after", latency(e.FirstByteUS).Text)},
		record.Field{Name: "Shape", Value: e.Shape})
}

// branch leaves out the children that have no value.
func branch(name, value string, children ...record.Field) record.Field {
	return record.Field{Name: name, Value: value, Children: slices.DeleteFunc(children, func(f record.Field) bool { return f.Value == "" })}
}
