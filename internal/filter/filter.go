// Package filter decides which connections and records the user asked for.
// docs/filters.md states what each condition means.
package filter

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/report/record"
)

// MatchedText is how much of a field [Filter.Match] sees, however little of it is shown.
const MatchedText = 64 << 10

// Filter is a set of conditions that must all hold. A list holds if any of its
// entries does. The zero Filter selects everything.
type Filter struct {
	// These select whole connections.
	Streams   []int64
	Protocols []string
	Hosts     []netip.Prefix
	Ports     []uint16

	// These select records.
	Since, Until Moment
	Match        *regexp.Regexp
	Errors       bool
	SlowerThan   time.Duration

	// These select findings, by the patterns of [MatchesRule].
	Rules, Ignore []string

	// Finding, if set, is a further condition, before findings are counted. It is called from any goroutine.
	Finding func(*record.Finding) bool
	// Incident, if set, is a further condition for [Incidents].
	Incident func(*record.Incident) bool
}

// Endpoints reports whether a connection is selected, as far as its first frame tells.
func (f *Filter) Endpoints(stream int64, a, b netip.AddrPort) bool {
	return allows(f.Streams, stream) &&
		(allows(f.Ports, a.Port()) || allows(f.Ports, b.Port())) &&
		(f.host(a.Addr()) || f.host(b.Addr()))
}

// Protocol reports whether connections of a protocol are selected.
func (f *Filter) Protocol(name string) bool { return allows(f.Protocols, name) }

// Rule reports whether findings of a rule count.
func (f *Filter) Rule(id string) bool {
	matches := func(pattern string) bool { return MatchesRule(pattern, id) }
	return (len(f.Rules) == 0 || slices.ContainsFunc(f.Rules, matches)) && !slices.ContainsFunc(f.Ignore, matches)
}

// MatchesRule reports whether pattern names the rule id. A pattern is an id, a
// prefix followed by '*', or a family such as "mysql".
func MatchesRule(pattern, id string) bool {
	if prefix, ok := strings.CutSuffix(pattern, "*"); ok {
		return strings.HasPrefix(id, prefix)
	}
	family, _, _ := strings.Cut(id, ".")
	return pattern == id || pattern == family
}

// Text reports whether any of a record's fields is matched.
func (f *Filter) Text(fields ...string) bool {
	if f.Match == nil {
		return true
	}
	for _, field := range fields {
		if field != "" && f.Match.MatchString(field) {
			return true
		}
	}
	return false
}

// Slow reports whether a latency is selected. An unknown one is given as 0.
func (f *Filter) Slow(latency time.Duration) bool {
	return f.SlowerThan <= 0 || latency > f.SlowerThan
}

// ParseHost reads an IP address, bare or in brackets, or a CIDR prefix. Names
// are refused: looking one up would need the network.
func ParseHost(text string) (netip.Prefix, error) {
	bare := strings.NewReplacer("[", "", "]", "").Replace(strings.TrimSpace(text))
	if addr, err := netip.ParseAddr(bare); err == nil {
		addr = addr.Unmap()
		return netip.PrefixFrom(addr, addr.BitLen()), nil
	}
	prefix, err := netip.ParsePrefix(bare)
	if err != nil {
		return netip.Prefix{}, fmt.Errorf("%q is not an IP address or a network such as 10.0.0.0/8", text)
	}
	if prefix = prefix.Masked(); prefix.Addr().Is4In6() {
		prefix = netip.PrefixFrom(prefix.Addr().Unmap(), prefix.Bits()-96)
	}
	return prefix, nil
}

func (f *Filter) host(addr netip.Addr) bool {
	return len(f.Hosts) == 0 || slices.ContainsFunc(f.Hosts, func(p netip.Prefix) bool { return p.Contains(addr.Unmap()) })
}

func allows[T comparable](list []T, value T) bool {
	return len(list) == 0 || slices.Contains(list, value)
}
