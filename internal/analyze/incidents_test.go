package analyze_test

import (
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze"
	. "github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/report/record"
)

func TestDiagnosisOmitsTheLimitOnListing(t *testing.T) {
	const detail = "The rule of 8 tunnels was exceeded." // worded like the limit on listing
	limited := *Scripted
	limited.New = func(c *dissect.Config, origin dissect.Origin) dissect.Dissector {
		c.OnFinding(dissect.Finding{Rule: rules.Limit, Detail: detail})
		return Scripted.New(c, origin)
	}
	var all Traffic
	all.Dial(7000).Send(Client, strings.Repeat("w", analyze.MaxFindingsPerRule+5)).Close()
	found := &analyze.Incidents{Choice: new(filter.Filter)}
	Must(t, analyze.Run(t.Context(), Piped(all.Pcap()), analyze.Options{Dissectors: []*dissect.Protocol{&limited}}, found.Sink()))
	if got := found.Diagnosis(new(record.Audit)).Findings; len(got) != 1 || got[0].Detail != detail {
		t.Errorf("got %+v", got)
	}
}
