package table

import (
	"github.com/pcapframes/pcapframes/internal/render/verdict"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

// coverage prints what was examined, and what was not and why.
func (t auditTable) coverage(batch bool, lateStarts int64) {
	s := &t.audit.Summary
	t.Blank()
	t.Paragraph(0, terminal.Bold, "Examined")
	if len(t.audit.Files) == 1 {
		t.Field(label("File"), terminal.Plain, words.Choose(t.audit.Files[0].File == "-", "standard input", t.audit.Files[0].File))
	} else {
		t.Field(label("Files"), terminal.Plain, verdict.FileCounts(t.audit)+words.Choose(batch, "", " as one capture"))
	}
	t.Field(label("Frames"), terminal.Plain, words.Join(spell.Number(s.Frames), verdict.Period(&s.Totals)))
	t.Field(label("TCP"), terminal.Plain, verdict.ConnectionCounts(&s.Totals))
	if lateStarts > 0 {
		t.Field(label("Midstream"), terminal.Plain, spell.Count(lateStarts, "connection")+" opened earlier ('audit --rule "+rules.Midstream.ID+"')")
	}
	if verdict.Dissected(&s.Totals) > 0 {
		t.Field(label("Decoded"), terminal.Plain, spell.Count(s.Messages, "message")+" in "+spell.Count(s.Exchanges, "exchange"))
	}
	for i, filters := range verdict.FilterSets(t.audit) {
		t.Field(label(words.Choose(i == 0, "Filters", "")), terminal.Plain, filters)
	}
	if s.Bytes > 0 {
		t.Field(label("Payload"), terminal.Plain, words.ByteSize(s.Bytes)+words.Choose(s.BytesNotExamined == 0 && !s.Partial, ", all of it examined", ""))
	}

	if len(s.NotExamined) > 0 {
		t.Blank()
		t.Paragraph(0, terminal.Bold, "Not examined")
	}
	for _, c := range s.NotExamined {
		size := label(words.ByteSize(c.Bytes))
		size.Ink = terminal.Plain
		t.Field(size, terminal.Plain, verdict.Why(t.audit, c.Reason))
	}
}
