package table

import (
	"strconv"
	"time"

	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// Values is the view of Zabbix's item values.
var Values = View[record.Value]{
	columns: []column{
		{Header: "STREAM", Right: true},
		{Header: "FRAME", Right: true, Spare: 4},
		{Header: "TIME (UTC)", Spare: 1},
		{Header: "CLIENT", Spare: 5},
		{Header: "SOURCE", Spare: 2},
		{Header: "HOST"},
		{Header: "KEY"},
		{Header: "VALUE", Wants: 20},
	},
	row: func(cells []cell, v *record.Value) []cell {
		host, key, value := cell{Text: v.Host}, cell{Text: v.Key}, cell{}
		if v.Source == "passive" { // the agent's address is all that names it
			host = cell{Text: v.Server.Addr().String(), Ink: terminal.Faint}
		}
		if v.Key == "" && v.ItemID != 0 {
			key = cell{Text: "item " + strconv.FormatUint(v.ItemID, 10), Ink: terminal.Faint}
		}
		if v.Error != "" {
			value = cell{Text: "error: " + v.Error, Ink: terminal.Red}
		} else if v.Value != nil {
			value.Text = *v.Value
		}
		return append(cells, ordinal(v.Stream), ordinal(v.Frame), clock(v.Time), cell{Text: v.Client.String()}, cell{Text: v.Source}, host, key, value)
	},
	file: func(v *record.Value) string { return v.File },
	time: func(v *record.Value) time.Time { return v.Time },
}
