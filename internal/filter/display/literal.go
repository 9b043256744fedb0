package display

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// mismatch explains a value of another type than its field's.
func (c *comparison) mismatch(t token, wanted string) {
	c.fail(t, fmt.Sprintf("%s is compared with %s", c.name.text, wanted))
}

func (c *comparison) word(t token, values []string) literal[string] {
	if len(values) > 0 && !slices.Contains(values, t.text) {
		problem := fmt.Sprintf("%s is never %q; ", c.name.text, t.text)
		if guess := spell.Closest(t.text, values); guess != "" {
			c.fail(t, problem+"did you mean "+guess+"?")
		}
		c.fail(t, problem+"it is one of "+strings.Join(values, ", "))
	}
	return func(text string) int { return strings.Compare(text, t.text) }
}

func (c *comparison) boolean(t token) literal[bool] {
	want, err := strconv.ParseBool(t.text)
	if err != nil {
		c.mismatch(t, "true or false")
	} else if c.kind >= less && c.kind <= atLeast {
		c.fail(c.operator, "true and false have no order; use == or !=")
	}
	return func(b bool) int {
		if b == want {
			return 0
		}
		return 1
	}
}

// sized is a number with a unit of 1024, or of one of its powers.
var sized = regexp.MustCompile(`^(-?\d+(?:\.\d+)?)(?:([kmgt])(?:i?b)?|b)?$`)

func (c *comparison) number(t token) literal[int64] {
	text, base := strings.ToLower(t.text), 10
	if digits, hex := strings.CutPrefix(text, "0x"); hex {
		text, base = digits, 16
	}
	if n, err := strconv.ParseInt(text, base, 64); err == nil {
		return func(v int64) int { return cmp.Compare(v, n) }
	}
	n, ok := parseSize(t.text)
	if !ok {
		c.mismatch(t, "a number, such as 100 or 16M")
	}
	return func(v int64) int { return field.NumberOf(float64(v)).Compare(n) }
}

// parseSize reads a decimal number, which may have a unit.
func parseSize(text string) (field.Number, bool) {
	parts := sized.FindStringSubmatch(strings.ToLower(text))
	if n, plain := field.ParseNumber(text); plain || parts == nil {
		return n, plain
	}
	n, _ := strconv.ParseFloat(parts[1], 64)
	if parts[2] != "" {
		n = math.Ldexp(n, 10*(1+strings.Index("kmgt", parts[2])))
	}
	return field.NumberOf(n), true
}

func (c *comparison) duration(t token) literal[int64] {
	if d, err := time.ParseDuration(strings.ToLower(t.text)); err == nil {
		us := float64(d) / float64(time.Microsecond)
		return func(v int64) int { return cmp.Compare(float64(v), us) }
	}
	// Wireshark would take a bare number for seconds, so only a name that says otherwise may have one.
	if _, err := strconv.ParseInt(t.text, 10, 64); err != nil || !strings.HasSuffix(strings.ToLower(c.name.text), "_us") {
		c.mismatch(t, "a duration with its unit, such as 500us, 200ms or 1.5s")
	}
	return c.number(t)
}

func (c *comparison) moment(t token) literal[time.Time] {
	m, err := filter.ParseMoment(t.text)
	if err != nil {
		c.fail(t, err.Error())
	}
	return m.Compare
}

func (c *comparison) address(t token) literal[netip.AddrPort] {
	both, err := netip.ParseAddrPort(t.text)
	network := netip.PrefixFrom(both.Addr().Unmap(), both.Addr().Unmap().BitLen())
	if err != nil {
		network, err = filter.ParseHost(t.text)
	}
	switch name := strings.ToLower(c.name.text); {
	case err != nil:
		c.mismatch(t, "an address, such as 10.0.0.7, 10.0.0.7:3306 or 10.0.0.0/24")
	case name == "ip.addr" && !network.Addr().Is4():
		c.fail(t, "this is an IPv6 address; use ipv6.addr")
	case name == "ipv6.addr" && network.Addr().Is4():
		c.fail(t, "this is an IPv4 address; use ip.addr")
	}
	return func(a netip.AddrPort) int {
		switch addr := a.Addr().Unmap(); {
		case !network.Contains(addr):
			return addr.Compare(network.Addr())
		case both.IsValid():
			return cmp.Compare(a.Port(), both.Port())
		}
		return 0
	}
}
