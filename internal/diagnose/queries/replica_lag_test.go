package queries

import (
	"math"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/diagnose/observetest"
)

// replicate sends a replica a transaction at each step, with the lag that a function says of that moment.
func replicate(seconds, step float64, lag func(at float64) float64) (*script, *observetest.Connection) {
	s := new(script)
	c := s.Connect(hostA, 0)
	for at := 0.0; at < seconds; at += step {
		c.Transaction(at, at-lag(at))
	}
	return s, c
}

// after is how long ago a moment was, or 0 before it.
func after(moment, at float64) float64 { return max(at-moment, 0) }

func TestReplicaLag(t *testing.T) {
	const problem, advice = "problem", "advice"
	for name, test := range map[string]struct {
		seconds, step float64
		lag           func(at float64) float64
		want          string
	}{
		"half the speed":                  {20, 0.1, func(at float64) float64 { return at / 2 }, problem},
		"after a healthy hour":            {3700, 0.5, func(at float64) float64 { return after(3600, at) / 2 }, problem},
		"with a clock that is ahead":      {20, 0.1, func(at float64) float64 { return at/2 - 7200 }, problem},
		"already behind":                  {20, 0.1, func(at float64) float64 { return 600 + at/2 }, problem},
		"few and large":                   {40, 4, func(at float64) float64 { return at / 2 }, problem},
		"slowly, for hours":               {9000, 1, func(at float64) float64 { return at / 50 }, problem},
		"and then steadily behind":        {300, 0.5, func(at float64) float64 { return min(at/2, 20) }, problem},
		"after it had caught up":          {60, 0.1, func(at float64) float64 { return max(900-60*at, 0) + after(30, at)/2 }, problem},
		"for a second time":               {90, 0.1, func(at float64) float64 { return max(10-math.Abs(at-20)/2, 0) + after(70, at)/2 }, problem},
		"and caught up":                   {60, 0.1, func(at float64) float64 { return max(10-math.Abs(at-20)/2, 0) }, advice},
		"prompt":                          {60, 0.1, func(float64) float64 { return 0.01 }, ""},
		"a clock that is behind":          {60, 0.1, func(float64) float64 { return 7200 }, ""},
		"a clock that drifts":             {86400, 5, func(at float64) float64 { return at / 1000 }, ""},
		"a clock that is being slewed":    {300, 0.5, func(at float64) float64 { return at / 12 }, ""},
		"a clock that is set":             {60, 0.1, func(at float64) float64 { return 30 * math.Floor(at/31) }, ""},
		"catching up":                     {60, 0.1, func(at float64) float64 { return 3600 - 20*at }, ""},
		"catching up, a dense part last":  {40, 0.1, func(at float64) float64 { return 3600 - 20*min(at, 20) + after(20, at)/2 }, ""},
		"catching up, a dense part first": {40, 0.1, func(at float64) float64 { return 3600 + min(at, 20)/2 - 20*after(20, at) }, ""},
		"one burst":                       {20, 0.1, func(at float64) float64 { return at }, ""},
		"a little":                        {20, 0.1, func(at float64) float64 { return at / 8 }, ""},
		"ever longer statements":          {200, 20, func(at float64) float64 { return at / 10 }, ""},
		"long statements among others":    {60, 0.25, func(at float64) float64 { return math.Floor(math.Mod(at, 1)+0.25) * at / 2 }, ""},
	} {
		s, _ := replicate(test.seconds, test.step, test.lag)
		if got, _, _ := strings.Cut(verdict(s.Run(ReplicaLag)), " "); got != test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestIdleSourceAndOtherClocksAreNoLag(t *testing.T) {
	s, c := replicate(3, 0.5, func(float64) float64 { return 0 })
	for at := 4.0; at < 100; at++ {
		c.Heartbeat(at)
	}
	// Each upstream server has a clock of its own.
	for n := range 20 {
		c.Transaction(100+float64(n), 100+float64(n)/2).ServerID = uint64(2 + n)
	}
	expect(t, "idle", s.Run(ReplicaLag), "")
}

func TestWhoMakesAReplicaLag(t *testing.T) {
	s, c := replicate(21, 1, func(at float64) float64 { return at / 2 })
	loss := &observe.Incident{Kind: &observe.Kind{ID: "packet_loss", Severity: observe.Problem},
		Explains: []observe.Span{{From: observetest.Time(0), Until: observetest.Time(20)}}}
	i := s.Run(ReplicaLag, loss)[0]
	const want = "In 17 s the replica received only 8 s of the log of server id 1, so its lag grew from 1 s to 10 s"
	if i.Party != observe.Network || i.CausedBy != loss || i.Affected != 17 || !strings.HasPrefix(i.Detail, want) {
		t.Errorf("got %+v", i)
	}
	c.Record.StalledUS = 15e6
	c.Heartbeat(22)
	if i := s.Run(ReplicaLag)[0]; i.Party != observe.Client || !strings.Contains(i.Detail, "shut for 15 s. Then the source fell idle") {
		t.Errorf("got %+v", i)
	}
}
