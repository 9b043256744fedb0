package filter

import (
	"net/netip"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/report/record"
)

func TestChoosingIncidents(t *testing.T) {
	noon := time.Date(2024, 5, 17, 12, 0, 0, 0, time.UTC)
	incidents := []record.Incident{
		{ID: 1, Kind: "row_lock", Severity: record.Problem, Stream: new(int64(0)), Query: "UPDATE t", Time: noon, Until: noon.Add(time.Minute), Waits: []record.Wait{{Stream: 70}}},
		{ID: 2, Kind: "too_many_connections", Severity: record.Problem, CausedBy: 1, Client: "10.0.9.9", Time: noon.Add(5 * time.Minute), Evidence: []record.Evidence{{Stream: 2}}},
		{ID: 3, Kind: "server_down", Severity: record.Advice, Time: noon.Add(9 * time.Minute), Evidence: []record.Evidence{{Stream: 3}}},
	}
	hosts := func(text string) []netip.Prefix { return []netip.Prefix{netip.MustParsePrefix(text)} }
	at := func(d time.Duration) Moment { return Moment{instant, noon.Add(d)} }
	for _, test := range []struct {
		name   string
		filter Filter
		want   []int
	}{
		{"no filter", Filter{}, []int{1, 2, 3}},
		{"the culprit", Filter{Streams: []int64{0}}, []int{1}},
		{"a victim's host", Filter{Hosts: hosts("10.0.0.70/32")}, []int{1}},
		{"a host that is only named", Filter{Hosts: hosts("10.0.9.0/24")}, []int{1, 2}},
		{"a bystander", Filter{Streams: []int64{1}}, nil},
		{"no payload passes any protocol", Filter{Protocols: []string{"zabbix"}}, []int{3}},
		{"begun before the window", Filter{Since: at(time.Second), Until: at(2 * time.Second)}, []int{1}},
		{"an effect brings its cause", Filter{Since: at(4 * time.Minute), Until: at(6 * time.Minute)}, []int{1, 2}},
		{"even an ignored one", Filter{Ignore: []string{"row_lock", "server_*"}}, []int{1, 2}},
		{"text", Filter{Match: regexp.MustCompile("UPDATE")}, []int{1}},
		{"problems", Filter{Errors: true}, []int{1, 2}},
		{"long ones", Filter{SlowerThan: time.Second}, []int{1}},
	} {
		chooser := Incidents{Filter: &test.filter}
		for stream := range byte(71) {
			c := record.Connection{Place: record.Place{Stream: int64(stream), Protocol: "none", Client: netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 0, 0, stream}), 50000)}}
			if stream != 3 {
				c.Protocol, c.ServerBytes = "mysql", 100
			}
			chooser.Connection(&c)
		}
		var got []int
		for _, i := range chooser.Choose(incidents, noon) {
			got = append(got, i.ID)
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("%s: got %v, want %v", test.name, got, test.want)
		}
	}
}
