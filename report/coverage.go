package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

// whyNotExamined completes "12 KiB ...".
var whyNotExamined = map[dissect.Reason]string{
	dissect.NotCaptured:   "missing from the capture",
	dissect.NoBoundary:    "after a late start or a gap, until a message began",
	dissect.AfterError:    "after an error that hid where the next message begins",
	dissect.Encrypted:     "encrypted (--keylog FILE supplies the keys)",
	dissect.OtherProtocol: "of other protocols",
	dissect.OtherTLS:      "of TLS on other ports (if it is MySQL or Zabbix, add --decode-as PORT=NAME)",
	dissect.OverLimit:     "beyond one of the analyzer's limits",
	dissect.InternalFault: "after a fault in the analyzer",
}

var protocolWords = map[string]string{"mysql": "MySQL", "zabbix": "Zabbix", "none": "without payload"}

// why says why bytes were not examined, and does not ask for keys that were given.
func (a *Audit) why(reason dissect.Reason) string {
	if reason == dissect.Encrypted && a.countFiles(func(f *File) bool { return slices.Contains(f.Flags, "--keylog") }) > 0 {
		return "encrypted, and not opened by the keys ('audit --rule tls.encrypted' says why)"
	}
	return cmp.Or(whyNotExamined[reason], string(reason))
}

// coverage prints what was examined, and what was not and why.
func (t auditTable) coverage(batch bool) {
	s := &t.audit.Summary
	t.Blank()
	t.Paragraph(0, terminal.Bold, "Examined")
	if len(t.audit.Files) == 1 {
		t.Field(label("File"), terminal.Plain, choose(t.audit.Files[0].File == "-", "standard input", t.audit.Files[0].File))
	} else {
		t.Field(label("Files"), terminal.Plain, t.audit.fileCounts()+choose(batch, "", " as one capture"))
	}
	t.Field(label("Frames"), terminal.Plain, phrases(spell.Number(s.Frames), period(&s.Totals)))
	t.Field(label("TCP"), terminal.Plain, connectionCounts(&s.Totals))
	if dissected(&s.Totals) > 0 {
		t.Field(label("Decoded"), terminal.Plain, spell.Count(s.Messages, "message")+" in "+spell.Count(s.Exchanges, "exchange"))
	}
	for i, filters := range t.audit.filterSets() {
		t.Field(label(choose(i == 0, "Filters", "")), terminal.Plain, filters)
	}
	if s.Bytes > 0 {
		t.Field(label("Payload"), terminal.Plain, byteSize(s.Bytes)+choose(s.BytesNotExamined == 0 && !s.Partial, ", all of it examined", ""))
	}

	if len(s.NotExamined) > 0 {
		t.Blank()
		t.Paragraph(0, terminal.Bold, "Not examined")
	}
	for _, c := range s.NotExamined {
		size := label(byteSize(c.Bytes))
		size.Ink = terminal.Plain
		t.Field(size, terminal.Plain, t.audit.why(c.Reason))
	}
}

func (a *Audit) fileCounts() string {
	counts := []string{spell.Number(a.countFiles(wasRead)) + " read"}
	for _, status := range []FileStatus{FileDamaged, FileUnreadable, FileSkipped} {
		n := a.countFiles(func(f *File) bool { return f.Status == status })
		if n > 0 && status == FileDamaged {
			counts[0] += " (" + spell.Number(n) + " damaged)"
		} else if n > 0 {
			counts = append(counts, spell.Number(n)+" "+string(status))
		}
	}
	return phrases(counts...)
}

// filterSets lists the different filters that the files were read with.
func (a *Audit) filterSets() (sets []string) {
	for i := range a.Files {
		if filters := a.Files[i].Filters; len(filters) > 0 {
			sets = append(sets, shellWords(filters))
		}
	}
	slices.Sort(sets)
	return slices.Compact(sets)
}

func period(t *Totals) string {
	const layout, day = "2006-01-02 15:04:05", 24 * 60 * 60 * 1e6
	if t.FirstTime.IsZero() {
		return ""
	}
	from := "from " + t.FirstTime.UTC().Format(layout)
	if span := t.LastTime.UnixMicro() - t.FirstTime.UnixMicro(); span < day {
		return from + " UTC for " + duration(span)
	}
	return from + " to " + t.LastTime.UTC().Format(layout) + " UTC"
}

func connectionCounts(t *Totals) string {
	var ours, others []string
	for _, p := range t.Protocols {
		phrase := spell.Number(p.Connections) + " " + cmp.Or(protocolWords[p.Protocol], p.Protocol)
		if isDissected(p) {
			ours = append(ours, phrase)
		} else {
			others = append(others, phrase)
		}
	}
	return spell.Count(t.Connections, "connection") + choose(len(t.Protocols) > 0, ": ", "") + phrases(append(ours, others...)...)
}

// Omissions says, as a phrase, why a listing of the audited files would lack
// messages or exchanges. It is empty if all MySQL and Zabbix traffic was examined.
func (a *Audit) Omissions() string {
	var unseen []string
	for _, c := range a.Summary.NotExamined {
		if !isForeign(c) {
			unseen = append(unseen, byteSize(c.Bytes)+" "+a.why(c.Reason))
		}
	}
	if len(unseen) == 0 {
		return ""
	}
	return "not examined: " + strings.Join(unseen, "; ")
}
