package sqltext

import (
	"os"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"
)

// cutAt is where the tests cut a long statement.
const cutAt = 8 * MaxShape

func shapeOf(text string) string { return string(new(Shaper).Shape(text, len(text) == cutAt)) }

// shapes maps each shape to statements that have it.
var shapes = map[string][]string{
	"select c from sbtest1 where id = ?": {
		"SELECT c FROM sbtest1 WHERE id=5", "select c\n\tfrom  sbtest1 where id = ? ;",
		"SELECT c FROM sbtest1 WHERE id=-5", "SELECT c FROM sbtest1 WHERE id = + 5.25e-3",
		"SELECT c FROM sbtest1 WHERE id=.5", "SELECT c FROM sbtest1 WHERE id=5.;;", "SELECT c FROM sbtest1 WHERE id=1E9",
		"SELECT c FROM sbtest1 WHERE id=0xFF", "SELECT c FROM sbtest1 WHERE id=x'ff'", "SELECT c FROM sbtest1 WHERE id=--5",
		"SELECT c FROM sbtest1 WHERE id=0b101", "SELECT c FROM sbtest1 WHERE id=B'101'",
		"SELECT c FROM sbtest1 WHERE id=NULL", "SELECT c FROM sbtest1 WHERE id=true", `SELECT c FROM sbtest1 WHERE id=\N`,
		"/* app:1 */ SELECT /*+ NO_ICP(t) */ c -- it's\nFROM sbtest1 # don't\nWHERE id=5 --",
	},
	"select ?, a": {
		`SELECT 'it''s', a`, `SELECT 'it\'s', a`, `SELECT "say ""hi"" \"x", a`, `SELECT 'c:\\', a`, `SELECT '', a`,
		`SELECT '/* -- #', a`, `SELECT 'a' 'b', a`, `SELECT N'é', a`, `SELECT _utf8mb4'é', a`,
		`SELECT _binary 0xff, a`, `SELECT _latin1 X'ff', a`, `SELECT _binary "x", a`, "SELECT -1,a",
	},
	"select `Order 1`, `a``b\\`, t2.c3, 2024_log.1st, t.5, _id, 0xyz, größe from db1.t2": {
		"SELECT `Order 1`,`a``b\\`,t2.c3,2024_log.1st,t.5,_id,0xyz,größe FROM db1 . t2",
	},
	"select a - ?, (a) + ?, ? - ?, - a from t where b between ? and ?": {
		"SELECT a-1,(a)+2,3-4,-a FROM t WHERE b BETWEEN -1 AND +2", "SELECT a--1,(a)+ -2,-3- -4,-a FROM t WHERE b BETWEEN 1 AND 2",
	},
	"select count(*), t.* from t where a is null and b is not null and c <=> ? and d ->> ? >= ?": {
		"SELECT COUNT( * ),t.* FROM t WHERE a IS NULL AND b IS NOT NULL AND c<=>NULL AND d->>'$.x'>=1",
	},
	"select sql_no_cache * from t": {
		"SELECT /*!40001 SQL_NO_CACHE */ * FROM t", "SELECT /*M!100100 SQL_NO_CACHE*/ * FROM t", "/*! SELECT SQL_NO_CACHE * FROM t */;",
	},
	"delete from t where a in (...) and b = ?": {
		"DELETE FROM t WHERE a IN(1) AND b=2", "DELETE FROM t WHERE a IN (NULL, -2, ')') AND b=2", "DELETE FROM t WHERE a IN (?,?,?) AND b=?",
		"DELETE FROM t WHERE a IN ((1,2),(3,4)) AND b=2", "DELETE FROM t WHERE a IN (UNHEX('ff'),UNHEX('00')) AND b=2",
	},
	"select a in (...), (b), ? in (c, d)":                    {"SELECT a IN (1,2),(b),3 IN (c,d)"},
	"select ? from t where a in (select ? where b in (...))": {"SELECT 1 FROM t WHERE a IN (SELECT 2 WHERE b IN (3,4))"},
	"insert into t (a, value) values (...)": {
		"INSERT INTO t(a,value) VALUES(1,'x')", "INSERT INTO t (a, value) VALUE (NULL, NOW()), (2, DEFAULT);",
		"INSERT INTO t (a,value) VALUES ROW(1,2), ROW(3,4)", "INSERT INTO t (a,value) VALUES (?,?)",
	},
	"insert into t values (...) on duplicate key update a = values(a), b = b + ?": {
		"INSERT INTO t VALUES (1,2),(3,4) ON DUPLICATE KEY UPDATE a=VALUES(a),b=b+1",
	},
	"create user ?@? identified by ?":                           {"CREATE USER 'a'@'%' IDENTIFIED BY '***'"},
	"set @a := ?, @@session.sql_mode = ?":                       {"SET @a:=1,@@SESSION.sql_mode=''"},
	"create table t (a char(?) null, b int not null default ?)": {"CREATE TABLE t(a CHAR(3) NULL,b INT NOT NULL DEFAULT -1)"},
	"select length(? …":                                         {"SELECT LENGTH('abc", `SELECT LENGTH(_utf8"a\"`, "SELECT LENGTH(1 `a"},
	"call p(?, ?); commit":                                      {"CALL p(1,NULL);COMMIT;"},
	"":                                                          {"", " ;", "/* ping */"},
}

func TestShape(t *testing.T) {
	for want, statements := range shapes {
		for _, statement := range statements {
			if got := shapeOf(statement); got != want {
				t.Errorf("shape of %q\n got %q\nwant %q", statement, got, want)
			}
		}
	}
}

func TestDocumentedShapes(t *testing.T) {
	page, err := os.ReadFile("../../docs/stats.md")
	examples := regexp.MustCompile("\\| `([^`]+)` \\| `([^`]+)` \\|").FindAllStringSubmatch(string(page), -1)
	if len(examples) == 0 {
		t.Fatalf("no examples: %v", err)
	}
	for _, example := range examples {
		if got := shapeOf(example[1]); got != example[2] {
			t.Errorf("shape of %q is %q, documented as %q", example[1], got, example[2])
		}
	}
}

func TestShapeOfListCutAnywhere(t *testing.T) {
	const values = `NULL, -1.5e-3, 'it''s \' (', _binary 0xff, x'00' /* ) */, NOW() -- )` + "\n"
	for _, test := range []struct{ head, item, want string }{
		{"INSERT INTO t VALUES (1)", ", (" + values + ")", "insert into t values (...)"},
		{"SELECT a FROM t WHERE b IN (1", ", " + values, "select a from t where b in (...)"},
		{"UPDATE t SET a = '", `it''s \' \\ é`, "update t set a = ? …"},
	} {
		for padding := range len(test.item) {
			text := strings.Repeat(" ", padding) + test.head + strings.Repeat(test.item, cutAt/len(test.item)+1)
			if got := shapeOf(text[:cutAt]); got != test.want {
				t.Errorf("cut after %q: got %q, want %q", text[cutAt-20:cutAt], got, test.want)
			}
		}
	}
}

func TestShapeOfCutTextHasNoHalfToken(t *testing.T) {
	const text = "SELECT `a b`, NULL, x'ff', -1.5e-3 /* c */ FROM orders /*!50000 WHERE */ total <= 0x1f -- d\nLIMIT 1"
	whole := shapeOf(text)
	for n := range len(text) {
		got := strings.TrimSuffix(string(new(Shaper).Shape(text[:n], true)), cutMark)
		if rest, ok := strings.CutPrefix(whole, got); !ok || got != "" && rest[0] != ' ' && rest[0] != ',' {
			t.Errorf("cut after %q: %q does not end at a token of %q", text[:n], got, whole)
		}
	}
}

func TestLongShapesAreCutAlike(t *testing.T) {
	short := shapeOf("SELECT 1 WHERE a=1" + strings.Repeat(" OR é=1", 500))
	long := shapeOf(("SELECT 1 WHERE a=1" + strings.Repeat(" OR é='a longer value'", 5000))[:cutAt])
	if short != long || len(short) > MaxShape || !strings.HasSuffix(short, cutMark) || !utf8.ValidString(short) {
		t.Errorf("got %q and %q, want one marked shape of at most %d bytes", short, long, MaxShape)
	}
}

func FuzzShape(f *testing.F) {
	for _, statements := range shapes {
		for _, statement := range statements {
			f.Add(statement, statement)
		}
	}
	f.Fuzz(func(t *testing.T, text, value string) {
		var s Shaper
		shape := string(s.Shape(text, false))
		if len(shape) > MaxShape || utf8.ValidString(text) && !utf8.ValidString(shape) {
			t.Errorf("shape of %q is too long or splits a character: %q", text, shape)
		}
		s.Shape(value, true)
		if again := string(s.Shape(text, false)); again != shape {
			t.Errorf("shape of %q is %q, and %q after another statement", text, shape, again)
		}
		escaped := strings.NewReplacer(`\`, `\\`, `'`, `''`).Replace(value[:min(len(value), 1000)])
		if got := shapeOf("DO '" + escaped + "' + 1"); got != "do ? + ?" {
			t.Errorf("the string %q shows in the shape %q", value, got)
		}
	})
}
