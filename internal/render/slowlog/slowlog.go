// Package slowlog writes exchanges as MySQL's slow query log.
//
// The format has no escapes: its readers take any line that looks like a header
// for one. So a statement is kept to one line, which never looks like one.
package slowlog

import (
	"bufio"
	"cmp"
	"fmt"
	"strings"
	"unicode"

	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/sqltext"
	"github.com/pcapframes/pcapframes/internal/terminal"
	"github.com/pcapframes/pcapframes/report/record"
)

// Log writes an entry for each MySQL exchange.
type Log struct{ out *bufio.Writer }

// New begins a log.
func New(out *bufio.Writer) *Log { return &Log{out} }

// Add writes one exchange, unless it is of another protocol.
func (l *Log) Add(e *record.Exchange) error {
	if e.Protocol != "mysql" {
		return nil
	}
	b, timed := l.out.AvailableBuffer(), words.Expressible(e.Time)
	if timed {
		b = e.Time.UTC().AppendFormat(append(b, "# Time: "...), "2006-01-02T15:04:05.000000Z\n")
	}
	b = fmt.Appendf(b, "# User@Host: %[1]s[%[1]s] @  [%s]  Id: %d\n", name(cmp.Or(e.User, "unknown")), e.Client.Addr().WithZone(""), e.Stream)
	// The wire tells neither Lock_time nor Rows_examined, but readers insist on them.
	us := max(orZero(e.DurationUS), 0)
	b = fmt.Appendf(b, "# Query_time: %d.%06d  Lock_time: 0.000000 Rows_sent: %d  Rows_examined: 0\n", us/1e6, us%1e6, orZero(e.Rows))
	b = fmt.Appendf(b, "# Rows_affected: %d  Last_errno: %d  Status: %s\n", orZero(e.AffectedRows), e.ErrorCode, name(string(e.Status)))
	if e.Database != "" {
		b = fmt.Appendf(b, "use %s;\n", name(e.Database))
	}
	if timed {
		b = fmt.Appendf(b, "SET timestamp=%d;\n", e.Time.Unix())
	}
	_, err := l.out.Write(append(append(b, statement(e)...), ";\n"...))
	return err
}

// Flush passes on the entries so far.
func (l *Log) Flush() error { return l.out.Flush() }

// Close completes the log. The format has no way to say that it is partial.
func (l *Log) Close(bool) error { return l.out.Flush() }

// statement returns an entry's last line, without its semicolon.
func statement(e *record.Exchange) string {
	if sqltext.RunsStatement(e.Command) {
		sql := terminal.Visible(strings.TrimRight(sqltext.Fill(e.Query, e.Parameters), "; "))
		if sql != "" {
			return words.Choose(passesForHeader(sql), " ", "") + sql
		}
	}
	return "# administrator command: " + commandName(e.Command)
}

// passesForHeader reports whether a reader would take a line for the log's own,
// or for nothing, unless it is indented (SlowLogParser in Percona Toolkit).
func passesForHeader(sql string) bool {
	for _, prefix := range []string{"#", "0", "use ", "set timestamp", "set insert_id", "set last_insert_id", "tcp", "time", "administrator"} {
		if len(sql) >= len(prefix) && strings.EqualFold(sql[:len(prefix)], prefix) {
			return true
		}
	}
	return strings.Contains(sql, "mysqld,") // the banner of a server that starts
}

// commandName returns the server's own word for a command.
func commandName(command string) string {
	switch command {
	case "login":
		return "Connect"
	case "COM_INIT_DB":
		return "Init DB"
	case "COM_STMT_CLOSE":
		return "Close stmt"
	case "COM_STMT_RESET":
		return "Reset stmt"
	case "COM_STMT_SEND_LONG_DATA":
		return "Long Data"
	}
	text := name(cmp.Or(strings.TrimPrefix(strings.TrimPrefix(command, "COM_"), "STMT_"), "Unknown"))
	return text[:1] + strings.ToLower(strings.ReplaceAll(text[1:], "_", " "))
}

// name makes text one word of a header, with other bytes spelled as in a URL.
func name(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("_-.$@", r) {
			out.WriteRune(r)
			continue
		}
		for _, c := range []byte(string(r)) {
			fmt.Fprintf(&out, "%%%02X", c)
		}
	}
	return out.String()
}

func orZero[T any](p *T) (value T) {
	if p != nil {
		value = *p
	}
	return value
}
