package sqltext

import "testing"

func TestFill(t *testing.T) {
	for _, c := range []struct {
		statement  string
		parameters []string
		want       string
	}{
		{"SELECT ?, '?', `?` /* ? */, ?, ?", []string{"-1.5e+20", "NULL"}, "SELECT -1.5e+20, '?', `?` /* ? */, NULL, ?"},
		{"SELECT ?, ?, ?", []string{`'it''s\'`, "x'00ff'", "'***'"}, `SELECT 'it''s\\', x'00ff', '***'`},
		{"SELECT ?, ?", []string{"(long data)", "1; DROP TABLE t"}, "SELECT '(long data)', '1; DROP TABLE t'"},
		{"SELECT a LIMIT?OFFSET?", []string{"1", "2"}, "SELECT a LIMIT 1 OFFSET 2"},
		{"SELECT 1 -- why */ not\nFROM\tt # ?", []string{"1"}, "SELECT 1 /* why * / not */ FROM t /* ? */"},
		{"SELECT /*!40001 ? */ /*+ a\nb */ 2", []string{"1"}, "SELECT /*!40001 1 */ /*+ a b */ 2"},
		{`SELECT _utf8'cut sh\`, nil, "SELECT _utf8'cut sh'"},
	} {
		if got := Fill(c.statement, c.parameters); got != c.want {
			t.Errorf("%q:\n got %q\nwant %q", c.statement, got, c.want)
		}
	}
}
