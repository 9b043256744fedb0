package zbxd

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/facts"
)

// gathered is all that an observed dissector gave.
type gathered struct {
	Contents  []string
	Envelopes []facts.Envelope
}

func (g *gathered) Envelope(e *facts.Envelope) { g.Envelopes = append(g.Envelopes, *e) }

func (g *gathered) Content(c *facts.Content) {
	switch {
	case c.Host != nil:
		g.Contents = append(g.Contents, fmt.Sprint("host ", *c.Host))
	case c.Item != nil:
		g.Contents = append(g.Contents, fmt.Sprint("item ", *c.Item))
	default:
		g.Contents = append(g.Contents, fmt.Sprint("value ", *c.Value))
	}
}

func (s script) observe() (g gathered) {
	d := New(&dissect.Config{OnExchange: func(dissect.Exchange) {}}, trapper)
	d.(facts.ZabbixSource).Observe(&g)
	s.feed(d)
	return g
}

const (
	hostsAndItems = `"hosts":{"fields":["hostid","host","tls_psk"],"data":[[7,"web01","hunter2"]]},` +
		`"item_rtdata":{"fields":["itemid","key_"],"data":[[9,"no"]]},` +
		`"items":{"fields":["itemid","url","flag","hostid","key_","password"],"data":[[41,null,true,7,"db.ping[hunter2]","hunter2"],[42,"",-1.5e3,7,"agent.ping",""]]}`
	history = `"session":"s1","history data":[{"itemid":41,"clock":900,"state":1,"value":"Cannot open hunter2"},{"itemid":42,"clock":950,"value":"1"}],` +
		`"more":1,"clock":1000,"ns":5,"proxy_delay":70`
)

var (
	configured = []string{"host {7 web01}", "item {41 7 db.ping[***] }", "item {42 7 agent.ping }"}
	failed41   = []string{"value {41   Cannot open *******}"}
)

var contentCases = []struct {
	name     string
	payloads []string
	want     []string
}{
	{"active checks", []string{`{"request":"active checks","host":"web01"}`,
		`{"response":"success","data":[{"key":"log[\"hunter2\"]","itemid":41,"delay":"3s"},{"key":"no.id","delay":3}],"regexp":[{"key":"k","itemid":1,"delay":1}]}`},
		[]string{"item {41 0 log[***] web01}"}},
	{"a configuration of 6.0", []string{`{"request":"proxy config","host":"p"}`, `{` + hostsAndItems + `}`}, configured},
	{"one of 7.0", []string{`{"request":"proxy config","host":"p"}`, `{"full_sync":1,"data":{` + hostsAndItems + `}}`}, configured},
	{"one for a passive proxy", []string{`{"request":"proxy config"}`, `{"version":"7.0.0"}`, `{"data":{` + hostsAndItems + `}}`, success}, configured},
	{"an error by key", []string{`{"request":"agent data","data":[{"host":"web01","key":"db.ping[hunter2]","value":"Login hunter2 is locked","state":1},{"key":"k","value":"1","state":0}]}`, processed},
		[]string{"value {0 web01 db.ping[***] Login ******* is locked}"}},
	{"an active proxy's error", []string{`{"request":"proxy data","host":"p",` + history + `}`, success}, failed41},
	{"a passive proxy's", []string{`{"request":"proxy data"}`, `{` + history + `}`, success}, failed41},
	{"a value that looks like one", []string{"web.page", `{` + history + `}`}, nil},
	{"a member of a member", []string{`{"request":"agent data","data":[{"itemid":1,"tags":{"state":1},"list":[{"state":1}]}]}`, processed}, nil},
}

func TestContents(t *testing.T) {
	for _, c := range contentCases {
		for _, flags := range []byte{0x01, 0x03} {
			s := turns(flags, c.payloads...)
			whole := s.observe()
			if diff := cmp.Diff(c.want, whole.Contents); diff != "" {
				t.Errorf("%s: %s", c.name, diff)
			}
			if diff := cmp.Diff(whole, s.cut(func() int { return 1 }).observe()); diff != "" {
				t.Errorf("%s, byte by byte: %s", c.name, diff)
			}
		}
	}
}

func TestEnvelopes(t *testing.T) {
	const disabled = `{"upload":"disabled","response":"success"}`
	upload := func(from dissect.Side, frame int64) facts.Envelope {
		return facts.Envelope{From: from, At: frameNumbered(frame), Clock: time.Unix(1000, 5), Session: "s1", ProxyDelay: 70 * time.Second, More: true,
			Values: 2, Oldest: time.Unix(900, 0), Newest: time.Unix(950, 0), UploadDisabled: true}
	}
	for _, c := range []struct {
		payloads []string
		want     facts.Envelope
	}{
		{[]string{`{"request":"proxy data","host":"p",` + history + `}`, disabled}, upload(client, 1)},
		{[]string{`{"request":"proxy data"}`, `{` + history + `}`, disabled}, upload(server, 2)},
		{[]string{`{"request":"sender data","data":[{"host":"a"},{"host":"b"}],"clock":99999999999}`, processed}, facts.Envelope{At: frameNumbered(1), Values: 2, SeveralHosts: true}},
		{[]string{`{"request":"active checks","host_metadata":"Linux"}`, success}, facts.Envelope{At: frameNumbered(1), Metadata: true}},
	} {
		if diff := cmp.Diff([]facts.Envelope{c.want}, turns(0x01, c.payloads...).observe().Envelopes); diff != "" {
			t.Errorf("%s: %s", c.payloads[0], diff)
		}
	}
}

func TestAReplyHasItsFirstByteAndLastFrame(t *testing.T) {
	reply := plain(processed)
	x := script{says(client, plain(senderData)), says(server, reply[:20]), says(server, reply[20:])}.run(trapper).Exchanges[0]
	if x.FirstByte == nil || *x.FirstByte != time.Millisecond || x.LastFrame.Number != 3 {
		t.Errorf("got %+v", x)
	}
	x = script{says(client, plain(senderData)), says(server, reply[:20]), closes(server)}.run(trapper).Exchanges[0]
	if x.FirstByte == nil || x.LastFrame.Number != 0 {
		t.Errorf("cut short, got %+v", x)
	}
}

func FuzzContents(f *testing.F) {
	for _, c := range contentCases {
		f.Add(c.payloads[0], c.payloads[1], uint8(2))
	}
	f.Add(`{"data":`+strings.Repeat("[", 2*maxTokenDepth), "", uint8(0))
	f.Fuzz(func(t *testing.T, request, reply string, step uint8) {
		s := turns(0x01, request, reply)
		if diff := cmp.Diff(s.observe(), s.cut(func() int { return int(step) + 1 }).observe()); diff != "" {
			t.Error(diff)
		}
	})
}
