package analyzetest

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/rules"
)

// Scripted is a protocol whose dissector does what its data says: m is a
// message as long as the budget, w a warning, e an error in message 2, ! a panic.
var Scripted = &dissect.Protocol{
	Name:  "scripted",
	Probe: func(dissect.Sample) dissect.Match { return dissect.Matched },
	New:   func(c *dissect.Config, _ dissect.Origin) dissect.Dissector { return &scriptedDissector{config: c} },
}

type scriptedDissector struct {
	config   *dissect.Config
	messages int64
}

func (d *scriptedDissector) Summary() dissect.Summary { return dissect.Summary{Messages: d.messages} }

func (*scriptedDissector) Gap(dissect.Side, int64, dissect.Frame)          {}
func (*scriptedDissector) End(dissect.Side, dissect.Ending, dissect.Frame) {}

func (d *scriptedDissector) Data(from dissect.Side, data []byte, frame dissect.Frame) {
	for _, step := range data {
		switch at := (dissect.Position{Frame: frame}); step {
		case 'm':
			d.messages++
			d.config.OnMessage(dissect.Message{Number: d.messages, At: at, Length: d.config.Budget.Bytes})
		case 'w':
			d.config.OnFinding(dissect.Finding{Rule: rules.Aborted, At: at})
		case 'e':
			d.config.OnFinding(dissect.Finding{Rule: &dissect.Rule{ID: "scripted.wrong", Severity: dissect.Error}, At: at, Message: 2})
		case '!':
			d.config.Budget.Bytes -= 1000
			panic("out of range")
		}
	}
}
