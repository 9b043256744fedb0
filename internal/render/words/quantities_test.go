package words

import (
	"testing"
)

func TestQuantities(t *testing.T) {
	for _, test := range [][2]string{
		{ByteSize(1023), "1023 B"}, {ByteSize(1<<20 - 1), "1.00 MiB"}, {ByteSize(1<<63 - 1), "8.00 EiB"},
		{Duration(999), "999 µs"}, {Duration(9999), "10.0 ms"}, {Duration(999_999), "1.00 s"}, {Duration(125e6), "2m05s"}, {Duration(12e9), "3h20m"},
		{Percent(1, 1000), "under 1%"}, {Percent(5, 5), "100%"},
	} {
		if test[0] != test[1] {
			t.Errorf("got %q, want %q", test[0], test[1])
		}
	}
}
