package terminal

import (
	"bufio"
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

var testColumns = []Column{{Header: "N", Right: true}, {Header: "SPARE", Spare: 1}, {Header: "EMPTY"}, {Header: "TEXT", Wants: 12}}

func printed(width int, color bool, print func(*Printer)) string {
	var out strings.Builder
	p := &Printer{Writer: bufio.NewWriter(&out), Width: width, Color: color}
	print(p)
	p.Flush()
	return out.String()
}

func TestTableFitsTheScreen(t *testing.T) {
	for width, want := range map[int]string{
		0: `
 N  SPARE  TEXT
──  ─────  ────────────
 7  表表   SELECT 1\n
between
10  x      SELECT a, b, c FROM t → failed
`,
		32: `
 N  SPARE  TEXT
──  ─────  ─────────────────────
 7  表表   SELECT 1\n
between
10  x      SELECT a, b… → failed
`,
		18: `
 N  TEXT
──  ──────────────
 7  SELECT 1\n
between
10  SELECT… → fai…
`,
		13: `
 N
──
 7
  SELECT 1\n
between
10
  SELE… → fa…
`} {
		got := printed(width, false, func(p *Printer) {
			table := p.Table(testColumns...)
			table.Row(Cell{Text: "7"}, Cell{Text: "表表"}, Cell{}, Cell{Text: "SELECT 1\n"})
			table.Aside(func() { p.Paragraph(0, Red, "between") })
			table.Row(Cell{Text: "10"}, Cell{Text: "x"}, Cell{}, Cell{Text: "SELECT a, b, c FROM t", Tail: " → failed", Ink: Red})
			table.Close()
		})
		if diff := cmp.Diff(want[1:], got); diff != "" {
			t.Errorf("width %d (-want +got):\n%s", width, diff)
		}
	}
}

func TestStreamedRowsLookLikeTheFirst(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ink := rapid.SampledFrom([]Ink{Plain, Red}).Draw(t, "ink")
		row := []Cell{{Text: "12", Ink: ink}, {Text: anyText.Draw(t, "spare")}, {}, {Text: anyText.Draw(t, "text"), Tail: anyText.Draw(t, "tail"), Ink: ink}}
		width := rapid.IntRange(30, 100).Draw(t, "width")
		lines := strings.Split(printed(width, true, func(p *Printer) {
			table := p.Table(testColumns...)
			table.Row(slices.Clone(row)...)
			table.Settle()
			table.Row(row...)
			table.Close()
		}), "\n")
		plain := strings.NewReplacer("\x1b[31m", "", "\x1b[0m", "").Replace(lines[3])
		if len(lines) != 5 || lines[2] != lines[3] || Width(plain) > width || strings.ContainsFunc(plain, IsControl) {
			t.Fatalf("got\n%s", strings.Join(lines, "\n"))
		}
	})
}

func TestLongTableStreamsAndNeverCutsANumber(t *testing.T) {
	got := printed(40, false, func(p *Printer) {
		table := p.Table(testColumns...)
		for n := range 2 * sampleRows {
			table.Row(Cell{Text: strconv.Itoa(n * n * n)}, Cell{}, Cell{}, Cell{Text: strings.Repeat("x", 50)})
		}
		if len(table.sample) > 0 {
			t.Errorf("%d rows are still held", len(table.sample))
		}
	})
	lines := strings.Split(strings.TrimSpace(got), "\n")
	if last, want := lines[len(lines)-1], "133432831                xxxxxxxxxxxxxx…"; last != want {
		t.Errorf("got %q, want %q", last, want)
	}
}

func TestCommandIsNeverBroken(t *testing.T) {
	const command = "pcapframes show a.pcap"
	for width, want := range map[int]string{
		40: "  Show      " + command + "\n",
		30: "  Show\n    " + command + "\n",
		20: "  Show      " + command + "\n",
	} {
		if got := printed(width, false, func(p *Printer) { p.Command(Label{Indent: 2, Text: "Show", Width: 10}, Plain, command) }); got != want {
			t.Errorf("width %d: got %q, want %q", width, got, want)
		}
	}
}

// BenchmarkRow compares a row that tablewriter draws with one that is streamed.
func BenchmarkRow(b *testing.B) {
	p := &Printer{Writer: bufio.NewWriter(io.Discard), Width: 80}
	for _, name := range []string{"tablewriter", "streamed"} {
		b.Run(name, func(b *testing.B) {
			table := p.Table(testColumns...)
			for b.Loop() {
				if name == "tablewriter" {
					table.layout = nil
				}
				table.Row(Cell{Text: "1,024"}, Cell{Text: "250 µs"}, Cell{Text: "ok"}, Cell{Text: "SELECT c FROM sbtest1 WHERE id BETWEEN 5012 AND 5111 ORDER BY c"})
			}
		})
	}
}

func TestLastColumnWraps(t *testing.T) {
	for width, want := range map[int]string{
		24: "NAME        TEXT\n──────────  ────────────\nabcdefghij  one two\n            three four\n",
		20: "NAME\n──────────\nabcdefghij\n  one two three four\n",
	} {
		got := printed(width, false, func(p *Printer) {
			table := p.Table(Column{Header: "NAME"}, Column{Header: "TEXT", Wants: 12, Wraps: true})
			table.Row(Cell{Text: "abcdefghij"}, Cell{Text: "one two three four"})
			table.Close()
		})
		if got != want {
			t.Errorf("width %d: got\n%s", width, got)
		}
	}
}

func TestLongCellSpills(t *testing.T) {
	got := printed(16, false, func(p *Printer) {
		table := p.Table(Column{Header: "FILE", Wants: 10, Spills: true}, Column{Header: "N", Right: true})
		table.Row(Cell{Text: "a.pcap"}, Cell{Text: "1000"})
		table.Row(Cell{Text: "incident.pcap"}, Cell{Text: "2"})
		table.Close()
	})
	if want := "FILE           N\n──────────  ────\na.pcap      1000\nincident.pcap\n               2\n"; got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestColumnsLineUpUnderGraphemes(t *testing.T) {
	texts := []string{"plain", "👨‍👩‍👧‍👦👨‍👩‍👧‍👦", "❤️", "🇮🇳", "👍🏽", "नमस्ते दुनिया", "हिन्दी", "e\u0301", "表"}
	out := printed(0, false, func(p *Printer) {
		table := p.Table(Column{Header: "TEXT"}, Column{Header: "|"})
		for _, text := range texts {
			table.Row(Cell{Text: text}, Cell{Text: "|"})
		}
		table.Close()
	})
	lines := slices.Collect(strings.Lines(out))
	if len(lines) != len(texts)+2 {
		t.Fatalf("got\n%s", out)
	}
	for i, line := range lines[2:] {
		if !strings.HasPrefix(line, texts[i]) || Width(line) != Width(lines[0]) {
			t.Errorf("%q is out of line in\n%s", line, out)
		}
	}
}
