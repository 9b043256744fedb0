package zbxd

import (
	"fmt"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/abort"
	"github.com/pcapframes/pcapframes/internal/rules"
)

// finishExchanges finishes the exchanges that the end of the connection leaves
// open, and raises tcp.aborted for the oldest that a close deprived of its reply.
func (d *dissector) finishExchanges() {
	closer := d.closer()
	if d.faulted {
		closer = nil
	}
	if x := d.lateReply; x != nil && closer != nil && d.flows[dissect.Server].ending == dissect.Dropped {
		request := x.request(closer)
		request.Progress, request.Replied = abort.Discarded, x.heard
		d.reportAborted(closer, request)
		closer = nil
	}
	for len(d.pending) > 0 {
		if x := &d.pending[0]; closer != nil && x.replyDue() && !d.inDoubt(x) {
			d.reportAborted(closer, x.request(closer))
			closer = nil
		}
		d.finishUnanswered()
	}
}

// request says how far the exchange had got when closer ended the connection.
func (x *exchange) request(closer *flow) abort.Request {
	r := abort.Request{Name: fmt.Sprintf("the request %q", x.command), Number: x.number, Sent: x.asked.Time, Progress: abort.Waiting}
	if x.command == commandUnknown {
		r.Name = "a request"
	}
	if x.awaits == dissect.Client {
		// A passive proxy has answered, and waits for an answer in turn.
		r.Name, r.From, r.Sent = "the proxy's answer to "+r.Name, dissect.Server, x.heard
	}
	switch {
	case x.awaits == dissect.Server && x.late:
		r.Progress = abort.Unsent
	case x.cutOff || closer.side == dissect.Server && x.asked.Number > closer.endFrame.Number:
		r.Progress = abort.Sending
	case x.partial:
		r.Progress = abort.Replying
	}
	return r
}

func (d *dissector) reportAborted(closer *flow, request abort.Request) {
	peers := d.knownPeers()
	f := abort.Close{
		By: closer.side, Why: closer.ending, At: dissect.Position{Frame: closer.endFrame, Offset: closer.offset},
		Stall: d.stalls[dissect.Client], Names: peerNames[peers],
	}.Finding(request)
	switch {
	case f.Cause == rules.CauseStalledReader:
		f.Advice = adviceStalled
	case f.Cause == rules.CauseGaveUp && (peers == pollerToAgent || peers == pollerToGateway):
		f.Advice = adviceSlowItem
	case f.Cause == rules.CauseGaveUp:
		f.Advice = adviceBusyTrapper
	case closer.side == dissect.Client || request.From == dissect.Server || request.Progress == abort.Replying:
		f.Advice = adviceInterrupted
	case peers == pollerToAgent:
		f.Advice = adviceAgentRefused
	case peers == serverToProxy:
		f.Advice = adviceProxyRefused
	case peers == pollerToGateway || peers == unknownPeers:
		f.Advice = adviceInterrupted
	default:
		f.Advice = adviceTrapperRefused
	}
	d.report(f)
}

// The hints of tcp.aborted, whose own speak of MySQL too.
const (
	adviceAgentRefused   = `An agent closes at once on a poller that it does not admit: add the poller's address to Server= in the agent's configuration, and compare TLSAccept with the host's encryption settings. The two look alike on the wire. The agent logs "failed to accept an incoming connection", and the poller "Assuming that agent dropped connection because of access permissions".`
	adviceProxyRefused   = `A passive proxy closes on a caller that it does not admit: check Server=, ProxyMode and TLSAccept in the proxy's configuration, and read its log.`
	adviceTrapperRefused = `A server or proxy closes without a reply on a request that it does not know, on a peer that it does not admit, and when its timeout passes. Read its log, compare the two versions, and check any load balancer between them.`
	adviceSlowItem       = `The check took longer than the poller waits. Run the key on the monitored host to see how long it takes, then make it faster or raise its timeout at both ends. The poller logs "first network error" or "timed out".`
	adviceBusyTrapper    = `The server or proxy answered later than its client waits. Look at how busy its trappers are (StartTrappers) and at its database before raising Timeout. It may have stored the values all the same, so a retry can repeat them. The client logs that the read "timed out".`
	adviceStalled        = `The side that asked stopped reading for longer than its peer waits. Find out what held that process up, such as swapping or a paused machine, before raising Timeout.`
	adviceInterrupted    = `Read the log of the side that closed, for a timeout, a restart or a crash, and check any firewall or load balancer between the two.`
)
