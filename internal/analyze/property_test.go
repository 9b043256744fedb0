package analyze_test

import (
	"bytes"
	"compress/zlib"
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze"
	. "github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/reassembly"
	"github.com/pcapframes/pcapframes/report/record"
)

var seeds = flag.Uint64("seeds", 2, "how many ways each conversation is rearranged or damaged")

// generateMySQL makes a conversation in which no two replies are alike.
func generateMySQL(random *rand.Rand, compress bool, longest int) (all Traffic) {
	c := all.Dial(3306).Login(compress)
	deflater := zlib.NewWriter(nil)
	for i := range 40 {
		var inner, outer byte
		send := func(from dissect.Side, payloads ...string) {
			var wire string
			for _, payload := range payloads {
				wire += Packets(&inner, payload)
			}
			for compress && wire != "" {
				n := min(len(wire), 1+random.IntN(1<<(6+random.IntN(17))))
				var body bytes.Buffer
				deflater.Reset(&body)
				deflater.Write([]byte(wire[:n]))
				deflater.Close()
				size := body.Len()
				c.Send(from, string([]byte{byte(size), byte(size >> 8), byte(size >> 16), outer, byte(n), byte(n >> 8), byte(n >> 16)})+body.String())
				wire, outer = wire[n:], outer+1
				inner = outer
			}
			c.Send(from, wire)
		}
		query := fmt.Sprintf("\x03SELECT %d FROM stock", i)
		if length := random.IntN(200); i == 20 {
			query += strings.Repeat(" ", longest-len(query))
		} else {
			query += strings.Repeat(" ", length)
		}
		send(Client, query)
		switch eof := "\xfe\x00\x00\x02\x00"; random.IntN(3) {
		case 0:
			send(Server, "\x00"+string(rune(i))+OKPayload[2:])
		case 1:
			send(Server, "\xff"+string(rune(i))+"\x04#HY000it failed")
		default:
			column := "\x03def\x00\x00\x00\x01a\x00\x0c\x21\x00\xff\x00\x00\x00\xfd\x00\x00\x00\x00\x00"
			send(Server, slices.Concat([]string{"\x01", column, eof}, slices.Repeat([]string{"\x05value"}, i), []string{eof})...)
		}
	}
	return all
}

func generateZabbix(random *rand.Rand) (all Traffic) {
	for i := range 20 {
		values := strings.Repeat(`{"host":"web","key":"load","value":"1"},`, random.IntN(100))
		all.Dial(10051).Check(`{"request":"sender data","data":[`+values+`{}]}`,
			fmt.Sprintf(`{"response":"success","info":"processed: %d; failed: 0; total: %[1]d; seconds spent: 0.000050"}`, i)).Close()
	}
	return all
}

// eachConversation runs a property on recorded and generated traffic, and on what that gives untouched.
func eachConversation(t *testing.T, property func(*testing.T, *rand.Rand, Traffic, *Results)) {
	random := rand.New(rand.NewPCG(1, 2))
	conversations := map[string]func(*testing.T) Traffic{}
	for _, all := range []Traffic{
		generateZabbix(random),
		generateMySQL(random, false, 50_000), generateMySQL(random, true, 50_000),
		generateMySQL(random, false, 0xffffff), generateMySQL(random, true, 0xffffff),
	} {
		conversations[fmt.Sprint("generated ", len(conversations))] = func(*testing.T) Traffic { return all }
	}
	paths, err := filepath.Glob(Recorded("*.pcap*"))
	Must(t, err)
	for _, path := range paths {
		if name := filepath.Base(path); !hugeWhenInflated(name) || *seeds > 2 {
			conversations[name] = func(t *testing.T) Traffic { return ReadTraffic(t, name) }
		}
	}
	for name, load := range conversations {
		t.Run(name, func(t *testing.T) {
			all := load(t)
			// Distinct times, so that a time names a frame wherever that is moved.
			for i := 1; i < len(all); i++ {
				if before := all[i-1].Frame.Time; all[i].Frame.Time.Sub(before) < time.Microsecond {
					all[i].Frame.Time = before.Add(time.Microsecond)
				}
			}
			untouched := AnalyseBytes(t, analyze.Options{}, all.Pcap())
			if f := untouched.Files[0]; strings.HasPrefix(name, "generated") && (f.Errors > 0 || f.Exchanges < 20) {
				t.Fatalf("the generator is wrong: %+v", f)
			}
			tries := *seeds
			if untouched.Files[0].Bytes > 1<<20 || hugeWhenInflated(name) {
				tries = 1 + tries/20
			}
			for seed := range tries {
				t.Run(fmt.Sprint(seed), func(t *testing.T) { property(t, rand.New(rand.NewPCG(seed, 0)), slices.Clone(all), untouched) })
			}
		})
	}
}

// analyseVariant checks what holds for any capture. If the test fails, go test -artifacts keeps the capture.
func analyseVariant(t *testing.T, capture []byte) *Results {
	t.Cleanup(func() {
		if t.Failed() {
			t.Log("capture:", WriteFile(t, t.ArtifactDir(), "variant.pcap", capture))
		}
	})
	r := AnalyseBytes(t, analyze.Options{}, capture)
	for _, f := range r.Findings {
		if f.Rule == rules.DissectorFault.ID {
			t.Fatalf("frame %d: %s", f.Frame, f.Detail)
		}
	}
	if f := r.Files[0]; f.BytesNotExamined > f.Bytes {
		t.Fatalf("%d of %d bytes are not examined: %v", f.BytesNotExamined, f.Bytes, f.NotExamined)
	}
	return r
}

// resegment cuts payloads anew.
func resegment(random *rand.Rand, all Traffic) (cut Traffic) {
	for _, s := range all {
		for s.Flags&reassembly.SYN == 0 && len(s.Payload) > 1 && random.IntN(3) > 0 {
			n := 1 + random.IntN(min(len(s.Payload)-1, 1<<random.IntN(16)))
			head := s
			head.Payload, head.Flags = s.Payload[:n], reassembly.ACK
			cut = append(cut, head)
			s.Payload, s.Seq = s.Payload[n:], s.Seq+uint32(n)
		}
		cut = append(cut, s)
	}
	return cut
}

// shuffle repeats some data segments, and swaps some with the next.
func shuffle(random *rand.Rand, all Traffic) (mixed Traffic) {
	plain := func(s reassembly.Segment) bool { return len(s.Payload) > 0 && s.Flags == reassembly.ACK }
	for i := 0; i < len(all); i++ {
		switch s, dice := all[i], random.IntN(8); {
		case plain(s) && dice == 0:
			mixed = append(mixed, s, s)
		case plain(s) && dice == 1 && i+1 < len(all) && plain(all[i+1]):
			mixed = append(mixed, all[i+1], s)
			i++
		default:
			mixed = append(mixed, s)
		}
	}
	return mixed
}

// outcome is an exchange without what depends on frames.
func outcome(x *record.Exchange) string {
	return fmt.Sprint(x.Status, " ", x.ErrorCode, " rows ", value(x.Rows), " affected ", value(x.AffectedRows), " processed ", value(x.Processed))
}

func value[T any](p *T) string {
	if p == nil {
		return "-"
	}
	return fmt.Sprint(*p)
}

// essence is the records without frames, times, and the order of what was sent at once.
func essence(r *Results) (lines []string) {
	for _, c := range r.Connections {
		lines = append(lines, fmt.Sprintln(c.Stream, c.Protocol, c.Client, c.End, c.User, c.ClientBytes, c.ServerBytes, c.BytesNotExamined))
	}
	for _, m := range r.Messages {
		lines = append(lines, fmt.Sprintln(m.Stream, m.From, m.Offset, m.Kind, m.Length, m.Packets, m.Incomplete, m.Summary))
	}
	for _, x := range r.Exchanges {
		lines = append(lines, fmt.Sprintln(x.Stream, x.Command, x.Query, x.Parameters, outcome(x)))
	}
	for _, f := range r.Findings {
		lines = append(lines, fmt.Sprintln(value(f.Stream), f.Rule, f.Cause, f.From, value(f.Offset)))
	}
	slices.Sort(lines)
	return lines
}

func TestSegmentsChangeNothing(t *testing.T) {
	eachConversation(t, func(t *testing.T, random *rand.Rand, all Traffic, untouched *Results) {
		got := analyseVariant(t, shuffle(random, resegment(random, all)).Pcap())
		if want, got := essence(untouched), essence(got); !slices.Equal(want, got) {
			t.Errorf("(-as recorded +rearranged):\n%s", cmp.Diff(want, got))
		}
	})
}

// losses are the ways in which captures lack bytes.
var losses = map[string]func(*rand.Rand, Traffic) Traffic{
	"drop": func(random *rand.Rand, all Traffic) Traffic {
		oneIn := 3 + random.IntN(30)
		return slices.DeleteFunc(all, func(reassembly.Segment) bool { return random.IntN(oneIn) == 0 })
	},
	"late start": func(random *rand.Rand, all Traffic) Traffic { return all[random.IntN(len(all)):] },
	"early end":  func(random *rand.Rand, all Traffic) Traffic { return all[:random.IntN(len(all))] },
	"snaplen": func(random *rand.Rand, all Traffic) Traffic {
		snaplen := random.IntN(300)
		for i := range all {
			if s := &all[i]; len(s.Payload) > snaplen {
				s.Payload, s.Missing = s.Payload[:snaplen], len(s.Payload)-snaplen
			}
		}
		return all
	},
	"one side": func(random *rand.Rand, all Traffic) Traffic {
		lower := random.IntN(2) == 0
		return slices.DeleteFunc(all, func(s reassembly.Segment) bool { return s.Src.Port() < s.Dst.Port() == lower })
	},
}

func TestLossBlamesNobody(t *testing.T) {
	eachConversation(t, func(t *testing.T, random *rand.Rand, all Traffic, untouched *Results) {
		if untouched.Files[0].Errors > 0 {
			return
		}
		// Requests that share a frame and a command may have any of their outcomes.
		request := func(x *record.Exchange) string { return fmt.Sprint(x.Time, x.Command) }
		outcomes := map[string][]*record.Exchange{}
		for _, x := range untouched.Exchanges {
			outcomes[request(x)] = append(outcomes[request(x)], x)
		}
		seed := random.Uint64()
		for name, lose := range losses {
			t.Run(name, func(t *testing.T) {
				random := rand.New(rand.NewPCG(seed, 0))
				got := analyseVariant(t, lose(random, resegment(random, all)).Pcap())
				for _, f := range got.Findings {
					if f.Severity == dissect.Error {
						t.Fatalf("%s in frame %d: %s", f.Rule, f.Frame, f.Detail)
					}
				}
				for _, x := range got.Exchanges {
					real := outcomes[request(x)]
					if x.Command == "unknown" {
						// Its first bytes are lost, and with them its time.
						real = slices.DeleteFunc(slices.Clone(untouched.Exchanges), func(r *record.Exchange) bool { return r.Client != x.Client || r.Time.After(x.Time) })
					}
					answered := x.Status == dissect.StatusOK || x.Status == dissect.StatusError
					if answered && !slices.ContainsFunc(real, func(real *record.Exchange) bool { return agrees(x, real) }) {
						t.Fatalf("%s %.40q in frame %d is given %q, which none of %d such requests got", x.Command, x.Query, x.Frame, outcome(x), len(real))
					}
				}
			})
		}
	})
}

// agrees reports whether all that is said of an exchange is true of the real one.
func agrees(x, real *record.Exchange) bool {
	return x.Status == real.Status && x.ErrorCode == real.ErrorCode &&
		(x.Rows == nil || value(x.Rows) == value(real.Rows)) &&
		(x.AffectedRows == nil || value(x.AffectedRows) == value(real.AffectedRows)) &&
		(x.Processed == nil || value(x.Processed) == value(real.Processed))
}

func TestCorruptCapturesCauseNoFault(t *testing.T) {
	eachConversation(t, func(t *testing.T, random *rand.Rand, all Traffic, _ *Results) {
		capture := all.Pcap()
		for range 1 + random.IntN(len(all)/2+1) {
			capture[random.IntN(len(capture))] = byte(random.Uint32())
		}
		analyseVariant(t, capture).Lines(t) // every time must be one that JSON can hold
	})
}
