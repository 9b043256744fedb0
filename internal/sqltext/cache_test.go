package sqltext

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestBlankValues(t *testing.T) {
	for text, want := range map[string]string{
		"SELECT c FROM t2 WHERE id=4711 AND s='it''s' LIMIT 20":   "SELECT c FROM t2 WHERE id=1 AND s='''' LIMIT 1",
		"SELECT `a 12 'b'`, 2024_orders.12, @12, 1.25, 0x12, -12": "SELECT `a 12 'b'`, 2024_orders.12, @12, 1.25, 0x12, -1",
		"DO 12 /*!50000 + 12 */ + 'a'":                            "DO 1 /*!50000 + 12 */ + 'a'",
		`DO 'a', 'b\' 12', 12`:                                    `DO '', 'b\' 12', 12`,
		"DO 12, 'open 12":                                         "DO 1, 'open 12",
	} {
		if got := string(blankValues(nil, text)); got != want {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
}

func checkBlanking(t interface{ Fatalf(string, ...any) }, text string) {
	blanked := string(blankValues(nil, text))
	if got, want := shapeOf(blanked), shapeOf(text); got != want && len(text) <= maxCachedText {
		t.Fatalf("%q has the shape %q, but %q has %q", text, want, blanked, got)
	}
}

func TestBlankingKeepsTheShape(t *testing.T) {
	parts := append(strings.Fields("0 7 50000 0x 0b e e+ x N _a a in values ( ) , . @ $ é ' ' ` \" \\ \\N # - / * /*! */ ; ?"), " ", " ", "\n")
	statements := rapid.SliceOfN(rapid.SliceOfN(rapid.SampledFrom(parts), 1, 12), 200, 200)
	rapid.Check(t, func(t *rapid.T) {
		for _, statement := range statements.Draw(t, "statements") {
			checkBlanking(t, strings.Join(statement, ""))
		}
	})
}

func FuzzBlankValues(f *testing.F) {
	for _, statements := range shapes {
		for _, statement := range statements {
			f.Add(statement)
		}
	}
	f.Fuzz(func(t *testing.T, text string) { checkBlanking(t, text) })
}

func TestShapeCacheAgreesWithShaper(t *testing.T) {
	var cache ShapeCache
	check := func(protocol, command, query string) {
		t.Helper()
		if got, want := cache.Request(protocol, command, query), new(Shaper).Request(protocol, command, query); got != want {
			t.Errorf("%s %s %q: got %q, want %q", protocol, command, query, got, want)
		}
	}
	for _, statements := range shapes {
		for _, statement := range append(statements, "", "-- 1") {
			check("mysql", "COM_QUERY", statement)
			check("mysql", "COM_STMT_EXECUTE", statement)
			check("mysql", "COM_STMT_PREPARE", statement)
			check("zabbix", "COM_QUERY", statement)
		}
	}
	for i := range 10_000 {
		if check("mysql", "COM_QUERY", fmt.Sprintf("SELECT c%d FROM t", i)); len(cache.shapes) > maxCacheBytes/cacheEntryBytes {
			t.Fatalf("the cache holds %d shapes", len(cache.shapes))
		}
	}
}
