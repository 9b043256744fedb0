package session_test

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze"
	. "github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/reassembly"
)

func TestACopyIsOnlyListed(t *testing.T) {
	var outside, all Traffic
	outside.Dial(10051).Send(Client, "ZBXD\x00"+Zabbix("{}")[5:]).Close()
	container := netip.MustParseAddrPort("172.17.0.2:10051")
	for _, s := range outside {
		inside := s
		if s.Dst.Port() == container.Port() {
			inside.Dst = container
		} else {
			inside.Src = container
		}
		all = append(all, s, inside)
	}

	r := AnalyseBytes(t, analyze.Options{InStreamOrder: true}, all.Pcap())
	if c := r.Connections[1]; c.CopyOf == nil || *c.CopyOf != 0 || c.Protocol != "zabbix" || c.Messages != 0 || r.Connections[0].CopyOf != nil {
		t.Errorf("connections %+v and %+v", r.Connections[0], c)
	}
	if f := r.Files[0]; f.Errors != 1 || f.Bytes != r.Connections[0].ClientBytes || f.BytesNotExamined != r.Connections[0].BytesNotExamined {
		t.Errorf("totals %+v", f.Totals)
	}

	r = AnalyseBytes(t, analyze.Options{Filter: filter.Filter{Hosts: []netip.Prefix{netip.PrefixFrom(container.Addr(), 32)}}}, all.Pcap())
	if len(r.Connections) != 1 || r.Connections[0].CopyOf != nil || r.Files[0].Errors != 1 {
		t.Errorf("without its original: %d connections, %d errors", len(r.Connections), r.Files[0].Errors)
	}
}

// stallWatcher asks at each end how long the client had stalled.
type stallWatcher struct {
	dissect.Dissector
	config *dissect.Config
	stalls *[]time.Duration
}

func (stallWatcher) Data(dissect.Side, []byte, dissect.Frame) {}
func (stallWatcher) Summary() dissect.Summary                 { return dissect.Summary{} }
func (w stallWatcher) End(dissect.Side, dissect.Ending, dissect.Frame) {
	*w.stalls = append(*w.stalls, w.config.Stalled(Client))
}

func TestEachEndHasItsOwnStall(t *testing.T) {
	var all Traffic
	c := all.Dial(7000).Send(Server, "rows")
	c.Add(Client, reassembly.ACK, nil)
	all[len(all)-1].HasWindow = true
	c.Add(Server, reassembly.FIN|reassembly.ACK, nil)
	c.Send(Client, "quit").Add(Client, reassembly.FIN|reassembly.ACK, nil)

	for _, replayed := range []bool{false, true} {
		var stalls []time.Duration
		AnalyseWith(t, &dissect.Protocol{
			Name: "watched",
			Probe: func(s dissect.Sample) dissect.Match {
				if replayed && !s.Final {
					return dissect.Undecided
				}
				return dissect.Matched
			},
			New: func(config *dissect.Config, _ dissect.Origin) dissect.Dissector {
				return stallWatcher{config: config, stalls: &stalls}
			},
		}, analyze.Options{}, all)
		if want := []time.Duration{time.Millisecond, 0}; !slices.Equal(stalls, want) {
			t.Errorf("replayed %t: got %v, want %v", replayed, stalls, want)
		}
	}
}
