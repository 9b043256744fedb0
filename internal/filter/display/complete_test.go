package display

import (
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/internal/field"
)

func TestComplete(t *testing.T) {
	names := Names(field.ExchangeRecord())
	for typed, want := range map[string]string{
		"dur":                    "duration_us|duration",
		"rows > 1 && !(tcp.p":    "rows > 1 && !(tcp.port",
		"not que":                "not query",
		"status == un":           "status == unanswered|status == unknown",
		"status not in {ok, err": "status not in {ok, error",
		"status in {ok} ":        "",
		"status == ok ":          "",
		"rows > ":                "",
		`query contains "a && r`: "",
	} {
		start, candidates := Complete(typed, names)
		var got []string
		for _, c := range candidates {
			got = append(got, typed[:start]+c.Name)
		}
		if strings.Join(got, "|") != want {
			t.Errorf("%q: got %q, want %q", typed, got, want)
		}
	}
}
