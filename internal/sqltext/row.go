package sqltext

import (
	"slices"
	"strings"
)

// A Key is a column, and the values that a statement confines it to.
type Key struct {
	Column string   // in lower case, without its table
	Values []string // without quotes, so that 7 and '7' are one
}

// ReadKeys returns what picks the rows of a statement: the "column = value" and
// "column IN (values)" that its WHERE joins by AND, or the first column of an
// INSERT. parameters are those of an execute, as literals. It returns nothing
// where the text does not tell.
func ReadKeys(text string, parameters []string) (keys []Key) {
	c := bind(text, parameters)
	found := false
	for first := 0; first < len(c.tokens); {
		last := c.find(first, len(c.tokens), ";")
		verb := c.verb(first, last)
		switch {
		case c.action(verb, last) < Read:
		case found:
			return nil
		case c.at(verb).isAny("insert", "replace"):
			keys, found = c.insertedKey(verb, last), true
		default:
			where := c.find(verb, last, "where")
			keys, found = c.conditionKeys(where+1, c.find(where, last, "group", "order", "limit", "for", "lock", "returning")), true
		}
		first = last + 1
	}
	return keys
}

// ReadInserted returns the columns that an INSERT names, with those values of its rows that are literals.
func ReadInserted(text string, parameters []string) (columns []Key) {
	c := bind(text, parameters)
	last := c.find(0, len(c.tokens), ";")
	names, rows := c.find(0, last, "("), c.find(0, last, "values", "value")
	if names > rows || rows == last {
		return nil
	}
	for i := names + 1; i < c.tokens[names].closing; i += 2 {
		columns = append(columns, Key{Column: c.at(i).name()})
	}
	for row := rows + 1; c.at(row).is("("); row = c.tokens[row].closing + 2 {
		for i := row + 1; i < c.tokens[row].closing; i++ {
			if t := c.tokens[i]; t.opening == row && t.commas < len(columns) && c.isValue(i) && c.at(i-1).isAny("(", ",") && c.at(i+1).isAny(",", ")") {
				columns[t.commas].Values = append(columns[t.commas].Values, t.value())
			}
		}
		if !c.at(c.tokens[row].closing + 1).is(",") {
			break
		}
	}
	return columns
}

// bind splits a text, and puts parameters in the place of its question marks.
func bind(text string, parameters []string) clauses {
	c := split(text, Mode{}, mostTokens)
	for i := range c.tokens {
		if t := &c.tokens[i]; t.text == "?" && len(parameters) > 0 {
			// In quotes, no parameter can pass for a keyword or a parenthesis.
			if !strings.EqualFold(parameters[0], "null") {
				t.text = "'" + parameters[0] + "'"
			}
			parameters = parameters[1:]
		}
	}
	return c
}

func (c *clauses) conditionKeys(first, last int) (keys []Key) {
	if c.find(first, last, "or", "xor", "||", "union", "case") < last {
		return nil
	}
	for first < last {
		end := c.find(first, last, "and", "&&")
		if c.at(first).is("(") && c.tokens[first].closing == end-1 && !c.at(first+1).is("select") {
			keys = append(keys, c.conditionKeys(first+1, end-1)...)
		} else if key := c.comparison(first, end); len(key.Values) > 0 {
			keys = append(keys, key)
		}
		first = end + 1
	}
	return keys
}

// comparison reads the tokens from i up to last as one key, which has no values if they are none.
func (c *clauses) comparison(i, last int) Key {
	for c.at(i + 1).is(".") {
		i += 2
	}
	key := Key{Column: c.at(i).name()}
	switch operator := c.at(i + 1); {
	case key.Column == "":
	case operator.isAny("=", "<=>") && i+3 == last && c.isValue(i+2):
		key.Values = []string{c.at(i + 2).value()}
	case operator.is("in") && c.at(i+2).is("(") && c.tokens[i+2].closing == last-1:
		for i += 3; i < last; i += 2 {
			if !c.isValue(i) || !c.at(i+1).isAny(",", ")") {
				return Key{}
			}
			key.Values = append(key.Values, c.at(i).value())
		}
	}
	return key
}

// insertedKey takes the first column for the key, as it is by custom.
func (c *clauses) insertedKey(verb, last int) []Key {
	columns, rows := c.find(verb, last, "("), c.find(verb, last, "values", "value")
	if columns > rows || rows == last {
		return nil
	}
	key := Key{Column: c.at(columns + 1).name()}
	for i := rows + 1; c.at(i).is("("); i += 2 {
		if !c.isValue(i+1) || !c.at(i+2).isAny(",", ")") {
			return nil
		}
		key.Values = append(key.Values, c.at(i+1).value())
		if i = c.tokens[i].closing; !c.at(i + 1).is(",") {
			return []Key{key}
		}
	}
	return nil
}

// isValue reports whether token i is a whole literal, or a parameter that is known.
func (c *clauses) isValue(i int) bool {
	t := c.at(i)
	return t.kind == literal && !t.is("?") && !(c.open && i == len(c.tokens)-1)
}

func (t token) value() string { return strings.Trim(t.text, `'"`) }

// Overlap is whether two statements on one table pick the same row.
type Overlap uint8

const (
	OtherRows Overlap = iota
	MaybeSameRow
	SameRow
)

// CompareKeys goes by the columns that both have. Where those disagree among
// themselves, as a row's id and its version may, only one named id decides.
func CompareKeys(a, b []Key) Overlap {
	var same, other int
	for _, x := range a {
		for _, y := range b {
			if x.Column != y.Column {
				continue
			}
			shared := slices.ContainsFunc(x.Values, func(v string) bool { return slices.Contains(y.Values, v) })
			if x.Column == "id" && shared {
				return SameRow
			} else if x.Column == "id" {
				return OtherRows
			}
			if shared {
				same++
			} else {
				other++
			}
		}
	}
	switch {
	case other > 0 && same == 0:
		return OtherRows
	case same > 0 && other == 0 && (len(a) == len(b) || same > 1 && same == min(len(a), len(b))): // a composite key, and perhaps a version
		return SameRow
	}
	return MaybeSameRow
}
