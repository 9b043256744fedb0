package analyze_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/report/record"
)

// The counts are what mariadb-binlog and mysqlbinlog printed with --verbose as they fetched these logs.
// The latter cannot print a GEOMETRY, so the 3 before the 900 is the rows that were inserted.
func TestRowsOfEveryColumnType(t *testing.T) {
	for name, want := range map[string]struct {
		events int
		rows   []int64 // of each statement
	}{
		"mysql-binlog-types.pcap.zst": {195, []int64{7, 5, 3, 3, 7, 5, 5, 3, 7, 5, 3, 3, 7, 5, 3, 3, 7, 5, 5, 3, 900, 1, 2, 1, 1, 1, 1, 3, 6, 2}},
		"mysql9-binlog-types.pcap.zst": {287,
			[]int64{7, 5, 5, 4, 3, 7, 5, 6, 3, 3, 7, 5, 5, 5, 3, 7, 5, 6, 5, 3, 7, 5, 5, 4, 3, 3, 900, 1, 2, 1, 1, 1, 1, 3, 2, 4}},
	} {
		var events int
		var rows []int64
		analyzetest.Must(t, analyze.Run(t.Context(), []input.Input{{Path: analyzetest.Recorded(name)}}, analyze.Options{}, analyze.Sink{
			Finding: func(f *record.Finding) error { return fmt.Errorf("%s: %s", name, f.Detail) },
			Event: func(e *record.Event) error {
				switch events++; {
				case e.Note != "", strings.Contains(e.Query, "lab-secret"):
					t.Errorf("%s: %+v", name, e)
				case e.Kind == "table_map":
					rows = append(rows, 0)
				case e.Rows != nil:
					rows[len(rows)-1] += *e.Rows
				}
				return nil
			},
		}))
		if events != want.events || !slices.Equal(rows, want.rows) {
			t.Errorf("%s: got %d events, and rows %v", name, events, rows)
		}
	}
}
