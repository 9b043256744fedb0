package observe

import (
	"fmt"
	"net/netip"
	"strings"
	"time"
)

const (
	// briefText is how much of a statement or a message a sentence quotes.
	briefText = 120
	// mostNamed is how many things a sentence names before it counts the rest.
	mostNamed = 4
)

// Address spells one, without its port if that is 0.
func Address(a netip.AddrPort) string {
	switch {
	case !a.IsValid():
		return ""
	case a.Port() == 0:
		return a.Addr().String()
	}
	return a.String()
}

// Who names one connection. A user or an id that is not known is left out.
func Who(client netip.AddrPort, stream int64, user string, connectionID uint64) string {
	who := fmt.Sprintf("%s, stream %d", client, stream)
	if user != "" {
		who += ", user " + Brief(user)
	}
	if connectionID != 0 {
		who += fmt.Sprintf(", server connection %d", connectionID)
	}
	return who
}

// Clock spells a time of day in UTC.
func Clock(t time.Time) string { return t.UTC().Format("15:04:05.000") }

// Brief puts wire text on one line, and cuts it to fit a sentence.
func Brief(text string) string {
	text = strings.Join(strings.Fields(text), " ")
	for i := range text {
		if i >= briefText {
			return text[:i] + "…"
		}
	}
	return text
}

// List joins names as a sentence would: "a", "a and b", "a, b, c, d and 3 more".
func List(names []string) string {
	switch n := len(names); {
	case n <= 1:
		return strings.Join(names, "")
	case n <= mostNamed+1:
		return strings.Join(names[:n-1], ", ") + " and " + names[n-1]
	default:
		return fmt.Sprintf("%s and %d more", strings.Join(names[:mostNamed], ", "), n-mostNamed)
	}
}
