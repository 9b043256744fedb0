package redact

import (
	"strings"
	"testing"
)

func TestText(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{SQL(`SELECT a FROM t WHERE b = 'it\'s' AND c = 5 -- x`), "select a from t where b = ? and c = ?"},
		{SQL(`UPDATE t SET a = 'C:\', b = 'private'`), "update t set a = ? …"},
		{SQL(`UPDATE t SET a = 'C:\', b = ' private'`), "update t set a = ? …"},
		{SQL(`SELECT 1, 'O'Brien', 'D'Arcy'`), "select ?, ? …"},
		{SQL("/* private */"), "?"},
		{Key("agent.ping"), "agent.ping"},
		{Key(`log[/private,"x"]`), "log[***]"},
		{Key("private text"), "?"},
		{Error(1062, "Duplicate entry 'a' for key 'b' for key 'PRIMARY'"), "Duplicate entry '?' for key 'PRIMARY'"},
		{Error(1062, "Duplicate entry 'cut o"), "Duplicate entry ?"},
		{Error(1146, "Table 'shop.t' doesn't exist"), "Table 'shop.t' doesn't exist"},
		{Error(1205, "Lock wait timeout exceeded; try restarting transaction"), "Lock wait timeout exceeded; try restarting transaction"},
		{Error(1644, "Alice has 12.50 in 'table'"), "? has ? in ?"},
		{Detail(`The header (63 61 6e 61) has id 97. Its first reason is "a \" b".`), `The header has id 97. Its first reason is "?".`},
		{Detail(`It closed after the request "agent data", for host "web".`), `It closed after the request "agent data", for host "web".`},
		{strings.Join(Filters([]string{"--port", "1", "--match", "x", "--errors", "--filter", "y"}), " "), "--port 1 --match ? --errors --filter ?"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}
