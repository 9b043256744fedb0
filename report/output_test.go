package report

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/reporttest"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

var formats = []Format{Table, JSON, NDJSON, CSV}

func written(t testing.TB, format Format, width int, write func(Output) error) string {
	t.Helper()
	var out strings.Builder
	if err := write(Output{Writer: &out, Format: format, Width: width}); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func auditAs(t testing.TB, format Format, a *Audit) string {
	t.Helper()
	return written(t, format, 80, func(o Output) error { return o.Audit(a, nil) })
}

func exchangeAs(t testing.TB, format Format, e *Exchange, partial bool) string {
	t.Helper()
	return written(t, format, 0, func(o Output) error {
		listing := o.Exchanges(true)
		listing.Add(e)
		return listing.Close(partial)
	})
}

func TestWireTextIsEscapedEverywhere(t *testing.T) {
	for _, format := range formats {
		output := written(t, format, 0, func(o Output) error {
			connections, messages, exchanges, stats := o.Connections(true), o.Messages(true), o.Exchanges(true), o.Stats()
			conversation, audit := o.Conversation(), reporttest.Filled[Audit](reporttest.UnsafeText)
			audit.Files[1].Status, audit.Files[1].Errors = FileDamaged, 1
			audit.Findings[0].Severity, audit.Files[0].Rules[0].Severity = dissect.Error, dissect.Error
			return errors.Join(
				connections.Add(reporttest.Filled[Connection](reporttest.UnsafeText)), connections.Close(false),
				messages.Add(reporttest.Filled[Message](reporttest.UnsafeText)), messages.Close(false),
				exchanges.Add(reporttest.Filled[Exchange](reporttest.UnsafeText)), exchanges.Close(false),
				stats.Add(reporttest.Filled[Stat](reporttest.UnsafeText)), stats.Close(false),
				conversation.AddFinding(reporttest.Filled[Finding](reporttest.UnsafeText)), conversation.AddMessage(reporttest.Filled[Message](reporttest.UnsafeText)),
				conversation.AddConnection(reporttest.Filled[Connection](reporttest.UnsafeText)), conversation.Close(false),
				o.Audit(Merge(audit), nil))
		})
		if !utf8.ValidString(output) || strings.ContainsFunc(output, func(r rune) bool { return r != '\n' && terminal.IsControl(r) }) {
			t.Errorf("%s: unsafe output %q", format, output)
		}
		reporttest.MustHave(t, output, `\u009b\u202e\`, `\xff表`)
	}
}

func TestInterruptionIsMarked(t *testing.T) {
	audit := Merge(&Audit{Files: []File{reporttest.CleanFile("a")}, Summary: Summary{Partial: true}})
	for format, marks := range map[Format][2]string{
		Table:  {"Interrupted, so this is partial.", "Interrupted, so this is partial."},
		JSON:   {`"partial": true`, `"partial":true`},
		NDJSON: {"\n{\"type\":\"partial\"}\n", `"partial":true`},
		CSV:    {"\npartial,,", "\npartial,,"},
	} {
		listing := exchangeAs(t, format, &Exchange{Place: reporttest.MySQLPair}, true)
		reporttest.MustHave(t, listing, marks[0])
		reporttest.MustHave(t, auditAs(t, format, audit), marks[1])
		if format == JSON && !json.Valid([]byte(listing)) {
			t.Errorf("not JSON: %s", listing)
		}
	}
}

func TestTimeBeyondRFC3339IsLeftOut(t *testing.T) {
	for _, format := range formats {
		if got := exchangeAs(t, format, &Exchange{Time: reporttest.Noon.AddDate(8000, 0, 0)}, false); strings.Contains(got, "10024") || strings.Contains(got, `"time"`) {
			t.Errorf("%s: got %s", format, got)
		}
	}
}
