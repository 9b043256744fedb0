package zbxd

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/facts"
)

const ampleRoom = 1 << 20

func spellReading(r *facts.Reading) string {
	text := fmt.Sprintf("%s %d %s:%s", r.Source, r.ItemID, r.Host, r.Key)
	if r.Text != nil {
		text += " = " + *r.Text
	}
	if r.Error != "" {
		text += " ! " + r.Error
	}
	if !r.Clock.IsZero() {
		text += fmt.Sprintf(" @%d.%d", r.Clock.Unix(), r.Clock.Nanosecond())
	}
	return text
}

// values also checks that the room is given back, and that a diagnosis sees no difference.
func (s script) values(t *testing.T, room int64) (listed []string) {
	t.Helper()
	var g gathered
	budget := dissect.Budget{Bytes: room}
	d := New(&dissect.Config{OnExchange: func(dissect.Exchange) {}}, trapper)
	d.(facts.ZabbixSource).Observe(&g)
	d.(facts.ZabbixSource).ListValues(func(r *facts.Reading) { listed = append(listed, spellReading(r)) }, &budget)
	s.feed(d)
	if budget.Bytes != room {
		t.Errorf("%d bytes of room are left of %d", budget.Bytes, room)
	}
	if diff := cmp.Diff(s.observe(), g); diff != "" {
		t.Errorf("listing values changes the facts: %s", diff)
	}
	return listed
}

const (
	passiveJSON = `{"request":"passive checks","data":[{"key":"db.ping[hunter2]","timeout":3}]}`
	push        = `{"request":"history.push","data":[{"host":"h","key":"a","value":5},{"itemid":9},{"host":"h","key":"b","value":"6"}],"sid":"hunter2"}`
	pushed      = `{"response":"success","data":[{"itemid":41},{"error":"Invalid value."},{"error":"Item is disabled."}]}`
)

var (
	longJSON   = `{"a":"` + strings.Repeat("x", 2*minText) + `"}`
	proxied    = []string{"proxy 41 : ! Cannot open ******* @900.0", "proxy 42 : = 1 @950.0"}
	valueCases = []struct {
		name     string
		payloads []string
		want     []string
	}{
		{"a plain check", []string{"agent.ping", "1"}, []string{"passive 0 :agent.ping = 1"}},
		{"an empty value", []string{"agent.ping", ""}, []string{"passive 0 :agent.ping = "}},
		{"a value that is JSON", []string{"web.page", longJSON}, []string{"passive 0 :web.page = " + longJSON}},
		{"one with a secret", []string{"web.page", `{"password":"hunter2"}`}, []string{`passive 0 :web.page = {"password":"*******"}`}},
		{"a plain error", []string{"db.ping[hunter2]", "ZBX_NOTSUPPORTED\x00No user hunter2"}, []string{"passive 0 :db.ping[***] ! No user *******"}},
		{"a JSON check", []string{passiveJSON, `{"version":"7.0.0","data":[{"value":"a\nb"}]}`}, []string{"passive 0 :db.ping[***] = a\nb"}},
		{"several", []string{`{"request":"passive checks","data":[{"key":"a"},{"key":"b[hunter2]"},{"key":"c"},{"key":"d"},{"key":"unanswered"}]}`,
			`{"data":[{"value":"1"},{"error":"No user hunter2"},{"value":null},{"value":4}]}`}, []string{"passive 0 :a = 1", "passive 0 :b[***] ! No user *******", "passive 0 :d = 4"}},
		{"no answer", []string{passiveJSON}, nil},
		{"its number", []string{passiveJSON, `{"version":"7.0.0","data":[{"value":-1.5}]}`}, []string{"passive 0 :db.ping[***] = -1.5"}},
		{"its error", []string{passiveJSON, `{"version":"7.0.0","data":[{"error":"Timeout"}]}`}, []string{"passive 0 :db.ping[***] ! Timeout"}},
		{"its lack of a value", []string{passiveJSON, `{"version":"7.0.0","data":[{"value":null}]}`}, nil},
		{"an older agent's answer to it", []string{passiveJSON, "ZBX_NOTSUPPORTED\x00Invalid item key format."}, nil},
		{"an agent of 6.0", []string{`{"request":"agent data","data":[{"host":"h","key":"k","value":"1","clock":9,"ns":7},{"host":"h","key":"log","lastlogsize":5},{"host":"h","key":"e","state":1}]}`, processed},
			[]string{"active 0 h:k = 1 @9.7", "active 0 h:e ! not supported"}},
		{"one of 7.0, whose host comes last", []string{`{"request":"agent data","data":[{"itemid":41,"value":"1"}],"host":"h"}`, processed}, []string{"active 41 h: = 1"}},
		{"a sender that sorts its members", []string{`{"data":[{"host":"h","key":"k","value":-1.5},{"key":"n","value":null},{"key":"s","value":"null"}],"request":"sender data"}`},
			[]string{"sender 0 h:k = -1.5", "sender 0 :s = null"}},
		{"another request", []string{`{"data":[{"key":"k","value":"hunter2"}],"request":"item.test"}`, success}, nil},
		{"an active proxy", []string{`{"request":"proxy data","host":"p",` + history + `,"discovery data":[{"key_":"k","value":"v"}]}`, success}, proxied},
		{"a passive proxy", []string{`{"request":"proxy data"}`, `{` + history + `}`, success}, proxied},
		{"one of 3.0", []string{`{"request":"history data"}`, `{"data":[{"host":"h","key":"k","value":"1"}]}`, success}, []string{"proxy 0 h:k = 1"}},
		{"what it has discovered", []string{`{"request":"discovery data"}`, `{"data":[{"drule":1,"key":"k","value":"1"}]}`, success}, nil},
		{"another reply", []string{`{"request":"queue.get"}`, `{"response":"success","data":[{"itemid":1,"value":"1"}]}`}, nil},
		{"values that are no text", []string{`{"request":"sender data","data":[{"key":"a","value":{"value":1}},{"key":"b","value":[]},{"key":"c","tags":[],"value":1}]}`},
			[]string{"sender 0 :a ! " + notText, "sender 0 :b ! " + notText, "sender 0 :c = 1"}},
		{"a configuration", []string{`{"request":"proxy config","host":"p"}`, `{"data":{` + hostsAndItems + `}}`}, nil},
		{"a push", []string{push, pushed}, []string{"push 41 h:a = 5", "push 0 : ! Invalid value.", "push 0 h:b ! Item is disabled."}},
		{"one without a reply", []string{push}, []string{"push 0 h:a = 5", "push 0 h:b = 6"}},
		{"one refused whole", []string{push, `{"response":"failed","info":"Permission denied."}`}, []string{"push 0 h:a ! Permission denied.", "push 0 h:b ! Permission denied."}},
		{"broken JSON", []string{`{"request":"sender data","data":[{"host":"h","key":"a","value":"1"},{"host":"h","key":"b","value":"[{"x":1},{"key":"k","value":2}]"}, {"host":"h","key":"c","value":"3"}]}`},
			[]string{"sender 0 h:a = 1", "sender 0 h:c = 3"}},
	}
)

func TestValues(t *testing.T) {
	for _, c := range valueCases {
		for _, flags := range []byte{0x01, 0x03} {
			s := turns(flags, c.payloads...)
			for _, s := range []script{s, s.cut(func() int { return 1 })} {
				if diff := cmp.Diff(c.want, s.values(t, ampleRoom)); diff != "" {
					t.Errorf("%s, with flags %d in %d pieces: %s", c.name, flags, len(s), diff)
				}
			}
		}
	}
}

func TestAGapCostsTheValuesThatItTouches(t *testing.T) {
	request := plain(`{"request":"agent data","data":[{"itemid":1,"value":"a"},{"itemid":2,"value":"lost"},{"itemid":3,"value":"c"}],"host":"h"}`)
	before, after, _ := strings.Cut(request, "lost")
	got := script{says(client, before), loses(client, len("lost")), says(client, after), says(server, plain(processed))}.values(t, ampleRoom)
	if diff := cmp.Diff([]string{"active 1 h: = a", "active 3 h: = c"}, got); diff != "" {
		t.Error(diff)
	}
}

func TestWithoutRoomARefusalIsListedAlone(t *testing.T) {
	want := []string{"push 0 h:a = 5", "push 0 h:b = 6", "push 0 : ! Invalid value.", "push 0 : ! Item is disabled."}
	if diff := cmp.Diff(want, turns(0x01, push, pushed).values(t, 0)); diff != "" {
		t.Error(diff)
	}
}

func FuzzValues(f *testing.F) {
	for _, c := range valueCases {
		f.Add(c.payloads[0], c.payloads[len(c.payloads)-1], uint8(2), uint16(1000))
	}
	f.Fuzz(func(t *testing.T, request, reply string, step uint8, room uint16) {
		s := turns(0x01, request, reply)
		if diff := cmp.Diff(s.values(t, int64(room)), s.cut(func() int { return int(step) + 1 }).values(t, int64(room))); diff != "" {
			t.Error(diff)
		}
	})
}
