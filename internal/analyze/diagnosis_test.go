package analyze_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/internal/analyze"
	. "github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/reassembly"
	"github.com/pcapframes/pcapframes/report/record"
)

// staged lists recordings with the problems that were staged in them.
var staged = []struct{ name, kinds string }{
	{"two-lock-and-password", "login_failures row_lock"},
	{"metadata-lock", "metadata_lock"},
	{"deadlock", "deadlock"},
	{"index-dropped", "query_slowed"},
	{"shared-socket", "shared_connection"},
	{"client-timeout", "timeout"},
	{"stale-pool-fin", "idle_close"},
	{"server-crash", "server_down"},
	{"firewall-drop", "idle_drop"},
	{"middlebox-reset", "foreign_reset"},
	{"mtu-black-hole", "mtu_black_hole"},
	{"zabbix-trappers-busy", "timeout"},
	{"zabbix-unsupported-key-active-agent2", "zabbix_item_error"},
	{"zabbix-duplicate-hostname", "zabbix_duplicate_host"},
	{"zabbix-agent-firewalled", "syn_dropped"},
	{"healthy-idle-pool", ""},
	{"healthy-pipelining", ""},
	{"healthy-open-transaction", ""},
}

func readStaged(t *testing.T, name string) Traffic {
	return ReadTraffic(t, "../incidents/"+name+".pcap.zst")
}

func problems(t *testing.T, all Traffic) (found []*record.Incident) {
	Must(t, analyze.Run(t.Context(), Piped(all.Pcap()), analyze.Options{}, analyze.Sink{Incident: func(i *record.Incident) error {
		if i.Severity == "problem" {
			found = append(found, i)
		}
		return nil
	}}))
	return found
}

// verdicts spells what must not change about each problem. Frames and streams may.
func verdicts(found []*record.Incident) (lines []string) {
	for _, i := range found {
		lines = append(lines, fmt.Sprintf("%s %s, %s %s to %s: %q %s, %d affected, caused by %d", i.Confidence, i.Kind, i.Party, i.Client, i.Server, i.Query, i.Host, i.Affected, i.CausedBy))
	}
	return lines
}

func eachStaged(t *testing.T, property func(*testing.T, *rand.Rand, Traffic, []*record.Incident)) {
	for _, s := range staged {
		t.Run(s.name, func(t *testing.T) {
			all := readStaged(t, s.name)
			untouched := problems(t, all)
			for seed := range *seeds {
				property(t, rand.New(rand.NewPCG(seed, 0)), slices.Clone(all), untouched)
			}
		})
	}
}

func checkSame(t *testing.T, want []string, all Traffic) {
	t.Helper()
	if diff := cmp.Diff(want, verdicts(problems(t, all))); diff != "" {
		t.Fatalf("-want +got:\n%s", diff)
	}
}

func TestStagedProblemsAreFound(t *testing.T) {
	for _, s := range staged {
		var causes []string
		for _, i := range problems(t, readStaged(t, s.name)) {
			if i.CausedBy == 0 {
				causes = append(causes, i.Kind)
			}
		}
		if slices.Sort(causes); strings.Join(slices.Compact(causes), " ") != s.kinds {
			t.Errorf("%s: got %q, want %q", s.name, causes, s.kinds)
		}
	}
}

func shift(all Traffic, by time.Duration) {
	for i := range all {
		all[i].Frame.Time = all[i].Frame.Time.Add(by)
	}
}

func TestDiagnosisIgnoresTheDate(t *testing.T) {
	eachStaged(t, func(t *testing.T, random *rand.Rand, all Traffic, untouched []*record.Incident) {
		if strings.Contains(t.Name(), "zabbix") {
			t.Skip("its messages carry their own clocks, which would then be skewed")
		}
		shift(all, time.Duration(random.Int64N(2e14)-1e14)*time.Microsecond)
		checkSame(t, verdicts(untouched), all)
	})
}

// readdress gives each host a new address in 10.network.0.0/16, and returns the old ones beside the new.
func readdress(random *rand.Rand, all Traffic, network byte) map[netip.Addr]netip.Addr {
	renamed, order := map[netip.Addr]netip.Addr{}, random.Perm(100)
	rename := func(a netip.AddrPort) netip.AddrPort {
		if _, known := renamed[a.Addr()]; !known {
			renamed[a.Addr()] = netip.AddrFrom4([4]byte{10, network, 0, byte(100 + order[len(renamed)])})
		}
		return netip.AddrPortFrom(renamed[a.Addr()], a.Port())
	}
	for i := range all {
		all[i].Src, all[i].Dst = rename(all[i].Src), rename(all[i].Dst)
	}
	return renamed
}

func TestDiagnosisIgnoresNames(t *testing.T) {
	tables := []string{"accounts", "ledger_2", "credits", "tickets", "orders", "crates", "events", "visits"}
	eachStaged(t, func(t *testing.T, random *rand.Rand, all Traffic, untouched []*record.Incident) {
		back := slices.Clone(tables)
		for i := range all {
			for pair := range slices.Chunk(tables, 2) {
				all[i].Payload = bytes.ReplaceAll(all[i].Payload, []byte(pair[0]), []byte(pair[1]))
			}
		}
		for old, renamed := range readdress(random, all, 7) {
			back = append(back, old.String(), renamed.String())
		}
		slices.Reverse(back)
		got := verdicts(problems(t, all))
		for i := range got {
			got[i] = strings.NewReplacer(back...).Replace(got[i])
		}
		if diff := cmp.Diff(verdicts(untouched), got); diff != "" {
			t.Fatalf("-want +got:\n%s", diff)
		}
	})
}

func TestDiagnosisIgnoresHealthyTraffic(t *testing.T) {
	healthy := []Traffic{readStaged(t, "healthy-idle-pool"), readStaged(t, "healthy-pipelining")}
	eachStaged(t, func(t *testing.T, random *rand.Rand, all Traffic, untouched []*record.Incident) {
		began, ended := all[0].Frame.Time, all[len(all)-1].Frame.Time
		for n, other := range healthy {
			other = slices.Clone(other)
			readdress(random, other, byte(n))
			shift(other, began.Sub(other[0].Frame.Time)+time.Duration(random.IntN(1e6))*time.Microsecond)
			// A longer capture would be longer evidence of a silence.
			all = append(all, slices.DeleteFunc(other, func(s reassembly.Segment) bool { return s.Frame.Time.After(ended) })...)
		}
		slices.SortStableFunc(all, func(a, b reassembly.Segment) int { return a.Frame.Time.Compare(b.Frame.Time) })
		checkSame(t, verdicts(untouched), all)
	})
}

// On a router, tcpdump -i any has each packet as it comes in and as it goes out.
func TestDiagnosisIgnoresCopiesOfFrames(t *testing.T) {
	eachStaged(t, func(t *testing.T, random *rand.Rand, all Traffic, untouched []*record.Incident) {
		for _, s := range all {
			s.TTL--
			s.Frame.Time = s.Frame.Time.Add(time.Duration(1+random.IntN(20)) * time.Microsecond)
			all = append(all, s)
		}
		slices.SortStableFunc(all, func(a, b reassembly.Segment) int { return a.Frame.Time.Compare(b.Frame.Time) })
		checkSame(t, verdicts(untouched), all)
	})
}

func TestSnifferLossCreatesNoProblem(t *testing.T) {
	eachStaged(t, func(t *testing.T, random *rand.Rand, all Traffic, untouched []*record.Incident) {
		for _, oneIn := range []int{4, 10, 200} {
			burst, left := 1+random.IntN(3), 0
			kept := slices.DeleteFunc(slices.Clone(all), func(reassembly.Segment) bool {
				if left = max(left-1, 0); random.IntN(oneIn*burst) == 0 {
					left = burst
				}
				return left > 0
			})
			for _, i := range problems(t, kept) {
				if !slices.ContainsFunc(untouched, func(u *record.Incident) bool { return u.Kind == i.Kind }) {
					t.Errorf("one frame in %d lost, %d at a time: %s: %s", oneIn, burst, i.Kind, i.Detail)
				}
			}
		}
	})
}
