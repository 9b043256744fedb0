package table

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// Events is the view of binlog events.
var Events = View[record.Event]{
	columns: []column{
		{Header: "STREAM", Right: true},
		{Header: "MESSAGE", Right: true, Spare: 2},
		{Header: "FRAME", Right: true, Spare: 5},
		{Header: "TIME (UTC)", Spare: 3},
		{Header: "LAG", Right: true},
		{Header: "LOG FILE", Spare: 4},
		{Header: "POSITION", Right: true, Spare: 1},
		{Header: "KIND"},
		{Header: "ROWS", Right: true},
		{Header: "WHAT", Wants: 20},
	},
	row: func(cells []cell, e *record.Event) []cell {
		var position cell
		if e.Position != 0 {
			position.Text = strconv.FormatUint(e.Position, 10)
		}
		return append(cells, ordinal(e.Stream), ordinal(e.Message), ordinal(e.Frame), clock(e.Time), lag(e.LagUS),
			cell{Text: e.LogFile}, position, cell{Text: e.Kind}, count(e.Rows), subject(e))
	},
	file: func(e *record.Event) string { return e.File },
	time: func(e *record.Event) time.Time { return e.Time },
}

// lag is in whole seconds, as an event's own time is.
func lag(us *int64) cell {
	switch {
	case us == nil:
		return cell{}
	case *us < 0:
		return cell{Text: "-" + seconds(-*us+1e6-1)}
	}
	return cell{Text: seconds(*us)}
}

func seconds(us int64) string {
	if d := time.Duration(us) * time.Microsecond; d >= time.Minute {
		return spell.Duration(d.Truncate(time.Second))
	}
	return strconv.FormatInt(us/1e6, 10) + " s"
}

func subject(e *record.Event) cell {
	text := cmp.Or(e.Table, e.Query)
	if e.Kind == "gtid" {
		text = e.GTID
	}
	if e.Note != "" {
		return cell{Text: strings.TrimSpace("(" + e.Note + ") " + text), Ink: terminal.Yellow}
	}
	return cell{Text: text}
}
