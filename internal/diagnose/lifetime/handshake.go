package lifetime

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

var handshakeKind = &observe.Kind{
	ID: "handshake_failed", Severity: observe.Problem,
	Title: "TLS handshakes failed",
	Shows: "A TLS handshake ends in a fatal alert or a close, as tls.alert and tls.handshake_failed report, or in an encrypted alert. " +
		"Between hosts whose handshakes mostly succeed it takes three. A MySQL client that leaves without an alert may be a health check, and is advice.",
	Names: "Both ends. For a pre-shared key, how far the handshake got says what may be wrong.",
	Hint: "The log of the side that gave up has the reason. Check that it trusts its peer's certificate (the CA, the name and the dates), " +
		"and that it was given one of its own if the peer demands that. MySQL clients report error 2026.",
}

// Handshakes finds TLS that never gets as far as a request.
var Handshakes = observe.Family{Kinds: []*observe.Kind{handshakeKind}, New: func(c *observe.Capture) observe.Observer {
	return &handshakes{c, map[int64]*record.Finding{}, cases[failedHandshake]{capture: c, limit: handshakeLimit}, observe.NewGroups[pair, int](c, pairLimit)}
}}

var (
	handshakeLimit = &observe.Limit{Max: mostKept, What: "failed TLS handshakes"}
	pairLimit      = &observe.Limit{Max: 5 * mostKept, What: "pairs of hosts that speak TLS"}
)

type pair struct {
	client netip.Addr
	server netip.AddrPort
}

type handshakes struct {
	capture   *observe.Capture
	findings  map[int64]*record.Finding // of open connections
	failed    cases[failedHandshake]
	succeeded *observe.Groups[pair, int]
}

// failedHandshake lasts from the connection's opening to the alert or close.
type failedHandshake struct {
	victim
	failure
	detail string
	hello  bool // the client closed while it waited for a ServerHello
}

// failure is what the repeats of one fault share.
type failure struct {
	protocol string
	by       string // a side
	alert    bool
	hint     string
}

func (o *handshakes) Finding(f *record.Finding) {
	if (f.Rule == "tls.handshake_failed" || f.Rule == "tls.alert" && f.Cause == "") && o.findings[*f.Stream] == nil {
		o.findings[*f.Stream] = f
	}
}

func (o *handshakes) Connection(c *record.Connection, f *facts.Connection) {
	finding, turns := o.findings[c.Stream], f.Turns
	delete(o.findings, c.Stream)
	if turns == nil || !isOurs(c.Protocol) || c.Midstream || f.TCP.ForeignReset() {
		return
	}
	h := failedHandshake{victim: victim{client: c.Client, server: c.Server, from: observe.Opening(c)}, failure: failure{protocol: c.Protocol}}
	encrypted := func(by dissect.Side, when string) {
		h.until, h.by, h.alert = o.capture.At(c.Stream, turns.Alert[by]), by.String(), true
		h.detail = fmt.Sprintf("The %s sent an encrypted alert %s.", by, when)
	}
	switch {
	case turns.Answered > 0 || turns.Finished && finding == nil && c.Protocol == zabbix:
		if n := o.succeeded.Get(pair{c.Client.Addr(), c.Server}); n != nil {
			*n++
		}
		return
	case finding != nil:
		h.until, h.by, h.alert = observe.Finding(finding), finding.From, finding.Rule == "tls.alert"
		h.detail, h.hint = finding.Detail, finding.Hint
		h.hello = turns.Last.Hello && closedFirst(f, dissect.Client) && (!seen(turns.Last.Reply) || turns.Last.Reply.Time.After(h.until.Time))
	case c.Decrypted || c.TLSVersion != "TLS 1.3":
		return
	case !turns.Finished && seen(turns.Alert[dissect.Client]):
		encrypted(dissect.Client, "in place of its Finished, as it does when it does not trust the certificate")
	case seen(turns.Alert[dissect.Server]) && closedFirst(f, dissect.Server) && seen(turns.Last.Request.Frame) && turns.Alert[dissect.Server].Time.Sub(f.First.Time) < facts.LongPause:
		encrypted(dissect.Server, "in answer to the client's Finished, as it does when it does not accept the client's certificate")
	default:
		return
	}
	o.failed.add(h)
}

func (o *handshakes) Conclude(earlier observe.Incidents) (found observe.Incidents) {
	timeouts := earlier.Of(timeoutKind.ID)
	for _, all := range o.failed.byServer() {
		var failed []failedHandshake
		for _, list := range split(all, clientHost) {
			n := o.succeeded.Find(pair{clientHost(list[0]), list[0].server})
			list = only(list, func(h failedHandshake) bool { return !h.hello || timeouts.Explaining(h.span()) == nil })
			if n != nil {
				list = only(list, func(h failedHandshake) bool { return !h.mayBeProbe() })
				if len(list) < 3 && len(list) < *n {
					continue
				}
			}
			failed = append(failed, list...)
		}
		for _, list := range split(failed, func(h failedHandshake) failure { return h.failure }) {
			found = append(found, handshakeIncident(list, earlier))
		}
	}
	return found
}

func (f failure) mayBeProbe() bool { return f.by == dissect.Client.String() && !f.alert }

func handshakeIncident(list []failedHandshake, earlier observe.Incidents) *observe.Incident {
	i, first := newIncident(handshakeKind, list), list[0]
	i.At, i.Client, i.Hint, i.Proven, i.Explains = first.until, onlyHost(list), first.hint, true, spans(list)
	i.CausedBy = earlier.Of(serverDownKind.ID, "mtu_black_hole", "packet_loss").CauseOf(i.Explains)
	i.Culprit = fmt.Sprintf("the TLS settings of %s or of %s", hosts(list), first.server)
	if first.by == dissect.Client.String() {
		i.Party = observe.Client
	}
	i.Detail = first.detail
	if first.mayBeProbe() && first.protocol == mysql {
		i.Severity, i.Title = observe.Advice, "A client left during the TLS handshake"
	}
	if first.hint == "" {
		i.Proven = false
	} else if strings.Contains(first.detail, "pre-shared key") {
		i.Title = "TLS handshakes with a pre-shared key failed"
	}
	i.Victims = fmt.Sprintf("%s of %s ended so, before any request was answered.", spell.Count(len(list), "connection"), hosts(list))
	cite(i, first.from, "the connection's opening")
	cite(i, first.until, "where the "+first.by+" gave up")
	if len(list) > 1 {
		cite(i, list[len(list)-1].until, "the last failure")
	}
	return i
}
