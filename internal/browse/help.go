package browse

import "github.com/pcapframes/pcapframes/internal/terminal"

func (m *model) drawHelp() []string {
	lines := drawPage("Keys", printed(m.width, printHelp), &m.helpTop, box{width: m.width, height: m.height - 1}, false)
	return append(append(lines, make([]string, m.height-1-len(lines))...), m.keyLine())
}

func printHelp(p *terminal.Printer) {
	for _, key := range [][2]string{
		{"↑ ↓ j k", "Move; also PgUp, PgDn, Space, Home or g, and End or G"},
		{"1 to 6", "Incidents, findings, connections, exchanges, messages, stats"},
		{"Enter", "From a row to its exchanges or messages"},
		{"Esc", "Back; at the start, clear the filter"},
		{"n N", "The next or previous piece of an opened incident's evidence"},
		{"Tab", "The next pane: list, fields, bytes"},
		{"← →", "Fold and unfold a field; also h, l and Enter"},
		{"z", "Give the pane the whole screen, and back"},
		{"/", "Filter, as --filter does. Tab completes a field or a value:"},
		{"", `duration > 200ms && query contains "orders"`},
		{"", "error_code in {1205 1213} || ip.addr == 10.0.3.0/24"},
		{"s", "Sort by fields, as --sort does: user,-duration"},
		{"f", "Follow this stream"},
		{"w", "Write this stream as a pcapng, with nothing masked"},
		{"x", "Stop reading, and diagnose what has been read"},
		{"Mouse", "Click a tab, a row, a field or a byte, and a header to sort. A second click opens. Hold Shift to select text"},
		{"Ctrl-L", "Draw the screen again"},
		{"q", "Quit; also Ctrl-C"},
	} {
		ink := terminal.Plain
		if key[0] == "" {
			ink = terminal.Cyan
		}
		p.Field(terminal.Label{Indent: 2, Text: key[0], Width: 10, Ink: terminal.Bold}, ink, key[1])
	}
}
