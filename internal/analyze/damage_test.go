package analyze_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	. "github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/reassembly"
)

// damage does one or more of the things that sniffers do to whole frames, and says which.
func damage(random *rand.Rand, all Traffic) (Traffic, string) {
	var done []string
	faults := 1 + random.IntN(1<<5-1)
	if random.IntN(2) == 0 {
		faults = 1 << random.IntN(5)
	}
	next := func() bool {
		chosen := faults&1 != 0
		faults >>= 1
		return chosen && len(all) > 1
	}
	if next() {
		n := random.IntN(len(all))
		all, done = all[n:], append(done, fmt.Sprint("starts ", n, " frames late"))
	}
	if next() {
		n := 1 + random.IntN(len(all))
		all, done = all[:n], append(done, fmt.Sprint("ends after ", n))
	}
	if next() {
		i := random.IntN(min(len(all), 16<<random.IntN(8))) // most often in a login or a handshake
		n := min(1+random.IntN(3), len(all)-i)
		all, done = slices.Delete(all, i, i+n), append(done, fmt.Sprint("lacks ", n, " from frame ", i+1))
	}
	if next() {
		oneIn := 3 + random.IntN(40)
		all = slices.DeleteFunc(all, func(reassembly.Segment) bool { return random.IntN(oneIn) == 0 })
		done = append(done, fmt.Sprint("drops one in ", oneIn))
	}
	if next() {
		kept := random.IntN(16 << random.IntN(6))
		for i := range all {
			if s := &all[i]; len(s.Payload) > kept {
				s.Payload, s.Missing = s.Payload[:kept], s.Missing+len(s.Payload)-kept
			}
		}
		done = append(done, fmt.Sprint("snaplen leaves ", kept, " bytes of payload"))
	}
	return all, strings.Join(done, ", ")
}

// Unlike TestLossBlamesNobody, this keeps the frames as they were recorded, and combines faults.
func TestDamagedCapturesHaveNoErrors(t *testing.T) {
	eachConversation(t, func(t *testing.T, random *rand.Rand, all Traffic, untouched *Results) {
		if untouched.Files[0].Errors > 0 {
			return
		}
		tries := 12
		if untouched.Files[0].Bytes > 100<<10 || hugeWhenInflated(t.Name()) {
			tries = 2
		}
		for range tries {
			damaged, how := damage(random, slices.Clone(all))
			for _, f := range analyseVariant(t, damaged.Pcap()).Findings {
				if f.Severity == dissect.Error {
					t.Fatalf("%s: %s in frame %d: %s", how, f.Rule, f.Frame, f.Detail)
				}
			}
		}
	})
}
