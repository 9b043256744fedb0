package sqltext

import (
	"fmt"
	"strings"
	"testing"
)

var statements = []struct {
	text   string
	action Action
	tables string // each with r, s or w for its access
}{
	{"/* app */ SELECT a, EXTRACT(DAY FROM d) FROM `Shop`.`Orders` o, items AS i LEFT JOIN c USING (x, y) WHERE 1", Read, "shop.orders:r items:r c:r"},
	{"SELECT 1 FROM dual", Read, ""},
	{`select * from "t" where id = 1 for update nowait`, LockingRead, "t:w"},
	{"SELECT * FROM t LOCK IN SHARE MODE", LockingRead, "t:s"},
	{"(SELECT a FROM (SELECT a FROM t) x JOIN (u, v) ON 1) UNION SELECT a FROM w", Read, "u:r v:r t:r w:r"},
	{"UPDATE IGNORE t JOIN u ON t.set = u.a SET a = 1, b = (SELECT 1 FROM v)", Write, "t:w u:w v:s"},
	{"WITH x AS (SELECT 1 FROM u) DELETE FROM t WHERE a", Write, "t:w u:s"},
	{"INSERT INTO t (a) SELECT a FROM u ON DUPLICATE KEY UPDATE a = 1, b = 2", Write, "t:w u:s"},
	{"LOAD DATA LOCAL INFILE 'x' INTO TABLE t", Write, "t:w"},
	{"SET STATEMENT lock_wait_timeout=1 FOR ALTER TABLE t ADD a INT, DROP INDEX i", DDL, "t:w"},
	{"CREATE UNIQUE INDEX i ON d.t (a)", DDL, "d.t:w"},
	{"DROP INDEX i ON t", DDL, "t:w"},
	{"DROP TABLE IF EXISTS a, b", DDL, "a:w b:w"},
	{"RENAME TABLE a TO b, c TO a", DDL, "a:w b:w c:w"},
	{"TRUNCATE t", DDL, "t:w"},
	{"CREATE TEMPORARY TABLE t (a INT)", OtherAction, ""},
	{"LOCK TABLES a READ /*!32311 LOCAL */, b AS x WRITE", LockTables, "a:s b:w"},
	{"FLUSH TABLES WITH READ LOCK", LockTables, ""},
	{"FLUSH TABLES WITH R", LockTables, ""},
	{"UNLOCK TABLES", UnlockTables, ""},
	{"START TRANSACTION READ ONLY", Begin, ""},
	{"XA COMMIT 'x'", Commit, ""},
	{"ROLLBACK", Rollback, ""},
	{"ROLLBACK TO SAVEPOINT a", OtherAction, ""},
	{"BEGIN; SELECT 1 FROM t; UPDATE t SET a = 1; DELETE FROM u", Write, "t:w u:w"},
	{"UPDATE", Write, ""},
}

func TestReadStatement(t *testing.T) {
	for _, c := range statements {
		s := ReadStatement(c.text)
		var tables []string
		for _, table := range s.Tables {
			tables = append(tables, strings.TrimPrefix(fmt.Sprintf("%s.%s:%c", table.Database, table.Name, "rsw"[table.Access]), "."))
		}
		if got := strings.Join(tables, " "); s.Action != c.action || got != c.tables {
			t.Errorf("%s: got %d %q, want %d %q", c.text, s.Action, got, c.action, c.tables)
		}
	}
}

func TestReadKeys(t *testing.T) {
	for text, want := range map[string]string{
		"UPDATE t SET a = ? WHERE `t`.`ID` = ? LIMIT 1":                       "[{id [x]}]",
		"SELECT 1 FROM t WHERE (a = '1' AND b IN (2, 3)) AND c > 4 FOR SHARE": "[{a [1]} {b [2 3]}]",
		"DELETE FROM t WHERE a = 1 AND (b = 2 OR c = 3)":                      "[{a [1]}]",
		"BEGIN; INSERT INTO t (id, a) VALUES (1, f(2)), (?, 4)":               "[{id [1 5]}]",
		"DELETE FROM t WHERE a = 1 OR b = 2":                                  "[]",
		"DELETE FROM t WHERE a = 1 + b":                                       "[]",
		"DELETE FROM t WHERE a IN (1, 2":                                      "[]",
		"DELETE FROM t WHERE a = 'cut":                                        "[]",
		"UPDATE t SET a = ?, b = ? WHERE id = ?":                              "[]",
		"DELETE FROM t WHERE a = 1; DELETE FROM t WHERE a = 2":                "[]",
	} {
		if got := fmt.Sprint(ReadKeys(text, []string{"5", "'x'"})); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestCompareKeys(t *testing.T) {
	keys := func(condition string) []Key { return ReadKeys("DELETE FROM t WHERE "+condition, nil) }
	for _, c := range []struct {
		a, b string
		want Overlap
	}{
		{"sku = 7", "sku IN ('7', 8)", SameRow},
		{"sku = 7", "sku = 8", OtherRows},
		{"id = 7 AND version = 1", "id = 7 AND version = 2", SameRow},
		{"tenant = 1 AND id = 7", "tenant = 1 AND id = 8", OtherRows},
		{"w = 1 AND d = 7", "w = 1 AND d = 8", MaybeSameRow},
		{"w = 1 AND d = 7", "d = 7 AND w = 1 AND version = 3", SameRow},
		{"w = 1", "w = 1 AND d = 7", MaybeSameRow},
		{"id = 7", "name = 'a'", MaybeSameRow},
		{"id = 7", "id < 9", MaybeSameRow},
	} {
		if got := CompareKeys(keys(c.a), keys(c.b)); got != c.want {
			t.Errorf("%s and %s: got %d, want %d", c.a, c.b, got, c.want)
		}
	}
}

func TestReadInserted(t *testing.T) {
	for text, want := range map[string]string{
		"INSERT INTO t (`a`, b, c) VALUES (?, f(1, 2), 3), (4, 5, 6 + 1) ON DUPLICATE KEY UPDATE a = (7)": "[{a [9 4]} {b [5]} {c [3]}]",
		"INSERT INTO t VALUES (1)":       "[]",
		"INSERT INTO t (a) SELECT 1":     "[]",
		"INSERT INTO t (a) VALUES (1, 2": "[{a [1]}]",
	} {
		if got := fmt.Sprint(ReadInserted(text, []string{"9"})); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func FuzzReadStatement(f *testing.F) {
	for _, c := range statements {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if s := ReadStatement(text); len(s.Tables) > mostTables {
			t.Errorf("%d tables", len(s.Tables))
		}
		ReadInserted(text, nil)
		for _, key := range ReadKeys(text, []string{"1", "'a'"}) {
			if len(key.Values) == 0 {
				t.Errorf("%s has no value", key.Column)
			}
		}
	})
}
