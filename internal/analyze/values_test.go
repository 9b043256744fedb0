package analyze_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/report/record"
)

func listValues(t *testing.T, options analyze.Options, inputs []input.Input) (listed []string) {
	t.Helper()
	analyzetest.Must(t, analyze.Run(t.Context(), inputs, options, analyze.Sink{Value: func(v *record.Value) error {
		listed = append(listed, fmt.Sprintf("%d %s:%s", v.Stream, v.Host, v.Key))
		return nil
	}}))
	return listed
}

func askTrapper(all *analyzetest.Traffic, request, reply string) {
	c := all.Dial(10051)
	c.Send(dissect.Client, analyzetest.Zabbix(request)).Send(dissect.Server, analyzetest.Zabbix(reply)).Close()
}

func defineItem(all *analyzetest.Traffic, key string) {
	askTrapper(all, `{"request":"active checks","host":"web01"}`, `{"response":"success","data":[{"itemid":41,"delay":1,"key":"`+key+`"}]}`)
}

func sendValues(all *analyzetest.Traffic, n int) {
	const value = `{"itemid":41,"value":"1"}`
	askTrapper(all, `{"request":"agent data","data":[`+strings.Repeat(value+",", n-1)+value+`]}`, `{"response":"success"}`)
}

func TestIDsAreNamed(t *testing.T) {
	var all analyzetest.Traffic
	sendValues(&all, 1)
	defineItem(&all, "old[hunter2]")
	sendValues(&all, 1)
	defineItem(&all, "new")
	sendValues(&all, 1)
	file := input.Find([]string{analyzetest.WriteFile(t, t.TempDir(), "a.pcap", all.Pcap())})
	for _, c := range []struct {
		name   string
		inputs []input.Input
		filter filter.Filter
		want   []string
	}{
		{"a file", file, filter.Filter{}, []string{"0 web01:new", "2 web01:old[***]", "4 web01:new"}},
		{"a pipe", analyzetest.Piped(all.Pcap()), filter.Filter{}, []string{"0 :", "2 web01:old[***]", "4 web01:new"}},
		{"one stream", file, filter.Filter{Streams: []int64{4}}, []string{"4 web01:new"}},
		{"a match", file, filter.Filter{Match: regexp.MustCompile("old")}, []string{"2 web01:old[***]"}},
	} {
		if diff := cmp.Diff(c.want, listValues(t, analyze.Options{Filter: c.filter}, c.inputs)); diff != "" {
			t.Errorf("%s: %s", c.name, diff)
		}
	}
}

func TestValuesDoNotDependOnJobs(t *testing.T) {
	const messages, each = 100, 1000
	var all analyzetest.Traffic
	for i := range messages {
		if sendValues(&all, each); i > messages/2 {
			defineItem(&all, fmt.Sprint("key", i))
		}
	}
	file := input.Find([]string{analyzetest.WriteFile(t, t.TempDir(), "a.pcap", all.Pcap())})
	one, several := listValues(t, analyze.Options{Jobs: 1}, file), listValues(t, analyze.Options{Jobs: 4}, file)
	if len(one) != messages*each || !slices.Equal(one, several) {
		t.Errorf("one job lists %d values, and four list %d, or others", len(one), len(several))
	}
}
