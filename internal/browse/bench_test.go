package browse

import (
	"cmp"
	"os"
	"testing"

	"github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
)

// BenchmarkKeys times keys at the end of a capture's messages. CAPTURE may name a large one.
func BenchmarkKeys(b *testing.B) {
	path := cmp.Or(os.Getenv("CAPTURE"), analyzetest.Recorded("mysql-sysbench-text.pcap.zst"))
	d := browse(b, Config{Inputs: input.Find([]string{path})})
	for _, c := range []struct {
		name string
		do   func()
	}{
		{"move", func() { d.m.Update(namedKeys["Up"]); d.m.View() }},
		{"move with detail", func() { d.press("Up") }},
		{"follow", func() { d.press("f", "Esc") }},
		{"filter", func() { d.press("/", "error_code", "Enter", "Esc") }},
	} {
		b.Run(c.name, func(b *testing.B) {
			d.press("5", "End")
			for b.Loop() {
				if c.do(); d.m.list().cursor == 0 {
					d.m.move(listPane, toEnd)
				}
			}
		})
	}
}
