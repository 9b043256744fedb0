package field

import (
	"slices"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/report/record"
)

func TestNumbersSortBySizeAndAheadOfText(t *testing.T) {
	for descending, want := range map[bool]string{false: "-1 9.5 10 2e3 1e 1x", true: "2e3 10 9.5 -1 1x 1e"} {
		texts, order := strings.Fields("10 1x 9.5 -1 1e 2e3"), ValueRecord().Find("value").Order(descending)
		slices.SortFunc(texts, func(a, b string) int { return order(&record.Value{Value: &a}, &record.Value{Value: &b}) })
		if got := strings.Join(texts, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
