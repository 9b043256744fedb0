package encode_test

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"slices"
	"testing"

	"github.com/pcapframes/pcapframes/internal/render/encode"
	"github.com/pcapframes/pcapframes/internal/render/reporttest"
	"github.com/pcapframes/pcapframes/report/record"
)

func TestCSVCellsStayText(t *testing.T) {
	for query, want := range map[string]string{
		"-1.5": "-1.5", "-1e-3": "-1e-3", "-1-1": "'-1-1", "-1e+": "'-1e+", "=1+1": "'=1+1", "+1": "'+1", "-- note": "'-- note", "@a": "'@a", "  =1": "'  =1", "＝1": "'＝1",
		"\t=1": `\t=1`, `SELECT "a", 1`: `SELECT "a", 1`, "": "",
	} {
		e := &record.Exchange{Place: reporttest.MySQLPair, Query: query, Parameters: []string{"-1", "'x'"}, DurationUS: new(int64(5))}
		var out bytes.Buffer
		listing := encode.NewCSVListing[record.Exchange](bufio.NewWriter(&out), "exchange")
		if err := errors.Join(listing.Add(e), listing.Close(false)); err != nil {
			t.Fatal(err)
		}
		rows, err := csv.NewReader(&out).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		for name, want := range map[string]string{"query": want, "parameters": `["-1","'x'"]`, "duration_us": "5", "rows": "", "client": "10.0.0.1:50000"} {
			if got := rows[1][slices.Index(rows[0], name)]; got != want {
				t.Errorf("%s: got %q, want %q", name, got, want)
			}
		}
	}
}
