package observe

import "strings"

// UsesTables tells from a shape, without lexing it, whether a statement does an
// application's work. Settings, transaction control and SELECT 1 do not.
func UsesTables(shape string) bool {
	switch verb, rest, _ := strings.Cut(strings.TrimLeft(shape, "( "), " "); verb {
	case "select", "with":
		_, from, ok := strings.Cut(rest, " from ")
		return ok && from != "dual"
	case "insert", "update", "delete", "replace", "call":
		return true
	}
	return false
}
