package display

import (
	"slices"
	"strings"
)

// Complete returns where the last word of an unfinished expression begins, and
// what that word may become: a name, or after an operator one of a field's few values.
func Complete(expression string, names []Name) (start int, candidates []Name) {
	var tokens []token
	l := lexer{text: expression}
	for t := l.next(); t.kind != end; t = l.next() {
		tokens = append(tokens, t)
	}
	start = len(expression)
	if l.err != nil { // inside quotes
		return start, nil
	}
	if n := len(tokens) - 1; n >= 0 && tokens[n].kind == word && tokens[n].end == start {
		start, tokens = tokens[n].start, tokens[:n]
	}
	// What is left is the comparison that the word belongs to.
	for i, t := range slices.Backward(tokens) {
		if t.is("&&", "||", "and", "or", "(", "!") || t.is("not") && (i+1 == len(tokens) || !tokens[i+1].is("in")) {
			tokens = tokens[i+1:]
			break
		}
	}
	if len(tokens) > 0 {
		names = valuesAfter(tokens, names)
	}
	for _, n := range names {
		if strings.HasPrefix(n.Name, expression[start:]) {
			candidates = append(candidates, n)
		}
	}
	return start, candidates
}

func valuesAfter(comparison []token, names []Name) (values []Name) {
	has := func(sign string) bool {
		return slices.ContainsFunc(comparison, func(t token) bool { return t.is(sign) })
	}
	i := slices.IndexFunc(names, func(n Name) bool { return comparison[0].is(n.Name) })
	if due := len(comparison) == 2 && comparison[1].is("==", "!=", "eq", "ne") || has("{") && !has("}"); !due || i < 0 {
		return nil
	}
	for _, value := range names[i].Values {
		values = append(values, Name{Name: value})
	}
	return values
}
