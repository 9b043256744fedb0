package zbxd

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
)

func TestAbortedTellsItsStory(t *testing.T) {
	ask, ping := says(client, plain(senderData)), says(client, plain("agent.ping"))
	poll := says(client, plain(`{"request":"proxy data"}`))
	for _, test := range []struct {
		script               script
		stall                time.Duration
		want, detail, advice string
	}{
		{script{ping, resets(server)}, 0, "server tcp.aborted",
			`The agent reset the connection 1ms after the request "passive check", which had no reply.`, adviceAgentRefused},
		{script{closes(server), ping}, 0, "server tcp.aborted/closed_first",
			`The agent closed the connection. The poller sent the request "passive check" into it 1ms later, and had no reply.`, adviceAgentRefused},
		{script{ping, closes(client), closes(server)}, 0, "client tcp.aborted/gave_up",
			`The poller closed the connection 1ms after the request "passive check", which had no reply.`, adviceSlowItem},
		{script{ask, closes(client), says(server, plain(processed)), {from: server, ending: dissect.Dropped}}, 0, "client tcp.aborted/gave_up",
			`The sender closed the connection 1ms after the request "sender data". The reply came 1ms later, and was answered with a reset.`, adviceBusyTrapper},
		{script{ask, says(server, plain(processed)[:40]), closes(server)}, 3 * time.Second, "client tcp.aborted/stalled_reader",
			`The sender stopped reading the reply to the request "sender data": its window was shut for 3s. The trapper then closed the connection with the reply unfinished.`, adviceStalled},
		{script{poll, closes(server)}, 0, "server tcp.aborted",
			`The proxy closed the connection 1ms after the request "proxy data", which had no reply.`, adviceProxyRefused},
		{script{poll, says(server, plain(`{"session":"0"}`)), closes(client)}, 0, "client tcp.aborted",
			`The server closed the connection 1ms after the proxy's answer to the request "proxy data", which had no reply.`, adviceInterrupted},
	} {
		o := test.script.runWith(dissect.Config{Stalled: func(dissect.Side) time.Duration { return test.stall }}, dissect.Origin{})
		if o.findings() != test.want || o.Findings[0].Detail != test.detail || o.Findings[0].Hint() != test.advice {
			t.Errorf("%v: got %q, %+v", test.script, o.findings(), o.Findings)
		}
	}
}

func TestFailedValuesAreExplained(t *testing.T) {
	const push = `{"response":"success","data":[{"itemid":1},{"error":"Item is disabled."},{"itemid":3,"error":"no"}]}`
	for want, s := range map[string]script{
		`The trapper reports 2 values as failed and 1 as processed. Its first reason is "Item is disabled".`: turns(1, `{"request":"history.push"}`, push),
		`The trapper reports 1 value as failed and 0 as processed. The request is for host "web01".`:         turns(1, senderData, `{"response":"success","info":"processed: 0; failed: 1"}`),
		``: turns(1, `{"request":"history.push"}`, `{"response":"success","data":[{"itemid":1},{"itemid":2}]}`),
	} {
		if got := list(s.run(trapper).Findings, func(f dissect.Finding) string { return f.Detail }); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestReasonsKeepAllButTheirSecrets(t *testing.T) {
	for _, test := range []struct {
		of           parameters
		reason, want string
	}{
		{parameters{}, "Cannot obtain file information: stat /no/such: no such file or directory.", "Cannot obtain file information: stat ********: no such file or directory."},
		{parameters{}, "Cannot open file: [13] Permission denied", "Cannot open file: [13] Permission denied"},
		{parameters{}, "Invalid user 'abc', 4711", "Invalid user '***', ****"},
		{parameters{[]byte("me,x1]"), true}, "frobnicator rejects x1 of me", "frobnicator rejects ** of **"},
		{parameters{known: true}, "sh: frobnicate: not found", "sh: frobnicate: not found"},
	} {
		d := dissector{config: &dissect.Config{}}
		if got := string(d.maskReason([]byte(test.reason), test.of)); got != test.want {
			t.Errorf("got  %s\nwant %s", got, test.want)
		}
	}
}

// Findings and failures are the same whatever is shown, and agree with the exchanges.
func TestVerdictIgnoresWhatIsShown(t *testing.T) {
	long := strings.Repeat("x", 3000)
	scripts := []script{
		turns(1, senderData),
		turns(1, long+" y", "1"),
		turns(1, long+":a:b"),
		{says(client, long+" y")},
		turns(1, `{"request":"`+long+`","host":"`+long+`",`, notSupported),
		turns(1, senderData, `{"response":"success","info":"`+strings.Repeat(" ", 300)+`processed: 0; failed: 1"}`),
		{says(client, plain(senderData)), says(server, "OK"+strings.Repeat(" ", 300)+"x")},
		{says(client, listRequest), says(server, long+"ZBX_EOF")},
	}
	for _, d := range dialogues {
		scripts = append(scripts, turns(1, d.payloads...))
	}
	for _, s := range scripts {
		s = append(s, closes(server), closes(client))
		var findings, failures []string
		s.feed(New(&dissect.Config{
			OnFinding: func(f dissect.Finding) { findings = append(findings, f.Rule.ID+f.Cause+f.Detail) },
			OnFailure: func(command string, status dissect.Status, _ int) {
				failures = append(failures, command+string(status))
			},
		}, trapper))
		for _, config := range []dissect.Config{{MaxText: 1}, {}, {MaxText: 1 << 20, Inspect: 1}, {Inspect: 2}} {
			o := s.runWith(config, trapper)
			var found, failed []string
			for _, f := range o.Findings {
				found = append(found, f.Rule.ID+f.Cause+f.Detail)
			}
			for _, x := range o.Exchanges {
				if x.Status == dissect.StatusError || x.Status == dissect.StatusUnanswered {
					failed = append(failed, x.Command+string(x.Status))
				}
			}
			if got, want := fmt.Sprint(found, failed), fmt.Sprint(findings, failures); got != want {
				t.Errorf("%.80v with MaxText %d:\ngot  %.400s\nwant %.400s", fmt.Sprint(s), config.MaxText, got, want)
			}
		}
	}
}
