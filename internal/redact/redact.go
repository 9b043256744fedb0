// Package redact makes records fit to leave the team; docs/redaction.md says
// what remains. It copies what is known to be harmless, so a field, a kind of
// message or a word that it does not know is left out.
package redact

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/sqltext"
	"github.com/pcapframes/pcapframes/report/record"
)

// Mark stands for what was left out, as it does in a shape.
const Mark = "?"

// SQL returns a statement's shape.
func SQL(text string) string {
	if text == "" {
		return ""
	}
	// Text is cut between characters, so it may fall a little short.
	cut := len(text) > sqltext.ShapedText-utf8.UTFMax
	return cmp.Or(string(new(sqltext.Shaper).SureShape(text[:min(len(text), sqltext.ShapedText)], cut)), Mark)
}

var (
	itemKey     = regexp.MustCompile(`^[\w.-]+(\[\]$|\[|$)`)
	requestName = regexp.MustCompile(`^[a-z][a-z ._]{0,39}$|^ZBX_GET_ACTIVE_CHECKS$`)
)

// Key returns a Zabbix item key without its parameters.
func Key(key string) string {
	switch name := itemKey.FindString(key); {
	case strings.HasSuffix(name, "["):
		return name + "***]"
	case name == key:
		return key
	}
	return Mark
}

func request(name string) string {
	if name == "" || requestName.MatchString(name) {
		return name
	}
	return Mark
}

// Exchange returns a copy without values. The text of e should not have been cut yet.
func Exchange(e *record.Exchange) *record.Exchange {
	r := &record.Exchange{
		Place: e.Place, Message: e.Message, Time: e.Time, Frame: e.Frame, LastFrame: e.LastFrame, LastFile: e.LastFile,
		Status: e.Status, DurationUS: e.DurationUS, FirstByteUS: e.FirstByteUS, InTransaction: e.InTransaction,
		Rows: e.Rows, AffectedRows: e.AffectedRows, ErrorCode: e.ErrorCode, Processed: e.Processed, Failed: e.Failed,
		Host: e.Host, User: e.User, Database: e.Database, Note: e.Note,
	}
	if e.Protocol != "mysql" {
		r.Command, r.Query, r.Error = request(e.Command), Key(e.Query), Reason(e.Error)
		r.Shape = new(sqltext.Shaper).Request(e.Protocol, r.Command, "")
		return r
	}
	r.Command, r.Query, r.Error, r.Shape = e.Command, SQL(e.Query), Error(e.ErrorCode, e.Error), e.Shape
	if e.Query != "" && e.Shape != e.Command {
		r.Shape = r.Query
	}
	return r
}

// Content returns a copy of an entry of a Zabbix message, without values.
func Content(c *facts.Content) *facts.Content {
	r := &facts.Content{Stream: c.Stream, At: c.At, Host: c.Host}
	if i := c.Item; i != nil {
		r.Item = &facts.Item{ID: i.ID, HostID: i.HostID, Host: i.Host, Key: Key(i.Key)}
	}
	if v := c.Value; v != nil {
		r.Value = &facts.Value{ItemID: v.ItemID, Host: v.Host, Key: Key(v.Key), Error: Reason(v.Error)}
	}
	return r
}

// Value returns a copy without the value.
func Value(v *record.Value) *record.Value {
	return &record.Value{
		Place: v.Place, Message: v.Message, Time: v.Time, Frame: v.Frame, Source: v.Source,
		Host: v.Host, Key: Key(v.Key), ItemID: v.ItemID, Error: Reason(v.Error), Clock: v.Clock,
	}
}

// Event returns a copy with the shape of its statement, which should not have been cut yet.
func Event(e *record.Event) *record.Event {
	return &record.Event{
		Place: e.Place, Message: e.Message, Time: e.Time, Frame: e.Frame, Kind: e.Kind, Code: e.Code, ServerID: e.ServerID,
		LogFile: e.LogFile, Position: e.Position, GTID: e.GTID, Database: e.Database, Table: e.Table, Query: SQL(e.Query), Rows: e.Rows,
		Length: e.Length, Compressed: e.Compressed, Written: e.Written, Committed: e.Committed, LagUS: e.LagUS, Note: e.Note,
	}
}

// A finding's sentences are our own. Wire text enters them only in Go's quotes, and bytes only in hex.
var (
	quotation = regexp.MustCompile(`(host |the request )?"(?:[^"\\]|\\.)*"?`)
	hexBytes  = regexp.MustCompile(` \((?:it begins )?[0-9a-f]{2}(?: [0-9a-f]{2})*\)`)
)

// Detail returns a finding's sentences without bytes, and without quotations
// other than the name of a host or a request.
func Detail(text string) string {
	return quotation.ReplaceAllStringFunc(hexBytes.ReplaceAllString(text, ""), func(q string) string {
		opening, quoted, _ := strings.Cut(q, `"`)
		if opening == "host " || opening != "" && requestName.MatchString(strings.TrimSuffix(quoted, `"`)) {
			return q
		}
		return opening + `"` + Mark + `"`
	})
}

// Finding returns a copy without bytes and quotations.
func Finding(f *record.Finding) *record.Finding {
	r := &record.Finding{
		File: f.File, Rule: f.Rule, Severity: f.Severity, Cause: f.Cause, Stream: f.Stream, Protocol: f.Protocol,
		Client: f.Client, Server: f.Server, From: f.From, Message: f.Message, Frame: f.Frame, Time: f.Time, Offset: f.Offset,
		Detail: Detail(f.Detail), Hint: f.Hint,
	}
	for _, s := range f.Evidence {
		r.Evidence = append(r.Evidence, record.Span{Label: s.Label, Length: s.Length, State: s.State})
	}
	return r
}

// plainFilters take no text that could be a value.
var plainFilters = strings.Fields("--stream --protocol --host --port --since --until --slower-than --rule --ignore")

// Filters returns the arguments that narrowed an audit, without what was searched for.
func Filters(arguments []string) []string {
	kept := slices.Clone(arguments)
	for i := 0; i+1 < len(kept); i++ {
		if kept[i] == "--errors" {
			continue
		}
		if i++; !slices.Contains(plainFilters, kept[i-1]) {
			kept[i] = Mark
		}
	}
	return kept
}

// Audit redacts a stored one in place.
func Audit(a *record.Audit) {
	for i := range a.Files {
		a.Files[i].Filters = Filters(a.Files[i].Filters)
	}
	for i := range a.Findings {
		a.Findings[i] = *Finding(&a.Findings[i])
	}
}
