package table

import (
	"strconv"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

type (
	column = terminal.Column
	cell   = terminal.Cell
)

// ordinal is a number that names something. It has no commas, since it is typed back in.
func ordinal(n int64) cell { return cell{Text: strconv.FormatInt(n, 10)} }

func count(n *int64) cell {
	if n == nil {
		return cell{}
	}
	return cell{Text: spell.Number(*n)}
}

// alarm is a count that is worth showing only above zero.
func alarm(n int64, ink terminal.Ink) cell {
	if n == 0 {
		return cell{}
	}
	return cell{Text: spell.Number(n), Ink: ink}
}

func latency(us *int64) cell {
	if us == nil {
		return cell{}
	}
	return cell{Text: words.Duration(*us)}
}

func clock(t time.Time) cell {
	if !words.Expressible(t) {
		return cell{}
	}
	// Format would parse its layout for each of millions of rows.
	hour, minute, second := t.UTC().Clock()
	text := []byte("00:00:00.000000")
	putDigits(text[:2], hour)
	putDigits(text[:5], minute)
	putDigits(text[:8], second)
	putDigits(text, t.Nanosecond()/1000)
	return cell{Text: string(text), Ink: terminal.Faint}
}

// putDigits writes n over the end of text.
func putDigits(text []byte, n int) {
	for i := len(text) - 1; n > 0; i, n = i-1, n/10 {
		text[i] = '0' + byte(n%10)
	}
}

func countsInk(errors, warnings int64) terminal.Ink {
	switch {
	case errors > 0:
		return terminal.Red
	case warnings > 0:
		return terminal.Yellow
	}
	return terminal.Plain
}

func severityInk(severity dissect.Severity) terminal.Ink {
	switch severity {
	case dissect.Error:
		return terminal.Red
	case dissect.Warning:
		return terminal.Yellow
	}
	return terminal.Plain
}
