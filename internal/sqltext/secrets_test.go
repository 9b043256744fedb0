package sqltext

import (
	"strings"
	"testing"
)

func masked(text string, found Secrets) string { return string(found.Replace([]byte(text), "***")) }

func TestFindSecrets(t *testing.T) {
	tests := []struct{ sql, want string }{
		{`CREATE USER a IDENTIFIED BY 'x', b IDENTIFIED BY "y"`, `CREATE USER a IDENTIFIED BY '***', b IDENTIFIED BY '***'`},
		{`alter user a identified/**/by'it''s \' x' replace 'old' ACCOUNT LOCK`, `alter user a identified/**/by'***' replace '***' ACCOUNT LOCK`},
		{`CREATE USER a IDENTIFIED WITH 'plugin' AS 0x2441 REQUIRE ISSUER 'ca'`, `CREATE USER a IDENTIFIED WITH 'plugin' AS '***' REQUIRE ISSUER 'ca'`},
		{`CREATE USER a IDENTIFIED VIA ed25519 USING PASSWORD('x')`, `CREATE USER a IDENTIFIED VIA ed25519 USING PASSWORD('***')`},
		{`GRANT ALL ON *.* TO a IDENTIFIED BY PASSWORD '*AB'`, `GRANT ALL ON *.* TO a IDENTIFIED BY PASSWORD '***'`},
		{`CREATE USER a IDENTIFIED BY unquoted-x`, `CREATE USER a IDENTIFIED BY '***'`},
		{`CREATE USER a IDENTIFIED BY _utf8'x`, `CREATE USER a IDENTIFIED BY '***'`},
		{`PREPARE s FROM 'CREATE USER a IDENTIFIED BY ''x y'''`, `PREPARE s FROM 'CREATE USER a IDENTIFIED BY '***''`},
		{`PREPARE s FROM 'CREATE USER a IDENTIFIED BY \'x y\''`, `PREPARE s FROM 'CREATE USER a IDENTIFIED BY '***''`},
		{`SET PASSWORD FOR 'a'@'h' = OLD_PASSWORD('x')`, `SET PASSWORD FOR 'a'@'h' = OLD_PASSWORD('***')`},
		{`CHANGE MASTER TO MASTER_PASSWORD='x', MASTER_HOST='h'`, `CHANGE MASTER TO MASTER_PASSWORD='***', MASTER_HOST='h'`},
		{`CREATE SERVER s OPTIONS (PASSWORD 'x', HOST 'h')`, `CREATE SERVER s OPTIONS (PASSWORD '***', HOST 'h')`},
		{"SELECT 1 FROM t WHERE `password` = 'x' AND name = 'n'", "SELECT 1 FROM t WHERE `password` = '***' AND name = 'n'"},
		{"CREATE USER u IDENTIFIED -- it's new\n BY # too\n 'x' 'y'", "CREATE USER u IDENTIFIED -- it's new\n BY # too\n '***' '***'"},
		{`SET PASSWORD FOR u TO RANDOM REPLACE 'x'`, `SET PASSWORD FOR u TO RANDOM REPLACE '***'`},
		{`UPDATE u SET pwd = SHA2(CONCAT(salt, 'x'), 256), name = 'n'`, `UPDATE u SET pwd = SHA2(CONCAT(salt, '***'), 256), name = 'n'`},
		{`SELECT 1 FROM u WHERE a = 'n' AND MD5('x') = u.password OR b = 'm'`, `SELECT 1 FROM u WHERE a = 'n' AND MD5('***') = u.password OR b = 'm'`},
		{`INSERT u (name, password, at) VALUES ('a', MD5('x'), 'b'), (f('c', 'd'), 1234, 'e')`, `INSERT u (name, password, at) VALUES ('a', MD5('***'), 'b'), (f('c', 'd'), '***', 'e')`},
		{`UPDATE u SET j = JSON_SET(j, '$.db.password', MD5('x'), '$.name', 'n')`, `UPDATE u SET j = JSON_SET(j, '$.db.password', MD5('***'), '$.name', 'n')`},
		{`SELECT json_object('name', 'n', 'pwd', 'x', "password", 'y')`, `SELECT json_object('name', 'n', 'pwd', '***', "password", '***')`},
		{`DO j->>'$.password' = 'x' AND JSON_UNQUOTE(JSON_EXTRACT(j, '$."pwd"')) = 'y'`, `DO j->>'$.password' = '***' AND JSON_UNQUOTE(JSON_EXTRACT(j, '$."pwd"')) = '***'`},
		{sql: `SELECT j->>'$.password', 'a', FIELD(kind, 'password', 'token')`},
		{`SELECT AES_DECRYPT(f('a', 'b'), UNHEX('x'), 'iv')`, `SELECT AES_DECRYPT(f('a', 'b'), UNHEX('***'), 'iv')`},
		{`CREATE TABLE f CONNECTION='mysql://app:p@s''s@db:3306/a/t'`, `CREATE TABLE f CONNECTION='mysql://app:***@db:3306/a/t'`},
		{`CREATE TABLE f CONNECTION='DSN=a;PWD=x;UID=b'`, `CREATE TABLE f CONNECTION='DSN=a;PWD=***;UID=b'`},
		{`CREATE TABLE f COMMENT='wrapper "mysql", password "x", port "1"'`, `CREATE TABLE f COMMENT='wrapper "mysql", password '***', port "1"'`},
		{`DO 1 /* was: SET PASSWORD = 'x' */`, `DO 1 /* was: SET PASSWORD = '***' */`},
		{`INSERT INTO mysql.servers VALUES ('s', 'x', 1); SELECT 'a'`, `INSERT INTO mysql.servers VALUES ('***', '***', 1); SELECT 'a'`},
		{"REPLACE `mysql`.`user` VALUE ('h', 'x')", "REPLACE `mysql`.`user` VALUE ('***', '***')"},
		{"INSERT INTO `user` VALUES ('mysql_native_password', '*AB')", "INSERT INTO `user` VALUES ('***', '***')"},
		{sql: `INSERT INTO user VALUES ('ann', 'https://example.com'); INSERT INTO mysql.db VALUES ('h')`},
		{sql: `SELECT DECODE(a, 'b', 'c', 'd'), 'https://example.com:8080/@ann', 'http://example.com/a:b@c'`},
		{sql: `UPDATE u SET has_password = 1, password_changed = '2024-01-01', password = NULL WHERE name = 'O\'Brien'`},
		{sql: `SELECT a, password AS 'p', 'b' FROM u WHERE LENGTH(password) > 1000 AND password IS NULL AND c = 'd'`},
		{sql: `CREATE TABLE u (password VARCHAR(2000) COMMENT 'the password', b ENUM('c'))`},
		{sql: `CREATE USER a IDENTIFIED BY RANDOM PASSWORD; SELECT 1 AS 'one'`},
		{sql: `SELECT password, 'password', 'a password ', 'identified by', 'x' FROM t WHERE password = other`},
		{sql: `INSERT INTO notes VALUES ('identified by the user')`},
	}
	for _, test := range tests {
		if test.want == "" {
			test.want = test.sql
		}
		if got := masked(test.sql, FindSecrets([]byte(test.sql), Mode{})); got != test.want {
			t.Errorf("got  %s\nwant %s", got, test.want)
		}
	}
}

func TestPlaceholderForPassword(t *testing.T) {
	for sql, want := range map[string]bool{
		"ALTER USER a IDENTIFIED BY ?":                     true,
		"UPDATE t SET password = ? WHERE id = ?":           true,
		"SELECT password FROM t WHERE id = ?":              false,
		"UPDATE t SET password = other WHERE id = ? OR ? ": false,
	} {
		if got := FindSecrets([]byte(sql), Mode{}).Placeholders != 0; got != want {
			t.Errorf("%s: got %v, want %v", sql, got, want)
		}
	}
}

func TestFindErrorSecrets(t *testing.T) {
	for _, test := range []struct {
		message     string
		aboutSecret bool
		want        string
	}{
		{"syntax near 'BY 'x'' at line 1", true, "syntax near '***' at line 1"},
		{"syntax near 'BY 'x", true, "syntax near '***'"},
		{"syntax near 'BY 'x'' at line 1", false, "syntax near 'BY 'x'' at line 1"},
		{"failed: SET PASSWORD = 'x'", false, "failed: SET PASSWORD = '***'"},
	} {
		if got := masked(test.message, FindErrorSecrets([]byte(test.message), test.aboutSecret)); got != test.want {
			t.Errorf("got  %s\nwant %s", got, test.want)
		}
	}
}

func TestOnlySecretPlaceholdersCount(t *testing.T) {
	if got := FindSecrets([]byte("INSERT u (a, password) VALUES (?, ?), ('?', ?), (?, 1)"), Mode{}).Placeholders; got != 0b0110 {
		t.Errorf("got %04b", got)
	}
}

func TestModes(t *testing.T) {
	for _, test := range []struct {
		mode      Mode
		sql, want string
	}{
		{Mode{NoBackslashEscapes: true}, `SET pwd = 'x\', a = 'b\', passwd = 'y'`, `SET pwd = '***', a = 'b\', passwd = '***'`},
		{Mode{ANSIQuotes: true}, `SET "a\" = 'b', "pwd" = 'x', pwd = "c"`, `SET "a\" = 'b', "pwd" = '***', pwd = "c"`},
		{Mode{Pairs: ShiftJIS}, "SET pwd = '\x95\\', a = '\xb1\\'', pwd = 'y'", "SET pwd = '***', a = '\xb1\\'', pwd = '***'"},
		{Mode{Pairs: GBK}, "SET pwd = '\xb1\\', a = 'b'", "SET pwd = '***', a = 'b'"},
	} {
		if got := masked(test.sql, FindSecrets([]byte(test.sql), test.mode)); got != test.want {
			t.Errorf("got  %q\nwant %q", got, test.want)
		}
	}
}

func TestReadSettings(t *testing.T) {
	for sql, want := range map[string]Settings{
		"/*!40101 SET NAMES 'SJIS' COLLATE sjis_bin */":               {Client: "sjis", Results: "sjis"},
		"DO 1; set character set gbk, sql_mode = ''":                  {Client: "gbk", Results: "gbk", SQLMode: true},
		"SET @@session.character_set_results = NULL":                  {Results: "null"},
		"SET GLOBAL character_set_client = big5, @@global.sql_mode=1": {},
		"/* a */ UPDATE t SET names = 'gbk'":                          {},
		"SELECT '; SET NAMES gbk'":                                    {},
	} {
		if got := ReadSettings([]byte(sql), Mode{}); got != want {
			t.Errorf("%s: got %+v, want %+v", sql, got, want)
		}
	}
}

func FuzzSecrets(f *testing.F) {
	for _, spelling := range spellings {
		f.Add(strings.ReplaceAll(spelling, "$", "'x'"))
	}
	f.Fuzz(func(t *testing.T, sql string) {
		text := []byte(sql)
		ReadSettings(text, Mode{})
		for _, found := range []Secrets{FindSecrets(text, Mode{Unsure: true}), FindErrorSecrets(text, true)} {
			at := 0
			for _, r := range found.Literals {
				if r.Start < at || r.End < r.Start || r.End > len(text) {
					t.Fatalf("ranges %v", found.Literals)
				}
				at = r.End
			}
		}
	})
}

func BenchmarkFindSecrets(b *testing.B) {
	for name, sql := range map[string]string{
		"ordinary": "SELECT o.id, o.price, p.description FROM orders o JOIN products p ON p.id = o.product WHERE o.state = 'paid' LIMIT 10",
		"password": "SELECT u.id, u.name, u.password FROM users u JOIN teams t ON t.id = u.team WHERE u.name = 'ann' AND u.password = 'x'",
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for text := []byte(sql); b.Loop(); {
				FindSecrets(text, Mode{})
			}
		})
	}
}
