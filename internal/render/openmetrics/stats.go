package openmetrics

import (
	"bufio"
	"slices"

	"github.com/pcapframes/pcapframes/report/record"
)

// Stats writes the counts and latencies of groups, labelled by what they were grouped by.
func Stats(out *bufio.Writer, g *record.Grouping) {
	d := &document{out: out, interval: g.Interval}
	write := func(f *family, amounts func(*record.Period) []int64) {
		for i := range g.Groups {
			group := &g.Groups[i]
			values := group.Values
			if group.Other {
				values = nil
			}
			s := f.with(values...)
			for _, p := range group.Periods {
				f.add(s, p.Start, amounts(&p)...)
				if p.Start.After(d.last) {
					d.last = p.Start
				}
			}
		}
		f.write()
	}
	write(d.counter("exchanges", "Requests, whatever came of them.", g.By...),
		func(p *record.Period) []int64 { return []int64{p.Count} })
	write(d.counter("exchange_errors", "Requests that were answered with an error.", g.By...),
		func(p *record.Period) []int64 { return []int64{p.Errors} })
	write(d.counter("exchange_rows", "Rows returned.", g.By...),
		func(p *record.Period) []int64 { return []int64{p.Rows} })
	write(d.histogram("exchange_duration_seconds", "From the last byte of a request to the last of its reply.", g.BoundsUS, g.By...),
		func(p *record.Period) []int64 { return append(slices.Clip(p.Within), p.Timed, p.Timed, p.TotalUS) })
	d.close("stats", g.Partial)
}
