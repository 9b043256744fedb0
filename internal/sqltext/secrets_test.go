package sqltext

import "testing"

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
