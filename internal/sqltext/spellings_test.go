package sqltext

import (
	"math/rand/v2"
	"strings"
	"testing"
)

// spellings have $ for a secret, % for a string that is none, and a space wherever blanks may stand.
var spellings = []string{
	"CREATE USER % IDENTIFIED BY $ , % IDENTIFIED WITH % AS $ COMMENT %",
	"ALTER USER % IDENTIFIED BY $ REPLACE $ RETAIN CURRENT PASSWORD",
	"ALTER USER % IDENTIFIED BY RANDOM PASSWORD REPLACE $",
	"GRANT ALL ON a.* TO % IDENTIFIED VIA ed25519 USING PASSWORD ( $ ) OR pam USING $",
	"SET PASSWORD FOR % @ % = $ REPLACE $",
	"SET PASSWORD = PASSWORD ( $ )",
	"SET PASSWORD TO RANDOM REPLACE $",
	"SET @a = % , @db_password := $ , @b = %",
	"CHANGE MASTER TO MASTER_HOST = % , MASTER_PASSWORD = $ , MASTER_USER = %",
	"CLONE INSTANCE FROM % @ % : 3306 IDENTIFIED BY $",
	"CREATE SERVER s FOREIGN DATA WRAPPER mysql OPTIONS ( USER % , PASSWORD $ , HOST % )",
	"SELECT % FROM u WHERE `password` NOT LIKE $ AND a = %",
	"SELECT % FROM u WHERE password <=> BINARY $ OR a = %",
	"SELECT % FROM u WHERE password COLLATE utf8mb4_bin IN ( $ , $ ) ORDER BY %",
	"SELECT % FROM u WHERE a = % AND $ = u . passwd",
	"SELECT % FROM u WHERE SHA1 ( $ ) <> LOWER ( pwd ) AND a = %",
	"SELECT % FROM u WHERE UPPER ( password ) = UPPER ( MD5 ( $ ) ) AND a = %",
	"SELECT STRCMP ( password , $ ) , STRCMP ( $ , password ) , %",
	"SELECT % FROM u WHERE ( a , password ) IN ( ( % , $ ) , ( % , $ ) )",
	"SELECT HEX ( AES_ENCRYPT ( % , $ ) ) , DECODE ( % , $ ) , %",
	"UPDATE u SET a = % , password = CASE id WHEN 1 THEN $ ELSE $ END WHERE b = %",
	"INSERT INTO u ( a , password , b ) VALUES ( % , SHA2 ( $ , 256 ) , % ) , ( % , $ , % )",
	"INSERT INTO u ( a , password , b ) SELECT % , $ , % FROM t",
	"DO % ; ALTER USER a IDENTIFIED BY $ ; SELECT 1 AS %",
}

// speller writes what a server in its mode accepts.
type speller struct {
	*rand.Rand
	mode Mode
}

func (s speller) pick(choices ...string) string { return choices[s.IntN(len(choices))] }

// literal spells a string with word at both ends, and what might confuse a lexer around and between.
func (s speller) literal(word string) string {
	quote := "'"
	if !s.mode.ANSIQuotes {
		quote = s.pick("'", `"`)
	}
	noise := []string{"", " ", quote + quote, "`", "#", "-- ", "/*", ";", ")", ",", `\\`, `\` + quote}
	if s.mode.NoBackslashEscapes {
		noise[len(noise)-1] = `\`
	}
	if s.mode.Pairs != NoPairs {
		noise = append(noise, "\x95\\", "\x95\\", "\x95`")
	}
	return s.pick("", "", "_binary") + quote + word + s.pick(noise...) + word + s.pick(noise...) + quote
}

func (s speller) spell(spelling string) string {
	var b strings.Builder
	for part := range strings.FieldsSeq(spelling) {
		switch part {
		case "$":
			part = s.literal("hunter2")
		case "%":
			part = s.literal("plain")
		default:
			part = s.pick(part, strings.ToLower(part), "/*!50700 "+part+" */")
		}
		b.WriteString(part + s.pick(" ", " ", "\t\r\n", "/**/", " /* it's */ ", " -- it's \"new\n", " # `a\n"))
	}
	return b.String()
}

func TestEverySpellingIsMasked(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 10_000 {
		s := speller{random, Mode{NoBackslashEscapes: random.IntN(2) == 0, ANSIQuotes: random.IntN(2) == 0, Pairs: Pairs(random.IntN(3))}}
		sql := s.spell(s.pick(spellings...))
		check := func(how, text string, found Secrets) string {
			got := masked(text, found)
			if strings.Contains(got, "hunter2") {
				t.Fatalf("%+v, %s:\n%q\n%q", s.mode, how, text, got)
			}
			return got
		}
		if got := check("known", sql, FindSecrets([]byte(sql), s.mode)); strings.Count(got, "plain") != strings.Count(sql, "plain") {
			t.Fatalf("%+v: too much is masked:\n%q\n%q", s.mode, sql, got)
		}
		check("unsure", sql, FindSecrets([]byte(sql), Mode{Unsure: true}))
		check("in a row", sql, FindQuotedSecrets([]byte(sql)))
		if s.mode.Pairs == NoPairs {
			escaped := strings.ReplaceAll(sql, "'", "''")
			if !s.mode.NoBackslashEscapes {
				escaped = strings.NewReplacer(`\`, `\\`, "'", s.pick("''", `\'`), "\n", `\n`).Replace(sql)
			}
			prepare := "PREPARE s FROM '" + escaped + "'"
			check("prepared", prepare, FindSecrets([]byte(prepare), s.mode))
		}
	}
}
