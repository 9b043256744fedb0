package table

import (
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/internal/render/encode"
)

// uncut are the fields that hold a word of ours, which is typed back in.
var uncut = []string{"rule", "kind", "severity", "status", "protocol", "from"}

// Select replaces the columns by one for each of these fields, before the first row.
func (l *Listing[R]) Select(names []string) {
	fields := encode.Select[R](names)
	view := View[R]{file: l.view.file}
	for _, f := range fields {
		c := column{Header: strings.ToUpper(strings.TrimSuffix(f.Name, "_us"))}
		switch kind := f.Type.Kind(); {
		case slices.Contains(uncut, f.Name):
		case kind == reflect.String || kind == reflect.Slice:
			c.Wants = 10
		case f.Type == reflect.TypeFor[time.Time]():
			c.Header += " (UTC)"
			if view.time == nil {
				view.time = func(r *R) time.Time { return f.Time(r) }
			}
		default:
			c.Right = kind != reflect.Struct && kind != reflect.Bool
		}
		view.columns = append(view.columns, c)
	}
	view.row = func(cells []cell, r *R) []cell {
		for _, f := range fields {
			cells = append(cells, cellOf(f, r))
		}
		return cells
	}
	l.view, l.table = view, l.printer.Table(view.columns...)
	l.ByFile = l.ByFile && !slices.Contains(names, "file")
}

func cellOf[R any](f encode.Field[R], r *R) cell {
	switch value, applies := f.In(r); {
	case !applies:
		return cell{}
	case f.Type == reflect.TypeFor[time.Time]():
		return clock(f.Time(r))
	case strings.HasSuffix(f.Name, "_us"):
		return latency(new(value.Int()))
	default:
		return cell{Text: encode.Text(value)}
	}
}

// Bare is a view without columns, for [Listing.Select].
func Bare[R any](file func(*R) string) View[R] { return View[R]{file: file} }
