package slowlog

import (
	"bufio"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/reporttest"
	"github.com/pcapframes/pcapframes/report/record"
)

func entry(e record.Exchange) string {
	var text strings.Builder
	log := New(bufio.NewWriter(&text))
	e.Place, e.Time, e.Status = reporttest.MySQLPair, reporttest.Noon, dissect.StatusOK
	log.Add(&e)
	log.Close(false)
	return text.String()
}

func TestStatements(t *testing.T) {
	for _, c := range []struct{ command, query, want string }{
		{"COM_QUERY", "SELECT 1;\n", "SELECT 1"},
		{"COM_QUERY", "SELECT 'a;\n# Time: 1'", `SELECT 'a;\n# Time: 1'`},
		{"COM_QUERY", "use shop", " use shop"},
		{"COM_QUERY", "SET timestamp=1", " SET timestamp=1"},
		{"COM_QUERY", "", "# administrator command: Query"},
		{"COM_STMT_EXECUTE", "DO ?", "DO 7"},
		{"COM_STMT_EXECUTE", "", "# administrator command: Execute"},
		{"COM_STMT_PREPARE", "DO ?", "# administrator command: Prepare"},
		{"COM_RESET_CONNECTION", "", "# administrator command: Reset connection"},
	} {
		if got := entry(record.Exchange{Command: c.command, Query: c.query, Parameters: []string{"7"}}); !strings.HasSuffix(got, "\n"+c.want+";\n") {
			t.Errorf("%s %q: want %q at the end of\n%s", c.command, c.query, c.want, got)
		}
	}
}

func TestWireTextForgesNothing(t *testing.T) {
	pieces := rapid.SampledFrom([]string{";\n", "# Time: 1", "\r", "'", "`", `\`, "?", "/*", "/*!", "*/", "-- ", "] @ ", "use x", "\x1b", "\xff"})
	text := rapid.Map(rapid.SliceOfN(pieces, 1, 6), func(p []string) string { return strings.Join(p, "") })
	whole := regexp.MustCompile(`^# Time: \S+\n# User@Host: [^\s\[\]]+\[[^\s\[\]]+\] @  \[[\d.]+\]  Id: \d+\n# Query_time: .*\n# Rows_affected: .*\n` +
		`use [^\s;]+;\nSET timestamp=\d+;\n(# administrator command: Execute|[^#\pC]\PC*);\n$`)
	rapid.Check(t, func(t *rapid.T) {
		got := entry(record.Exchange{Command: "COM_STMT_EXECUTE", Query: text.Draw(t, "query"), Parameters: []string{text.Draw(t, "parameter")},
			User: text.Draw(t, "user"), Database: text.Draw(t, "database")})
		if !whole.MatchString(got) {
			t.Fatalf("not one entry: %q", got)
		}
	})
}
