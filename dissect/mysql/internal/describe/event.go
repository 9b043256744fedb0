package describe

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/charset"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/sqltext"
)

// The events of a compressed transaction are taken apart until there are so many, or their fields have so much text.
const maxInnerEvents, maxInnerText = 32, 4 << 20

// Events is what is shown of a message's event, and of those inside it. It is
// gathered as they stream, since the message's head may not reach them.
type Events struct {
	Header           binlog.Header // as the message has it, with the semi-sync prefix
	summary          string
	fields           []dissect.Field // placed from the event's first byte
	inner, rows      int64
	takenApart, text int64 // of the inner ones
	uncounted        bool  // rows leaves some out
	// readable is set if any secret in the event's bytes can be found there.
	readable bool
}

// Add takes the next event. inspected asks for its fields.
func (v *Events) Add(o Options, e *binlog.Event, inspected bool) {
	if !e.Inner {
		if v.summary = o.summarizeEvent(e); inspected {
			v.fields, v.readable = o.eventFields(e), isReadable(e)
		}
		return
	}
	v.inner, v.rows, v.uncounted = v.inner+1, v.rows+e.Rows, v.uncounted || e.Type.HasRows() && !e.Counted
	if inspected && v.takenApart < maxInnerEvents && v.text < maxInnerText {
		fields := moved(o.eventFields(e), 0, 0)
		v.fields = append(v.fields, dissect.Field{Name: "inner event", Value: e.Type.String(), Children: fields})
		v.takenApart, v.text = v.takenApart+1, v.text+textOf(fields)
	}
}

func textOf(fields []dissect.Field) (n int64) {
	for _, f := range fields {
		n += int64(len(f.Name)+len(f.Value)) + textOf(f.Children)
	}
	return n
}

// statementMode is unsure, since only query events say what sql_mode was.
func statementMode(s *binlog.Statement) (sqltext.Mode, charset.Set) {
	set := charset.OfCollation(s.Collation)
	return sqltext.Mode{Pairs: set.Pairs(), Unsure: true}, set
}

// EventSQL masks, decodes and cuts an event's statement.
func (o Options) EventSQL(e *binlog.Event) string {
	if len(e.Statement.SQL) == 0 {
		return ""
	}
	mode, set := statementMode(&e.Statement)
	return o.SQL(e.Statement.SQL, mode, set).Text
}

func (o Options) summarizeEvent(e *binlog.Event) string {
	parts := []string{e.Type.String(), fmt.Sprintf("next position %d", e.NextPosition), string(e.Flaw), o.EventSQL(e)}
	switch kind := e.Type.Kind(); {
	case e.Table != nil:
		parts = append(parts, e.Table.String())
	case e.Flaw != "":
	case kind == binlog.KindGTID:
		parts = append(parts, e.GTID)
	case kind == binlog.KindRotate:
		to, _ := binlog.ParseRotate(e.Body)
		parts = append(parts, fmt.Sprintf("to %s:%d", to.File, to.Position))
	}
	if e.Counted {
		parts = append(parts, spell.Count(e.Rows, "row"))
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
}

func (m *Message) summarizeEvents() string {
	switch v := m.Events; {
	case v == nil || v.summary == "":
		return "an event whose header is incomplete"
	case v.inner == 0:
		return v.summary
	case v.uncounted:
		return v.summary + ", " + spell.Count(v.inner, "event")
	default:
		return v.summary + ", " + spell.Count(v.inner, "event") + " with " + spell.Count(v.rows, "row")
	}
}

func (t *tree) event() {
	v := t.m.Events
	if v == nil {
		return
	}
	if v.Header.SemiSync {
		t.add("acknowledgment wanted", fmt.Sprint(v.Header.WantsAck)).at(1, binlog.SemiSyncPrefix)
	}
	t.fields = append(t.fields, moved(v.fields, v.Header.Start(), len(t.body))...)
	if more := v.inner - v.takenApart; more > 0 {
		t.number("further events", uint64(more))
	}
}

// moved shifts the places of fields, and keeps them within a head of that length.
func moved(fields []dissect.Field, shift, head int) []dissect.Field {
	for i := range fields {
		f := &fields[i]
		if f.Offset, f.Length = f.Offset+shift, min(f.Length, head-f.Offset-shift); f.Length <= 0 {
			f.Offset, f.Length = 0, 0
		}
		moved(f.Children, shift, head)
	}
	return fields
}
