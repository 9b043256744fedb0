package table

import (
	"strconv"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// Connections is the view of connections.
var Connections = View[record.Connection]{
	columns: []column{
		{Header: "STREAM", Right: true},
		{Header: "TIME (UTC)", Spare: 5},
		{Header: "PROTOCOL", Spare: 1},
		{Header: "CLIENT", Spare: 2},
		{Header: "SERVER"},
		{Header: "DURATION", Right: true, Spare: 6},
		{Header: "BYTES", Right: true, Spare: 7},
		{Header: "MESSAGES", Right: true, Spare: 4},
		{Header: "END"},
		{Header: "NOTES", Wants: 16},
	},
	row: func(cells []cell, c *record.Connection) []cell {
		end := cell{Text: c.End}
		if c.End == "reset" || c.End == "refused" || c.End == "unanswered" {
			end.Ink = terminal.Yellow
		}
		notes := cell{Text: words.Join(words.FindingCounts(c.Errors, c.Warnings), words.ConnectionTraits(c)), Ink: countsInk(c.Errors, c.Warnings)}
		return append(cells, ordinal(c.Stream), clock(c.Time), cell{Text: c.Protocol},
			cell{Text: c.Client.String()}, cell{Text: c.Server.String()}, latency(c.DurationUS),
			cell{Text: words.ByteSize(c.ClientBytes + c.ServerBytes)}, count(&c.Messages), end, notes)
	},
	file: func(c *record.Connection) string { return c.File },
	time: func(c *record.Connection) time.Time { return c.Time },
}

// Messages is the view of messages.
var Messages = View[record.Message]{
	columns: []column{
		{Header: "STREAM", Right: true},
		{Header: "MSG", Right: true},
		{Header: "FRAME", Right: true, Spare: 2},
		{Header: "TIME (UTC)", Spare: 3},
		{Header: "FROM"},
		{Header: "KIND"},
		{Header: "LENGTH", Right: true, Spare: 1},
		{Header: "SUMMARY", Wants: 26},
	},
	row: func(cells []cell, m *record.Message) []cell {
		from, summary := cell{Text: m.From}, cell{Text: m.Summary}
		if m.From == dissect.Client.String() {
			from.Ink = terminal.Cyan
		}
		if m.Packets > 1 {
			summary.Tail = " [" + spell.Count(m.Packets, "packet") + "]"
		}
		if m.Incomplete {
			summary.Tail, summary.Ink = " [incomplete]", terminal.Yellow
		}
		if m.ErrorCode != 0 {
			summary.Ink = terminal.Red
		}
		return append(cells, ordinal(m.Stream), ordinal(m.Message), ordinal(m.Frame), clock(m.Time),
			from, cell{Text: m.Kind}, count(&m.Length), summary)
	},
	file: func(m *record.Message) string { return m.File },
	time: func(m *record.Message) time.Time { return m.Time },
}

// Exchanges is the view of exchanges.
var Exchanges = View[record.Exchange]{
	columns: []column{
		{Header: "STREAM", Right: true},
		{Header: "MSG", Right: true, Spare: 4},
		{Header: "FRAME", Right: true, Spare: 5},
		{Header: "TIME (UTC)", Spare: 3},
		{Header: "CLIENT", Spare: 2},
		{Header: "COMMAND"},
		{Header: "STATUS"},
		{Header: "LATENCY", Right: true},
		{Header: "ROWS", Right: true, Spare: 1},
		{Header: "REQUEST", Wants: 32},
	},
	row: func(cells []cell, e *record.Exchange) []cell {
		status := cell{Text: string(e.Status)}
		switch e.Status {
		case dissect.StatusError:
			status.Ink = terminal.Red
		case dissect.StatusUnanswered, dissect.StatusUnknown:
			status.Ink = terminal.Yellow
		}
		if e.ErrorCode != 0 {
			status.Text += " " + strconv.Itoa(e.ErrorCode)
		}
		return append(cells, ordinal(e.Stream), ordinal(e.Message), ordinal(e.Frame), clock(e.Time),
			cell{Text: e.Client.String()}, cell{Text: e.Command}, status, latency(e.DurationUS), count(e.Rows), request(e))
	},
	file: func(e *record.Exchange) string { return e.File },
	time: func(e *record.Exchange) time.Time { return e.Time },
}

// Stats is the view of query shapes and Zabbix requests.
var Stats = View[record.Stat]{
	columns: []column{
		{Header: "TOTAL", Right: true},
		{Header: "COUNT", Right: true},
		{Header: "ERRORS", Right: true, Spare: 1},
		{Header: "ROWS", Right: true, Spare: 3},
		{Header: "P50", Right: true, Spare: 2},
		{Header: "P95", Right: true},
		{Header: "P99", Right: true, Spare: 5},
		{Header: "MAX", Right: true, Spare: 4},
		{Header: "PROTOCOL", Spare: 6},
		{Header: "SHAPE", Wants: 36},
	},
	row: func(cells []cell, s *record.Stat) []cell {
		var total cell
		if s.MaxUS != nil {
			total = latency(&s.TotalUS)
		}
		return append(cells, total, count(&s.Count), alarm(s.Errors, terminal.Red), count(&s.Rows),
			latency(s.P50US), latency(s.P95US), latency(s.P99US), latency(s.MaxUS), cell{Text: s.Protocol}, cell{Text: s.Shape})
	},
}

// request is what was asked, followed by what came of it.
func request(e *record.Exchange) cell {
	text := e.Query
	if e.Host != "" {
		text = e.Host + words.Choose(text == "", "", ": ") + text
	}
	if len(e.Parameters) > 0 {
		text += words.Choose(text == "", "", " ") + "[" + strings.Join(e.Parameters, ", ") + "]"
	}
	outcome := words.Join(e.Error, e.Note)
	if e.AffectedRows != nil && *e.AffectedRows > 0 {
		outcome = words.Join(strconv.FormatUint(*e.AffectedRows, 10)+" affected", outcome)
	}
	if e.Processed != nil && e.Failed != nil {
		outcome = words.Join(words.Choose(*e.Failed > 0, spell.Number(*e.Failed)+" failed", ""), spell.Number(*e.Processed)+" processed", outcome)
	}
	if text == "" || outcome == "" {
		return cell{Text: text + outcome}
	}
	return cell{Text: text, Tail: " → " + outcome}
}
