package index

import (
	"fmt"

	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

// limits are those of docs/limits.md.
type limits struct {
	messages, exchanges, connections capacity

	listed int   // incidents, and findings
	frames int64 // whose stream is remembered
	spool  int64 // bytes of a pipe
}

// capacity is the most that a table keeps.
type capacity struct{ rows, bytes int }

var defaultLimits = limits{
	messages:    capacity{rows: 3_000_000, bytes: 256 << 20},
	exchanges:   capacity{rows: 1_000_000, bytes: 128 << 20},
	connections: capacity{rows: 500_000, bytes: 64 << 20},
	listed:      100_000,
	frames:      8 << 20,
	spool:       4 << 30,
}

func (x *Index) notices(d *record.Diagnosis) (notices []string) {
	if d != nil {
		for _, f := range d.Files {
			switch {
			case f.Status == record.FileDamaged:
				notices = append(notices, fmt.Sprintf("Read only %s of %s: %s.", spell.Count(f.Frames, "frame"), Name(f.File), f.Reason))
			case f.Status == record.FileUnreadable:
				notices = append(notices, fmt.Sprintf("Could not read %s: %s.", Name(f.File), f.Reason))
			}
		}
		if x.stopped {
			notices = append(notices, "The reading was stopped, so this is partial.")
		}
	}
	for _, s := range x.spools {
		if s == nil {
			continue
		}
		if _, _, err := s.contents(); err != nil {
			notices = append(notices, spell.Sentence(err.Error()))
		}
	}
	return notices
}

// Notice says what the table has left out and how to narrow, or is empty.
func (t *Table[R]) Notice() string {
	c := t.store.count()
	if c.leftOut == 0 {
		return ""
	}
	return fmt.Sprintf("Left out %s after the first %s; narrow with --since, --until, --stream or --host.",
		spell.Count(c.leftOut, t.Fields.Name), spell.Number(c.rows))
}
