package elapsed

import (
	"testing"
	"time"
)

func TestBetweenIsSub(t *testing.T) {
	times := []time.Time{{}, time.Unix(0, 0), time.Unix(-1, 5), time.Unix(1.7e9, 999_999_999), time.Unix(1.7e9+1, 1), time.Unix(4.8e9, 0), time.Unix(1e10, 7), time.Unix(1<<62, 0)}
	for _, from := range times {
		for _, to := range times {
			if got, want := Between(from, to), to.Sub(from); got != want {
				t.Errorf("from %v to %v: got %v, want %v", from, to, got, want)
			}
		}
	}
}
