package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/internal/filter/display"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report"
)

// query is what --filter, --fields, --sort and --top ask of one type of record.
// A command gets them from [addQueryFlags], and writes through [query.into].
type query[R any] struct {
	cmd    *cobra.Command
	record func() *field.Record[R] // built only if a flag needs it

	expressions []string
	filters     []display.Filter[R]
	fields      []string
	orders      []func(a, b *R) int
	sortedBy    []string
	top         int
}

func addQueryFlags[R any](cmd *cobra.Command, record func() *field.Record[R]) *query[R] {
	q := &query[R]{cmd: cmd, record: record}
	addExpressionFlag(cmd, q.addFilter, func() []vocabulary { return []vocabulary{vocabularyOf(record())} })
	q.addRowFlags()
	return q
}

// addGroupQueryFlags is [addQueryFlags] for rows that are made of exchanges. An
// expression is about the exchanges that r reads, unless it only fits the rows.
func addGroupQueryFlags[R any](r *reading, record func() *field.Record[R]) *query[R] {
	rows := &query[R]{cmd: r.cmd, record: record}
	r.exchanges = &query[report.Exchange]{cmd: r.cmd, record: field.ExchangeRecord}
	addExpressionFlag(r.cmd, func(text string) error {
		first, wrong := errors.AsType[*display.Error](r.exchanges.addFilter(text))
		if !wrong {
			return nil
		}
		second, wrong := errors.AsType[*display.Error](rows.addFilter(text))
		switch {
		case !wrong:
			return nil
		case record().Find(first.Unknown) == nil:
			// A slip may be nearer to a name of the rows.
			if guess := spell.Closest(first.Unknown, slices.Concat(field.ExchangeRecord().Names(), record().Names())); first.Unknown != "" && guess != "" && field.ExchangeRecord().Find(guess) == nil {
				return second
			}
			return first
		case field.ExchangeRecord().Find(second.Unknown) != nil:
			second.Problem = fmt.Sprintf("%s is about exchanges, and %s about their groups; give each a --filter of its own", second.Unknown, first.Unknown)
		}
		return second
	}, func() []vocabulary { return []vocabulary{vocabularyOf(field.ExchangeRecord()), vocabularyOf(record())} })
	rows.addRowFlags()
	return rows
}

func addExpressionFlag(cmd *cobra.Command, parse func(string) error, vocabularies func() []vocabulary) {
	flagGroup{cmd, filterFlags}.add(&value{name: "filter", shorthand: "Y", argument: "EXPR", parse: parse, vocabularies: vocabularies,
		usage:    "this holds, as in 'frame > 100 && ip.addr == 10.0.3.0/24'; 'pcapframes fields' has the names",
		complete: func(typed string) []string { return completeExpression(typed, vocabularies()) }})
}

func (q *query[R]) addRowFlags() {
	g := flagGroup{q.cmd, ownFlags}
	g.add(&value{name: "fields", argument: "FIELD,...", list: true, parse: q.addField,
		usage:    "write only these fields, in this order",
		complete: func(typed string) []string { return completeFields(typed, q.record()) }})
	g.add(&value{name: "sort", argument: "FIELD,...", list: true, parse: q.addOrder,
		usage:    "sort by these fields; -FIELD descends",
		complete: func(typed string) []string { return completeFields(typed, q.record()) }})
	g.add(&value{name: "top", argument: "N", parse: into(&q.top, between(1, math.MaxInt)),
		usage: "only the first N, after sorting"})
	q.cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if format := chosenFormat(cmd); len(q.fields) > 0 && !hasColumns(format) {
			return usageError(cmd, "--format %s has fields of its own, so --fields does not apply", format)
		}
		return nil
	}
}

func (q *query[R]) addFilter(text string) error {
	if strings.TrimSpace(text) == "" { // as in Wireshark, and for a script's empty variable
		return nil
	}
	matches, err := display.Compile(text, q.record())
	if err == nil {
		q.expressions, q.filters = append(q.expressions, text), append(q.filters, matches)
	} else if e, ok := errors.AsType[*display.Error](err); ok && e.Unknown != "" && q.record().Find(e.Unknown) == nil {
		e.Problem = withOwners(q.cmd, e.Unknown, e.Problem)
	}
	return err
}

func (q *query[R]) addField(name string) error {
	if name == "type" { // which JSON and CSV always have
		return nil
	}
	f, err := q.find(name)
	if err == nil && !slices.Contains(q.fields, f.Name) {
		q.fields = append(q.fields, f.Name)
	}
	return err
}

func (q *query[R]) addOrder(text string) error {
	name, descending := strings.CutPrefix(strings.TrimPrefix(text, "+"), "-")
	f, err := q.find(name)
	if err != nil {
		return err
	}
	if f.Type == field.Nested {
		return fmt.Errorf("%s is a list of objects, which has no order", name)
	}
	q.orders, q.sortedBy = append(q.orders, f.Order(descending)), append(q.sortedBy, f.Name)
	return nil
}

func (q *query[R]) find(name string) (*field.Field[R], error) {
	record := q.record()
	if f := record.Find(display.Plain(strings.ToLower(name))); f != nil {
		return f, nil
	}
	problem := fmt.Sprintf("%ss have no field %q", record.Name, name)
	if guess := spell.Closest(name, record.Names()); guess != "" {
		problem += "; did you mean " + guess + "?"
	}
	return nil, errors.New(withOwners(q.cmd, name, problem))
}

func (q *query[R]) matches(r *R) bool {
	for _, matches := range q.filters {
		if !matches(r) {
			return false
		}
	}
	return true
}

// readWhole lets the filters see beyond --max-text, which must not change what
// is selected. It returns the function that cuts a record once it has passed.
func (q *query[R]) readWhole(r *reading, cut func(*R, int)) func(*R) {
	shown := r.options.MaxText
	if len(q.filters) == 0 || cut == nil || shown >= filter.MatchedText {
		return func(*R) {}
	}
	r.options.MaxText = filter.MatchedText
	return func(record *R) { cut(record, shown) }
}

func (q *query[R]) sorter() *field.Sorter[R] {
	return &field.Sorter[R]{Record: q.record(), Order: field.Then(q.orders), Top: q.top}
}
